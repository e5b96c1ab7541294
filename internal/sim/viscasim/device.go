package viscasim

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// The ids that follow 01 04 in a command, and 09 04 in an inquiry.
const (
	idPower          = 0x00
	idZoomDrive      = 0x07
	idFocusDrive     = 0x08
	idWBTrigger      = 0x10
	idDisplay        = 0x15
	idFocusTrigger   = 0x18
	idInit           = 0x19
	idMemSave        = 0x23
	idRegister       = 0x24
	idBacklight      = 0x33
	idWB             = 0x35
	idFocusMode      = 0x38
	idAE             = 0x39
	idWDR            = 0x3D
	idPreset         = 0x3F
	idRGain          = 0x43
	idBGain          = 0x44
	idZoom           = 0x47
	idFocus          = 0x48
	idShutter        = 0x4A
	idGain           = 0x4C
	idNoiseReduction = 0x53
	idGamma          = 0x5B
	idMirror         = 0x61
	idTitleText      = 0x73
	idTitle          = 0x74

	on, off                     = 0x02, 0x03
	wbOnePush, wbManual         = 0x03, 0x05
	aeAuto, aeManual, aeShutter = 0x00, 0x03, 0x0A

	customPreset  = 0x7F
	videoRegister = 0x72
	// sharpFocus is where auto focus ends.
	sharpFocus = 0x3000
	// directIDFromSteps is added to the id of an up, down or reset command to give its setting's id.
	directIDFromSteps = 0x40
)

// setting describes a value that the camera stores.
type setting struct {
	initial int
	valid   []int // valid is nil if no command sets the value.
	nibbles bool  // nibbles is true if the value is sent as 00 00 0p 0q, and not as one byte.
}

func span(least, most int) []int {
	var all []int
	for v := least; v <= most; v++ {
		all = append(all, v)
	}
	return all
}

var toggle = setting{initial: off, valid: []int{on, off}}

// settings lists the stored values by their ids.
var settings = map[byte]setting{
	0x01: toggle, 0x33: toggle, 0x3D: toggle, 0x3E: toggle, 0x51: toggle, 0x61: toggle, 0x62: toggle, 0x66: toggle,
	0x2C: {0x0F, span(0x04, 0x0F), false},
	0x35: {0x00, span(0, 5), false},
	0x38: {on, []int{on, off}, false},
	0x39: {aeAuto, []int{aeAuto, aeManual, aeShutter, aeIris}, false},
	0x53: {3, span(0, 5), false},
	0x57: {0x00, []int{0x00, 0x02}, false},
	0x58: {0x02, span(2, 4), false},
	0x5B: {0, span(0, 4), false},
	0x42: {0x08, span(0, 0x0F), true},
	0x43: {0xC8, span(0, 0xFF), true},
	0x44: {0xB4, span(0, 0xFF), true},
	0x49: {0x04, span(0, 0x0E), true},
	0x4A: {0x06, span(0x05, 0x15), true},
	0x4C: {0x01, span(0x01, 0x0F), true},
	0x4E: {0x07, span(0x01, 0x0D), true},
	0x4F: {0x07, span(0, 0x0E), true},
	0x15: {initial: off}, 0x31: {initial: off}, 0x63: {initial: 0x00}, 0x6A: {initial: 0x01, nibbles: true},
}

// steppable lists the ids of the commands that reset a setting, or step it up and down.
var steppable = []byte{0x02, 0x03, 0x04, 0x0A, 0x0C, 0x0E}

type preset struct {
	values      map[byte]int
	zoom, focus int
}

// device is the camera behind the link layer.
type device struct {
	standby     bool
	values      map[byte]int
	zoom, focus motor
	presets     map[byte]preset
	lastPreset  byte
	registers   [0x80]int
	memory      [8]int
	late        []lateValue
	shownTitles int // shownTitles has one bit for each line of the title.
}

func newDevice() device {
	d := device{
		values:  factory().values,
		zoom:    motor{limit: 0x4000, most: 0x4000, fullTravel: 2 * time.Second},
		focus:   motor{limit: 0xFFFF, most: 0xFFFF, fullTravel: time.Second, to: sharpFocus},
		presets: map[byte]preset{},
	}
	d.registers[videoRegister] = 0x01
	return d
}

func factory() preset {
	p := preset{values: map[byte]int{}, focus: sharpFocus}
	for id, k := range settings {
		p.values[id] = k.initial
	}
	return p
}

// recall applies a preset, or the factory's settings if that preset was never stored.
func (d *device) recall(at time.Time, number byte) task {
	p, stored := d.presets[number]
	if !stored {
		p = factory()
	}
	d.values = maps.Clone(p.values)
	return together(d.zoom.goTo(at, p.zoom), d.focus.goTo(at, p.focus))
}

// together returns a task that ends when both a and b have.
func together(a, b task) task {
	ends := slices.MaxFunc([]time.Time{a.ends, b.ends}, time.Time.Compare)
	return task{ends: ends, motors: slices.Concat(a.motors, b.motors)}
}

// refuses reports whether the present modes forbid a well-formed command, which then gets error 41.
func (d *device) refuses(at time.Time, body []byte) bool {
	id, args := body[2], body[3:]
	if slices.Contains(steppable, id) {
		id += directIDFromSteps
	}
	autoFocus, ae, wdr := d.values[idFocusMode] == on, d.values[idAE], d.values[idWDR] == on
	if d.standby {
		return id != idPower
	}
	switch id {
	case idFocus, idFocusDrive, idFocusTrigger:
		return autoFocus
	case idZoom:
		return d.zoom.continuous || len(args) == 8 && autoFocus
	case idZoomDrive, idPreset:
		return d.zoom.travelling(at)
	case idInit:
		return args[0] == 0x01 && d.zoom.travelling(at)
	case idRGain, idBGain, idShutter, idGain:
		return d.automatic(id)
	case idWBTrigger:
		return d.values[idWB] != wbOnePush
	case idBacklight:
		return ae != aeAuto || wdr
	case idWDR:
		return ae != aeAuto
	case idAE:
		return wdr && args[0] != aeAuto
	}
	return false
}

func nibbles(value, count int) []byte {
	data := make([]byte, count)
	for i := range data {
		data[i] = byte(value >> (4 * (count - 1 - i)) & 0x0F)
	}
	return data
}

func onOrOff(isOn bool) []byte {
	if isOn {
		return []byte{on}
	}
	return []byte{off}
}

// inquire answers the bytes after 09.
func (d *device) inquire(at time.Time, body []byte) ([]byte, errorCode) {
	switch string(body) {
	case "\x00\x02":
		return []byte{0x00, 0x20, 0x04, 0x9A, 0x01, 0x00, 0x02}, ok
	case "\x04\x00":
		return onOrOff(!d.standby), ok
	case "\x06\x06":
		body = []byte{0x04, idDisplay}
	}
	if len(body) < 2 || body[0] != 0x04 {
		return nil, badSyntax
	}
	data := d.read(at, body[1], body[2:])
	switch {
	case data == nil:
		return nil, badSyntax
	case d.standby:
		return nil, notExecutable
	}
	return data, ok
}

// read returns the data that answers the inquiry 09 04 id, or nil if there is no such inquiry.
func (d *device) read(at time.Time, id byte, args []byte) []byte {
	switch k, isSetting := settings[id]; {
	case id == idRegister && len(args) == 1 && int(args[0]) < len(d.registers):
		return nibbles(d.registers[args[0]], 2)
	case id == idMemSave && len(args) == 1 && int(args[0]) < len(d.memory):
		return nibbles(d.memory[args[0]], 4)
	case len(args) > 0:
	case id == idZoom:
		return nibbles(d.zoom.position(at), 4)
	case id == idFocus:
		return nibbles(d.focus.position(at), 4)
	case id == idPreset:
		return []byte{d.lastPreset}
	case id == idTitle:
		return onOrOff(d.shownTitles != 0)
	case k.nibbles:
		return nibbles(d.values[id], 4)
	case isSetting:
		return []byte{byte(d.values[id])}
	}
	return nil
}

// State is all that a command can change, for a test to compare. It must not be called while a host is connected
// and reading.
func (d *device) State(at time.Time) map[string]int {
	d.applyLate(at)
	state := map[string]int{
		"zoom": d.zoom.position(at), "focus": d.focus.position(at), "presets": len(d.presets), "titles": d.shownTitles,
	}
	for id, value := range d.values {
		state[fmt.Sprintf("%02X", id)] = value
	}
	flags := map[string]bool{"standby": d.standby, "zoom runs": d.zoom.continuous, "focus runs": d.focus.continuous}
	for name, holds := range flags {
		if holds {
			state[name] = 1
		}
	}
	return state
}
