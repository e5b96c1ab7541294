package visca

import (
	"slices"
	"time"

	"github.com/camctl/camctl/internal/hint"
)

// row is one entry of the datasheet: a command, an inquiry, or a command and the inquiry that reads
// it back. Encoding, validation, help, completion, saving and the reference all come from these.
type row struct {
	command string // the words that name it
	about   string
	packet  template
	params  []param
	// When the optional parameter is given, these replace packet and obstacle.
	longerPacket   template
	longerObstacle hint.Causes

	inquiry   string
	ask       template
	answer    template // its value is the first parameter's, unless the inquiry takes that as an argument
	rawAnswer bool     // the answer is the version, whose bytes may have the top bit set

	completionLimit time.Duration // the wait for its completion, if not the usual
	axis            axis          // which part of the lens it moves
	motion          motion
	relative        bool // doing it twice is not the same as doing it once
	broadcast       bool // it goes to every camera on the line
	clears          bool // it ends all running commands, with no reply for them
	inStandby       bool // it works even in standby
	obstacle        hint.Causes
	note            string // what the user must know afterwards

	saved      bool
	onlyIf     string   // the setting that decides whether this one means anything,
	onlyFor    []string // and the values for which it does
	switchedBy string   // the on/off setting that, when off, may make the camera refuse this one
	lightMode  bool     // restored by applyLightModes, before the others
}

// param is one value that a command takes.
type param struct {
	name     string
	label    string // what errors call it, if not its name
	values   domain
	optional bool
	kind     ParamKind
}

// axis is a set of the lens's two motors.
type axis uint8

const (
	zoomAxis axis = 1 << iota
	focusAxis
)

// motion is how a command moves the lens, if it does.
type motion uint8

const (
	_      motion = iota
	travel        // to a position, holding a socket; it can be cancelled
	run           // until stopped
	halt          // it stops a move
)

const (
	usualCompletionLimit = 5 * time.Second
	lensCompletionLimit  = 15 * time.Second
	bootCompletionLimit  = 30 * time.Second

	powerCycleNote = "the change takes effect after a power cycle"
)

//nolint:lll // This is a table of data.
var (
	onOff      = domain{words: []word{{"on", 0x02, "Switch it on"}, {"off", 0x03, "Switch it off"}}}
	anyByte    = domain{most: 0xFF, digits: 2}
	anyWord    = domain{most: 0xFFFF, digits: 4}
	zoomRange  = domain{most: 0x4000, digits: 4, unit: zoomUnit{}}
	shutters   = domain{least: 0x05, most: 0x15, digits: 2, unit: eitherColumn}
	preset     = []param{{name: "N", label: "value", values: domain{most: 5, words: []word{{"custom", 0x7F, "The one used at power-up"}}}}}
	titleLines = domain{most: 10, words: []word{{"all", 0xF, "Every line"}}}
	register   = param{name: "REG", label: "register", values: domain{most: 0x7F, digits: 2}}
	slot       = param{name: "SLOT", values: domain{most: 7, digits: 1}}
	speed      = []param{{name: "speed", values: domain{most: 7}, optional: true}}

	whiteBalances = domain{words: []word{
		{"auto", 0x00, "Follow the light automatically"}, {"indoor", 0x01, "Fixed for indoor light"},
		{"outdoor", 0x02, "Fixed for daylight"}, {"one-push", 0x03, "Measure once, at each trigger"},
		{"atw", 0x04, "Auto tracing"}, {"manual", 0x05, "Use rgain and bgain"},
	}}
	exposureModes = domain{words: []word{
		{"auto", 0x00, "Fully automatic"}, {"manual", 0x03, "Use shutter and gain"},
		{"shutter", 0x0A, "Shutter priority"}, {"iris", 0x0B, "Iris priority"},
	}}
	videoFormats = domain{words: []word{
		{name: "1080p60", code: 0x13}, {name: "1080p50", code: 0x14}, {name: "1080p30", code: 0x06}, {name: "1080p25", code: 0x08},
		{name: "1080i60", code: 0x01}, {name: "1080i50", code: 0x04},
		{name: "720p60", code: 0x09}, {name: "720p50", code: 0x0C}, {name: "720p30", code: 0x0E}, {name: "720p25", code: 0x11},
	}, secondCodes: map[code]string{0x02: "1080i60", 0x07: "1080p30", 0x0A: "720p60", 0x0F: "720p30", 0x15: "1080p60"}}
)

func takes(name string, values domain) []param { return []param{{name: name, values: values}} }

// table is in the order of help, which is also a safe order for restoring: modes before their values.
var table = slices.Concat(lensRows, colourRows, exposureRows, pictureRows, systemRows)

//nolint:lll // This is a table of data.
var lensRows = []row{
	{
		command: "zoom direct", about: "Zoom to a position", packet: "01 04 47 0p 0p 0p 0p", longerPacket: "01 04 47 0p 0p 0p 0p 0q 0q 0q 0q",
		params:  []param{{name: "POS", label: "position", values: zoomRange}, {name: "focus", values: anyWord, optional: true}},
		inquiry: "zoom", ask: "09 04 47", answer: "0p 0p 0p 0p", saved: true,
		completionLimit: lensCompletionLimit, axis: zoomAxis, motion: travel, obstacle: runningZoom, longerObstacle: slices.Concat(autoFocus, runningZoom),
	},
	{command: "zoom tele", about: "Start zooming in", packet: "01 04 07 02", longerPacket: "01 04 07 2p", params: speed, axis: zoomAxis, motion: run, obstacle: directZoom},
	{command: "zoom wide", about: "Start zooming out", packet: "01 04 07 03", longerPacket: "01 04 07 3p", params: speed, axis: zoomAxis, motion: run, obstacle: directZoom},
	{command: "zoom stop", about: "Stop zooming", packet: "01 04 07 00", axis: zoomAxis, motion: halt, obstacle: directZoom},

	setting("focus", "focus-mode", "Choose the focus mode", "38", domain{words: []word{{"auto", 0x02, "Focus automatically"}, {"manual", 0x03, "Focus by command"}}}),
	{
		command: "focus direct", about: "Focus at a position", packet: "01 04 48 0p 0p 0p 0p", params: []param{{name: "POS", label: "position", values: anyWord}},
		inquiry: "focus", ask: "09 04 48", answer: "0p 0p 0p 0p", saved: true, onlyIf: "focus-mode", onlyFor: []string{"manual"},
		completionLimit: lensCompletionLimit, axis: focusAxis, motion: travel, obstacle: autoFocus,
	},
	{command: "focus far", about: "Start focusing farther", packet: "01 04 08 02", longerPacket: "01 04 08 2p", params: speed, axis: focusAxis, motion: run, obstacle: autoFocus},
	{command: "focus near", about: "Start focusing nearer", packet: "01 04 08 03", longerPacket: "01 04 08 3p", params: speed, axis: focusAxis, motion: run, obstacle: autoFocus},
	{command: "focus stop", about: "Stop focusing", packet: "01 04 08 00", axis: focusAxis, motion: halt, obstacle: autoFocus},
	{command: "focus toggle", about: "Switch between auto and manual", packet: "01 04 38 10", relative: true},
	{command: "focus trigger", about: "Focus automatically once, in manual mode", packet: "01 04 18 01", completionLimit: lensCompletionLimit, obstacle: autoFocus},
	setting("focus sensitivity", "af-sensitivity", "Set how readily auto focus reacts", "58",
		domain{words: []word{{name: "normal", code: 0x02}, {name: "low", code: 0x03}, {name: "high", code: 0x04}}}),
	setting("focus af-mode", "af-mode", "Set when auto focus runs", "57",
		domain{words: []word{{"normal", 0x00, "All the time"}, {"zoom-trigger", 0x02, "After each zoom"}}}),
}

//nolint:lll // This is a table of data.
var colourRows = slices.Concat(
	[]row{
		setting("wb", "wb", "Choose the white balance mode", "35", whiteBalances),
		{command: "wb trigger", about: "Measure the white balance now, in one-push mode", packet: "01 04 10 05", obstacle: notOnePush},
	},
	stepped("rgain", "red gain", "3", anyByte, row{obstacle: notManualWB, onlyIf: "wb", onlyFor: []string{"manual"}}),
	stepped("bgain", "blue gain", "4", anyByte, row{obstacle: notManualWB, onlyIf: "wb", onlyFor: []string{"manual"}}),
	[]row{
		level("color-gain", "colour saturation", "49", "00 00 00 0p", scaled(0, 0xE, 60, 10, "%")),
		level("color-hue", "hue", "4F", "00 00 00 0p", scaled(0, 0xE, -14, 2, "deg", "°")),
	},
)

//nolint:lll // This is a table of data.
var exposureRows = slices.Concat(
	[]row{setting("ae", "ae", "Choose the exposure mode", "39", exposureModes).with(row{obstacle: wdrOn})},
	stepped("shutter", "shutter speed", "A", shutters, row{obstacle: autoShutter, onlyIf: "ae", onlyFor: []string{"manual", "shutter"}}),
	[]row{setting("gain limit", "gain-limit", "Limit the automatic gain", "2C", scaled(0x04, 0x0F, 6, 2, "dB"))},
	stepped("gain", "gain", "C", scaled(0x01, 0x0F, 0, 2, "dB"), row{obstacle: autoGain, onlyIf: "ae", onlyFor: []string{"manual"}}),
	[]row{setting("expcomp", "expcomp-mode", "Switch exposure compensation", "3E", onOff)},
	stepped("expcomp", "exposure compensation", "E", scaled(0x01, 0x0D, -9, 1.5, "dB"), row{switchedBy: "expcomp-mode"}),
	[]row{
		setting("backlight", "backlight", "Switch backlight compensation", "33", onOff).with(row{lightMode: true, obstacle: slices.Concat(notAutoAE, wdrOn)}),
		setting("wdr", "wdr", "Switch wide dynamic range", "3D", onOff).with(row{lightMode: true, obstacle: notAutoAE}),
		setting("auto-icr", "auto-icr", "Switch automatic removal of the infrared filter", "51", onOff),
		setting("icr", "icr", "Switch infrared mode (filter removed)", "01", onOff).with(row{onlyIf: "auto-icr", onlyFor: []string{"off"}}),
		reading("icr-alarm", "Whether auto-icr reports its switching", "09 04 31", "pp", onOff),
	},
)

//nolint:lll // This is a table of data.
var pictureRows = slices.Concat(
	stepped("aperture", "edge sharpening", "2", domain{most: 0x0F, digits: 2}, row{}),
	[]row{
		setting("nr", "nr", "Set noise reduction; 0 is off", "53", domain{most: 5}),
		setting("gamma", "gamma", "Choose a gamma curve; 0 is standard", "5B", domain{most: 4}),
		setting("mirror", "mirror", "Mirror the picture left to right", "61", onOff),
		setting("flip", "flip", "Flip the picture top to bottom", "66", onOff),
		setting("freeze", "freeze", "Hold the picture still", "62", onOff),
		{command: "defog", about: "Switch haze removal", packet: "01 04 37 pp 00", params: takes("", onOff)},
		reading("picture-effect", "Whether the picture is black and white", "09 04 63", "pp",
			domain{words: []word{{name: "off", code: 0x00}, {name: "bw", code: 0x04}}}),

		{command: "title set", about: "Write a line of on-screen text", packet: "01 04 73 1p 00 qq rr ss 00 00 00 00 00 00", params: titleParams},
		{command: "title show", about: "Show a line", packet: "01 04 74 2p", params: takes("LINE", titleLines)},
		{command: "title hide", about: "Hide a line", packet: "01 04 74 3p", params: takes("LINE", titleLines)},
		{command: "title clear", about: "Erase a line", packet: "01 04 74 1p", params: takes("LINE", titleLines)},
		reading("title-display", "Whether titles are shown", "09 04 74", "pp", onOff),
		reading("display", "Whether the on-screen display is shown", "09 04 15", "pp", onOff),
	},
)

//nolint:lll // This is a table of data.
var systemRows = []row{
	{
		command: "power", about: "Wake the camera, or put it in standby", packet: "01 04 00 pp", params: takes("", onOff),
		inquiry: "power", ask: "09 04 00", answer: "pp", completionLimit: bootCompletionLimit, inStandby: true,
	},
	{command: "preset set", about: "Store the present state", packet: "01 04 3F 01 pp", params: preset, obstacle: directZoom},
	{
		command: "preset recall", about: "Go to a stored state", packet: "01 04 3F 02 pp", params: preset,
		inquiry: "preset", ask: "09 04 3F", answer: "pp",
		completionLimit: lensCompletionLimit, axis: zoomAxis | focusAxis, motion: travel, obstacle: directZoom,
	},
	{command: "preset reset", about: "Erase a stored state", packet: "01 04 3F 00 pp", params: preset, obstacle: directZoom},
	{
		command: "video-format", about: "Choose the video output; it needs a power cycle", packet: "01 04 24 72 0p 0p", params: takes("FORMAT", videoFormats),
		inquiry: "video-format", ask: "09 04 24 72", answer: "0p 0p", note: powerCycleNote,
	},
	{
		command: "register set", about: "Write a register; it needs a power cycle", packet: "01 04 24 pp 0q 0q",
		params: []param{register, {name: "VALUE", values: anyByte}}, note: powerCycleNote,
	},
	{command: "register get", about: "Read a register", params: []param{register}, ask: "09 04 24 pp", answer: "0p 0p"},
	{
		command: "memsave set", about: "Write a word of user memory, which wears out", packet: "01 04 23 0p 0q 0q 0q 0q",
		params: []param{slot, {name: "VALUE", values: anyWord}},
	},
	{command: "memsave get", about: "Read a word of user memory", params: []param{slot}, ask: "09 04 23 0p", answer: "0p 0p 0p 0p"},
	{command: "init lens", about: "Initialise the lens", packet: "01 04 19 01", completionLimit: bootCompletionLimit, obstacle: directZoom},
	{command: "init camera", about: "Reset the camera", packet: "01 04 19 03", completionLimit: bootCompletionLimit},
	{command: "address-set", about: "Number the cameras on the line from 1", packet: addressSetBody, broadcast: true},
	{command: "clear", about: "Abort the commands that are running", packet: clearBody, broadcast: true, clears: true},
	{command: "cancel", about: "Cancel the command in a socket", packet: cancelBody, params: takes("SOCKET", domain{least: 1, most: 2})},
	{inquiry: "version", about: "Vendor, model, ROM version and socket count", ask: "09 00 02", answer: "qq qq qq qq qq qq qq", rawAnswer: true, params: takes("", domain{})},
	reading("reply-interval", "The interval between position reports", "09 04 6A", "00 00 0p 0p", anyByte),
}

// setting is a value of one byte, with a command that sets it and an inquiry that reads it under the same id.
func setting(command, inquiry, about string, id template, values domain) row {
	name := ""
	if values.most > 0 {
		name = "VALUE"
	}
	return row{
		command: command, about: about, packet: "01 04 " + id + " pp", params: takes(name, values),
		inquiry: inquiry, ask: "09 04 " + id, answer: "pp", saved: true,
	}
}

// level is a value that is set by "direct", in the same layout as its answer.
func level(name, what string, id, layout template, values domain) row {
	r := setting(name+" direct", name, "Set the "+what, id, values)
	r.packet, r.answer = "01 04 "+id+" "+layout, layout
	return r
}

// stepped is a level (id 4n) with its up, down and reset commands (id 0n).
//
//nolint:lll // This is a table of data.
func stepped(name, what string, n template, values domain, mode row) []row {
	return []row{
		level(name, what, "4"+n, "00 00 0p 0p", values).with(mode),
		{command: name + " up", about: "Raise the " + what + " a step", packet: "01 04 0" + n + " 02", relative: true, obstacle: mode.obstacle},
		{command: name + " down", about: "Lower the " + what + " a step", packet: "01 04 0" + n + " 03", relative: true, obstacle: mode.obstacle},
		{command: name + " reset", about: "Return the " + what + " to its default", packet: "01 04 0" + n + " 00", obstacle: mode.obstacle},
	}
}

// reading is an inquiry that has no command.
func reading(inquiry, about string, ask, answer template, values domain) row {
	return row{inquiry: inquiry, about: about, ask: ask, answer: answer, params: takes("", values)}
}

// with copies the fields that say how a setting depends on the camera's modes.
func (r row) with(mode row) row {
	r.obstacle, r.onlyIf, r.onlyFor = mode.obstacle, mode.onlyIf, mode.onlyFor
	r.switchedBy, r.lightMode = mode.switchedBy, mode.lightMode
	return r
}

// followsVideoFormat reports whether the value is a shutter speed, whose meaning depends on the frame rate.
func (r *row) followsVideoFormat() bool {
	return len(r.params) > 0 && r.params[0].values.unit == eitherColumn
}

// findRow returns the first row that matches, or nil.
func findRow(match func(*row) bool) *row {
	for i := range table {
		if match(&table[i]) {
			return &table[i]
		}
	}
	return nil
}
