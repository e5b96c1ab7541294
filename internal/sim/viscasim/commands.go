package viscasim

import (
	"maps"
	"slices"
	"time"
)

// action carries out a command that has been accepted.
type action func(at time.Time) task

// taking makes an action that lasts for d.
func taking(d time.Duration, act func(at time.Time)) action {
	return func(at time.Time) task {
		act(at)
		return task{ends: at.Add(d)}
	}
}

// fromNibbles joins the low nibbles of data into a number. It returns -1 unless data is exactly count nibbles.
func fromNibbles(data []byte, count int) int {
	if len(data) != count || slices.Max(data) > 0x0F {
		return -1
	}
	value := 0
	for _, nibble := range data {
		value = value<<4 | int(nibble)
	}
	return value
}

// decode checks a command's syntax, and returns the action without running it. Each decoder returns nil for a
// command that is not its own or is malformed.
func (d *device) decode(body []byte) (action, errorCode) {
	if len(body) < 4 || body[0] != 0x01 || body[1] != 0x04 {
		return nil, badSyntax
	}
	decoders := []func(byte, []byte) action{
		d.settingCommand, d.lensCommand, d.systemCommand, d.memoryCommand, d.titleCommand,
	}
	for _, decoder := range decoders {
		if act := decoder(body[2], body[3:]); act != nil {
			return act, ok
		}
	}
	return nil, badSyntax
}

func (d *device) settingCommand(id byte, args []byte) action {
	k, value := settings[id], int(args[0])
	switch {
	case k.nibbles:
		value = fromNibbles(args, 4)
	case len(args) != 1:
		return nil
	case id == idFocusMode && value == 0x10:
		value = on + off - d.values[id]
	case slices.Contains(steppable, id) && slices.Contains([]int{0, 2, 3}, value):
		id += directIDFromSteps
		k = settings[id]
		// The argument 0 resets the value, 2 steps it up, and 3 steps it down.
		up, down := min(d.values[id]+1, slices.Max(k.valid)), max(d.values[id]-1, k.valid[0])
		value = map[int]int{0: k.initial, 2: up, 3: down}[value]
	}
	if !slices.Contains(k.valid, value) {
		return nil
	}
	return taking(0, func(time.Time) { d.values[id] = value })
}

func (d *device) lensCommand(id byte, args []byte) action {
	first, second := fromNibbles(args[:min(4, len(args))], 4), fromNibbles(args[min(4, len(args)):], 4)
	order := args[0]
	isDrive := len(args) == 1 && (order == 0 || order == 2 || order == 3 || order&^0x17 == 0x20)
	switch zoomOK := first >= 0 && first <= d.zoom.limit; {
	case id == idZoomDrive && isDrive:
		return taking(0, func(at time.Time) { d.zoom.drive(at, order) })
	case id == idFocusDrive && isDrive:
		return taking(0, func(at time.Time) { d.focus.drive(at, order) })
	case id == idZoom && zoomOK && len(args) == 4:
		return func(at time.Time) task { return d.zoom.goTo(at, first) }
	case id == idZoom && zoomOK && second >= 0:
		return func(at time.Time) task { return together(d.zoom.goTo(at, first), d.focus.goTo(at, second)) }
	case id == idFocus && first >= 0 && len(args) == 4:
		return func(at time.Time) task { return d.focus.goTo(at, first) }
	case id == idFocusTrigger && string(args) == "\x01":
		return func(at time.Time) task { return d.focus.goTo(at, sharpFocus) }
	}
	return nil
}

func (d *device) systemCommand(id byte, args []byte) action {
	switch string(append([]byte{id}, args...)) {
	case "\x00\x02", "\x00\x03":
		return taking(300*time.Millisecond, func(at time.Time) {
			d.standby = args[0] == off
			d.zoom.stop(at)
			d.focus.stop(at)
		})
	case "\x19\x01":
		return taking(time.Second, func(at time.Time) { d.zoom.stop(at) })
	case "\x19\x03":
		return func(at time.Time) task {
			return together(d.recall(at, customPreset), task{ends: at.Add(time.Second)})
		}
	case "\x10\x05", "\x37\x02\x00", "\x37\x03\x00": // No inquiry shows the WB trigger or defog.
		return taking(0, func(time.Time) {})
	}
	return nil
}

func (d *device) memoryCommand(id byte, args []byte) action {
	switch at, rest := int(args[0]), args[1:]; {
	case id == idRegister && at < len(d.registers) && fromNibbles(rest, 2) >= 0:
		return taking(0, func(time.Time) { d.registers[at] = fromNibbles(rest, 2) })
	case id == idMemSave && at < len(d.memory) && fromNibbles(rest, 4) >= 0:
		return taking(0, func(time.Time) { d.memory[at] = fromNibbles(rest, 4) })
	case id != idPreset || len(args) != 2 || args[1] > 5 && args[1] != customPreset:
		return nil
	}
	switch number := args[1]; args[0] {
	case 0x00:
		return taking(0, func(time.Time) { delete(d.presets, number) })
	case 0x01:
		return taking(0, func(at time.Time) {
			d.presets[number] = preset{maps.Clone(d.values), d.zoom.position(at), d.focus.position(at)}
		})
	case 0x02:
		return func(at time.Time) task {
			d.lastPreset = number
			return d.recall(at, number)
		}
	}
	return nil
}

func (d *device) titleCommand(id byte, args []byte) action {
	const lastLine, allLines = 0x0A, 0x0F
	part, line := args[0]>>4, args[0]&0x0F
	switch {
	case part < 1 || part > 3:
	case id == idTitleText && len(args) == 11 && line <= lastLine && slices.Max(args) <= 0x50:
		return taking(0, func(time.Time) {})
	case id == idTitle && len(args) == 1 && (line <= lastLine || line == allLines):
		lines := 1 << line
		if line == allLines {
			lines = 1<<(lastLine+1) - 1
		}
		return taking(0, func(time.Time) {
			d.shownTitles &^= lines
			if part == 2 {
				d.shownTitles |= lines
			}
		})
	}
	return nil
}
