package ucamsim

import (
	"image"
	"time"
)

// params are the four bytes after a command's id.
type params [4]byte

// word returns the 16-bit value at index i, which has its low byte first.
func (p params) word(i int) int { return int(p[i]) | int(p[i+1])<<8 }

var (
	rawSizes  = map[byte]image.Point{0x01: {80, 60}, 0x03: {160, 120}, 0x09: {128, 128}, 0x0B: {128, 96}}
	jpegSizes = map[byte]image.Point{0x03: {160, 128}, 0x05: {320, 240}, 0x07: {640, 480}}

	dividerBauds = map[[2]byte]int{
		{31, 47}: 2400, {31, 23}: 4800, {31, 11}: 9600, {31, 5}: 19200, {31, 2}: 38400, {31, 1}: 57600,
		{31, 0}: 115200, {7, 2}: 153600, {7, 1}: 230400, {7, 0}: 460800, {1, 1}: 921600,
		{2, 0}: 1228800, {1, 0}: 1843200, {0, 0}: 3686400,
	}
)

// dividerBaud returns the rate that SET BAUD's parameters select, or 0 if they select none.
func dividerBaud(p params) int { return dividerBauds[[2]byte{p[0], p[1]}] }

// answer carries a command out, and sends a NAK if it is refused. Each handler sends its own ACK, because the
// moment for that varies.
func (x exchange) answer(id commandID, p params) {
	code := nakCommandID
	switch id {
	case idInitial:
		code = x.initial(p)
	case idGetPicture:
		code = x.getPicture(p)
	case idSnapshot:
		code = x.takeSnapshot(p)
	case idSetBaud:
		code = x.setBaud(p)
	case idReset:
		code = x.reset(p)
	case idPackageSize, idLight, idTone, idSleep:
		code = x.store(id, p)
		if code == accepted {
			x.ack(id)
		}
	case idData, idNak, idSync, idAck:
		code = nakUnexpected
	}
	if code != accepted {
		x.nak(code)
	}
}

func (x exchange) initial(p params) nakCode {
	if x.faults.Strikes("lost-initial") {
		return accepted
	}
	// INITIAL has both a RAW and a JPEG size. The one that does not go with the format is ignored.
	size, valid := rawSizes[p[2]]
	switch format(p[1]) {
	case formatJPEG:
		size, valid = jpegSizes[p[3]]
	case formatGray, formatRGB565, formatCrYCbY:
	default:
		return nakFormat
	}
	if !valid {
		return nakSize
	}
	x.view.format = format(p[1])
	x.view.size = size
	x.snapshot = nil
	x.ack(idInitial)
	return accepted
}

// store carries out the commands that only change a setting.
func (x exchange) store(id commandID, p params) nakCode {
	switch {
	case id == idPackageSize && p[0] == 0x08:
		if p.word(1) <= packageOverhead || p.word(1) > 512 {
			return nakPackageSize
		}
		x.packageSize = p.word(1)
	case id == idLight && p[0] <= 1:
		x.view.light60 = p[0] == 1
	case id == idTone && max(p[0], p[1], p[2]) <= 4:
		if x.faults.Strikes("slow-tone") {
			x.toneBefore = x.view
			x.toneDue = x.at.Add(time.Second)
		}
		x.view.contrast = int(p[0]) - 2
		x.view.brightness = int(p[1]) - 2
		x.view.exposure = int(p[2]) - 2
	case id == idSleep:
		x.sleepAfter = time.Duration(p[0]) * time.Second
	default:
		return nakParameter
	}
	return accepted
}

func (x exchange) setBaud(p params) nakCode {
	baud := dividerBaud(p)
	switch {
	case baud == 0:
		return nakParameter
	case x.faults.Strikes("ignore-baud"):
		x.ack(idSetBaud)
	case x.faults.Strikes("late-baud-ack"):
		// An ACK at the new rate looks like noise to a host that is still at the old one.
		x.send(0, noise(2)...)
		x.baud = baud
	default:
		x.ack(idSetBaud)
		x.baud = baud
	}
	return accepted
}

func (x exchange) reset(p params) nakCode {
	if p[0] > 1 {
		return nakParameter
	}
	if x.faults.Strikes("ignore-reset") {
		return accepted
	}
	if !x.faults.Strikes("no-reset-ack") {
		x.ack(idReset)
	}
	if p[0] == 0 {
		x.boot(x.at)
	} else {
		x.snapshot = nil
		x.transfer = nil
		x.syncOpen = false
		x.hung = false
	}
	return accepted
}
