package ucamsim

import (
	"slices"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

const (
	packageOverhead = 6
	endOfTransfer   = 0xF0F0
	// snapshotTime is the shortest wait after SNAPSHOT that is known to work.
	snapshotTime = 80 * time.Millisecond
	// frameTime is a guess, as the datasheet gives no frame rate.
	frameTime = 66 * time.Millisecond
	liveDelay = 150 * time.Millisecond

	pictureSnapshot = 0x01
	pictureRaw      = 0x02
	pictureJPEG     = 0x05
)

// snapshot is the picture in the camera's buffer.
type snapshot struct {
	ready time.Time
	data  func() []byte
	// old returns the previous snapshot. It is nil if there was none.
	old func() []byte
}

// transfer is a JPEG on its way out.
type transfer struct {
	data []byte
	// next is one more than the highest package number that has been asked for.
	next int
}

// complete reports whether the last package has been asked for.
func (t *transfer) complete(packageSize int) bool {
	return t.next*(packageSize-packageOverhead) >= len(t.data)
}

func (x exchange) takeSnapshot(p params) nakCode {
	switch {
	case p[0] > 1:
		return nakParameter
	case x.view.format == 0:
		return nakUnexpected
	case (p[0] == 0) != (x.view.format == formatJPEG):
		return nakPictureType
	}
	wait := snapshotTime + time.Duration(p.word(1))*frameTime
	if x.faults.Strikes("not-ready") {
		wait = 700 * time.Millisecond
	}
	if x.view.format != formatJPEG && x.faults.Strikes("slow-raw") {
		wait = max(wait, 300*time.Millisecond)
	}
	taken := &snapshot{ready: x.at.Add(wait), data: x.expose()}
	if x.snapshot != nil {
		taken.old = x.snapshot.data
	}
	x.snapshot = taken
	x.ack(idSnapshot)
	return accepted
}

// expose takes a picture, which is drawn in the background so that the ACK is not held up.
func (x exchange) expose() func() []byte {
	draw := x.takeExposure(x.at)
	if x.view.format != formatJPEG {
		return draw
	}
	broken := x.faults.Strikes("bad-jpeg")
	padded := x.faults.Strikes("pad-byte")
	filled := x.faults.Strikes("exact-multiple")
	payload := x.packageSize - packageOverhead
	return func() []byte {
		data := slices.Clip(draw())
		if broken {
			data = slices.Clip(data[:len(data)/2])
		}
		if padded {
			data = append(data, 0x5A)
		}
		for filled && len(data)%payload != 0 {
			data = append(data, 0)
		}
		return data
	}
}

// getPicture answers GET PICTURE with an ACK and DATA. A RAW frame follows at once, and a JPEG waits to be asked
// for in packages.
func (x exchange) getPicture(p params) nakCode {
	var delay time.Duration
	var picture func() []byte
	isJPEG := x.view.format == formatJPEG
	switch {
	case x.faults.Strikes("wrong-ack"):
		x.ack(idReset)
		return accepted
	case x.faults.Strikes("no-data"):
		x.ack(idGetPicture)
		return accepted
	case x.faults.Strikes("nak"):
		return nakSendPicture
	case x.view.format == 0:
		return nakUnexpected
	case p[0] == pictureSnapshot && x.snapshot == nil:
		return nakNotReady
	case p[0] == pictureSnapshot && x.at.Before(x.snapshot.ready):
		if x.faults.Strikes("early-silence") {
			return accepted
		}
		if x.snapshot.old == nil || !x.faults.Strikes("early-old") {
			return nakNotReady
		}
		picture = x.snapshot.old
	case p[0] == pictureSnapshot:
		picture = x.snapshot.data
		if x.faults.Strikes("held-delay") {
			delay = liveDelay
		}
		if x.faults.Strikes("read-once") {
			x.snapshot = nil
		}
	case p[0] == pictureJPEG && isJPEG, p[0] == pictureRaw && !isJPEG:
		delay = x.shutterDelay
		picture = x.expose()
	default:
		return nakPictureType
	}
	if x.faults.Strikes("stale-data") {
		x.send(0, header, byte(idData), p[0], 0xF4, 0x03, 0)
	}
	x.ack(idGetPicture)
	x.lastPicture = picture
	data := picture()
	length := len(data)
	if x.faults.Strikes("bad-length") {
		length = 0xFFFFFF
	}
	x.send(delay, header, byte(idData), p[0], byte(length), byte(length>>8), byte(length>>16))
	if isJPEG {
		x.transfer = &transfer{data: data}
		return accepted
	}
	x.sendDamaged(delay, data)
	x.deafUntil = x.at.Add(delay + sim.WireTime(len(data), x.baud))
	x.lastHeard = x.deafUntil
	return accepted
}

// acknowledged handles the host's ACK, which closes a sync, asks for a package or ends a transfer.
func (x exchange) acknowledged(p params) {
	x.syncOpen = false
	if x.transfer == nil || p[0] != 0 {
		return
	}
	n := p.word(2)
	switch {
	case n == endOfTransfer:
		x.transfer = nil
	case n*(x.packageSize-packageOverhead) >= len(x.transfer.data):
		// Some drivers end a transfer by sending the last package's id, which is one past the end.
		if x.transfer.complete(x.packageSize) {
			x.transfer = nil
		}
		if x.faults.Strikes("exact-multiple") {
			x.send(0, noise(256<<10)...)
		}
	case n < x.transfer.next && x.faults.Strikes("no-resend"):
	default:
		x.transfer.next = max(x.transfer.next, n+1)
		x.sendPackage(n)
	}
}

// sendPackage sends package n, counting from 0. Most faults strike the second package, so that a transfer has
// begun.
func (x exchange) sendPackage(n int) {
	switch faults := x.faults; {
	case x.packageSize > 64 && faults.Strikes("small-packages"):
	case n == 2 && faults.Strikes("swap-later"):
		x.send(0, swapped(x.encodePackage(n))...)
	case n != 1:
		x.send(0, x.encodePackage(n)...)
	case faults.Strikes("drop-package"):
	case faults.Strikes("late-package"):
		x.send(700*time.Millisecond, x.encodePackage(n)...)
	case faults.Strikes("repeat-package"):
		x.send(0, slices.Repeat(x.encodePackage(n), 2)...)
	case faults.Strikes("stale-package"):
		x.send(0, append(swapped(x.encodePackage(n)), x.encodePackage(n)...)...)
	case faults.Strikes("wrong-package"):
		x.send(0, x.encodePackage(0)...)
	case faults.Strikes("hang"):
		x.hung = true
	case faults.Strikes("lock-up"):
		x.lockedUp = true
	case faults.Strikes("reboot"):
		x.boot(x.at)
	default:
		x.sendDamaged(0, x.encodePackage(n))
	}
}

func (x exchange) encodePackage(n int) []byte {
	payload := x.packageSize - packageOverhead
	data := x.transfer.data[n*payload : min((n+1)*payload, len(x.transfer.data))]
	id := n + 1
	if x.faults.Strikes("zero-based") {
		id = n
	}
	out := append([]byte{byte(id), byte(id >> 8), byte(len(data)), byte(len(data) >> 8)}, data...)
	var sum byte
	for _, b := range out {
		sum += b
	}
	return append(out, sum, 0)
}
