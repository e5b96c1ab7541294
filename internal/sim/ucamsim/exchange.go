package ucamsim

import (
	"slices"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

// exchange is the camera together with the time at which a frame finished arriving, and the wire to reply on.
type exchange struct {
	*Camera
	at  time.Time
	out sim.Sender
}

func (x exchange) send(delay time.Duration, data ...byte) { x.out(x.at.Add(delay), x.baud, data) }

func (x exchange) ackFrame(id commandID) []byte {
	x.counter++
	return []byte{header, byte(idAck), byte(id), x.counter, 0, 0}
}

func (x exchange) ack(id commandID) { x.send(0, x.ackFrame(id)...) }

func (x exchange) nak(code nakCode) {
	x.counter++
	x.send(0, header, byte(idNak), 0, x.counter, byte(code), 0)
}

// handle acts on a whole frame, as far as the camera's rate, sleep and state allow.
func (x exchange) handle(frame []byte, hostBaud int) {
	id, p := commandID(frame[1]), params(frame[2:])
	if x.baud == 0 && id == idSync {
		if hostBaud == sim.AnyRate {
			x.baud = usualBaud
		} else if slices.Contains(autoBauds, hostBaud) {
			x.baud = hostBaud
		}
	}
	if !x.hears(id, p, hostBaud) {
		return
	}
	if x.faults.Strikes("babble") {
		x.send(0, noise(5)...)
		return
	}
	if !x.awake && !x.wake(id) {
		return
	}
	if frame[0] != header {
		x.nak(nakHeader)
		return
	}
	x.lastHeard = x.at
	switch {
	case x.refusesAll && (id != idReset || p[0] != 0):
		x.nak(nakHeader)
	case id == idReset && p[3] == 0xFF:
		x.answer(id, p)
	case x.hung:
	case id == idAck:
		x.acknowledged(p)
	case x.transfer != nil: // Commands are ignored until the host ends the transfer.
	case id == idSync:
		x.answerSync()
	case x.syncOpen:
		x.syncOpen = false // This command is lost, as the camera mistakes it for the missing ACK.
	default:
		x.answer(id, p)
	}
}

// hears reports whether a frame sent at hostBaud reaches the camera. A pseudo-terminal shows a change of rate
// before the bytes that were written ahead of it, so frames after which a host may switch at once are let through.
func (x exchange) hears(id commandID, p params, hostBaud int) bool {
	switch {
	case x.baud == 0:
		return false
	case hostBaud == x.baud, hostBaud == sim.AnyRate:
		return true
	case id == idSetBaud:
		return hostBaud == dividerBaud(p)
	case id == idAck:
		return x.syncOpen || x.transfer != nil && x.transfer.complete(x.packageSize) && p.word(2) == endOfTransfer
	}
	return false
}

// wake counts a SYNC towards waking the camera, and reports whether it is now awake.
func (x exchange) wake(id commandID) bool {
	if id != idSync {
		return false
	}
	x.syncsHeard++
	needed := syncsToWake
	if x.faults.Strikes("slow-wake") {
		needed = 55
	}
	x.awake = x.syncsHeard >= needed
	return x.awake
}

func (x exchange) answerSync() {
	reply := append(x.ackFrame(idSync), header, byte(idSync), 0, 0, 0, 0)
	var delay time.Duration
	if x.faults.Strikes("late-sync") {
		delay = 25 * time.Millisecond
	}
	if x.faults.Strikes("partial-sync") {
		reply = reply[3:10]
	}
	x.syncOpen = true
	x.send(delay, reply...)
}
