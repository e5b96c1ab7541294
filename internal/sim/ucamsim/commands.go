package ucamsim

import (
	"image"
	"time"
)

// params are the four bytes after a command's id.
type params [4]byte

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

func dividerBaud(p params) int { return dividerBauds[[2]byte{p[0], p[1]}] }

// answer carries a command out. Handlers send their own ACK, since its timing varies.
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
		if code = x.store(id, p); code == accepted {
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
	// The size of the other kind of picture is "don't care".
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
	x.view.format, x.view.size = format(p[1]), size
	x.snapshot = nil
	x.ack(idInitial)
	return accepted
}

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
			x.toneBefore, x.toneDue = x.view, x.at.Add(time.Second)
		}
		x.view.contrast, x.view.brightness, x.view.exposure = int(p[0])-2, int(p[1])-2, int(p[2])-2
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
		x.send(0, noise(2)...) // what a host still at the old rate makes of it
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
		x.snapshot, x.transfer, x.syncOpen, x.hung = nil, nil, false, false
	}
	return accepted
}
