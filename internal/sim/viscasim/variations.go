package viscasim

import (
	"bytes"
	"time"
)

// This file has the faults that the datasheet allows, and that a host must therefore put up with.

const (
	idICR, idAutoICR, idFreeze = 0x01, 0x51, 0x62
	aeIris                     = 0x0B
	icrDelay                   = 500 * time.Millisecond
	wakeTime                   = 5 * time.Second
)

// lateValue is a setting that has been completed, and is yet to be applied.
type lateValue struct {
	due   time.Time
	id    byte
	value int
}

// deafTo reports whether a packet goes unheard because the camera is asleep or starting.
func (c *Camera) deafTo(at time.Time, body []byte) bool {
	aboutPower := bytes.HasPrefix(body[1:], []byte{0x04, idPower})
	return at.Before(c.deafUntil) || c.standby && !aboutPower && c.faults.Strikes("silent-standby")
}

// lacks reports whether a command or an inquiry is for a feature that this camera does not have.
func (c *Camera) lacks(body []byte) bool {
	return bytes.HasPrefix(body[1:], []byte{0x04, idFreeze}) && c.faults.Strikes("no-freeze") ||
		bytes.Equal(body, []byte{0x01, 0x04, idAE, aeIris}) && c.faults.Strikes("no-iris-command")
}

// automatic reports whether the present modes decide a value.
func (d *device) automatic(id byte) bool {
	switch id {
	case idFocus:
		return d.values[idFocusMode] == on
	case idRGain, idBGain:
		return d.values[idWB] != wbManual
	case idShutter:
		return d.values[idAE] != aeManual && d.values[idAE] != aeShutter
	case idGain:
		return d.values[idAE] != aeManual
	case idICR:
		return d.values[idAutoICR] == on
	}
	return false
}

// carryOut acts on a command, with the side effects and the delays of the variations.
func (c *Camera) carryOut(at time.Time, body []byte, act action) task {
	id, wasAsleep := body[2], c.standby
	if id == idICR && c.faults.Strikes("late-icr") {
		c.late = append(c.late, lateValue{at.Add(icrDelay), id, int(body[3])})
		return task{ends: at}
	}
	zoomWas := c.zoom.to
	t := act(at)
	if wasAsleep && !c.standby && c.faults.Strikes("slow-wake") {
		c.deafUntil = at.Add(wakeTime)
	}
	if id == idZoom && c.zoom.to != zoomWas && !c.automatic(idFocus) && c.faults.Strikes("zoom-shifts-focus") {
		c.focus.goTo(at, c.focus.to+0x400)
	}
	if c.faults.Strikes("auto-overwrites") {
		c.overwrite(at)
	}
	if len(t.motors) > 0 && c.faults.Strikes("early-completion") {
		return task{ends: at}
	}
	return t
}

// overwrite replaces every value that an automatic mode decides.
func (d *device) overwrite(at time.Time) {
	for id, k := range settings {
		if d.automatic(id) {
			d.values[id] = k.initial
		}
	}
	if d.automatic(idFocus) {
		d.focus.goTo(at, sharpFocus)
	}
}

// applyLate applies the settings that have come due.
func (d *device) applyLate(now time.Time) {
	for len(d.late) > 0 && !d.late[0].due.After(now) {
		d.values[d.late[0].id] = d.late[0].value
		d.late = d.late[1:]
	}
}

// drift changes the answer to an inquiry about a value that an automatic mode decides.
func (c *Camera) drift(body, data []byte) {
	if len(body) != 2 || body[0] != 0x04 || !c.automatic(body[1]) || !c.faults.Strikes("auto-drifts") {
		return
	}
	c.drifts++
	if body[1] == idICR {
		data[0] = onOrOff(c.drifts%2 == 0)[0]
	} else {
		copy(data[2:], nibbles(6+c.drifts%7, 2))
	}
}
