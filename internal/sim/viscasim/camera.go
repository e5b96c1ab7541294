// Package viscasim simulates a VD1010. It is written from the datasheet and the protocol notes.
//
// Start with Camera.Receive in camera.go, which is the link layer: packets, sockets and replies. device.go holds
// the camera's state, and commands.go decodes the commands that change it.
package viscasim

import (
	"bytes"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

const (
	baud       = 9600
	terminator = 0xFF
	broadcast  = 0x88
	maxPacket  = 16
	// ReplyDelay is how long the camera thinks before its first reply.
	ReplyDelay = 17 * time.Millisecond
)

// errorCode is the code in a VISCA error reply, or ok for none.
type errorCode byte

const (
	ok            errorCode = 0x00
	tooLong       errorCode = 0x01
	badSyntax     errorCode = 0x02
	socketsBusy   errorCode = 0x03
	cancelled     errorCode = 0x04
	noSocket      errorCode = 0x05
	notExecutable errorCode = 0x41
)

// Camera is a simulated VD1010.
type Camera struct {
	faults      sim.Faults
	out         sim.Sender
	partial     []byte // partial is the packet that is being received.
	held        []byte // held is the output that the "blocks" fault has not forwarded yet.
	address     int
	unaddressed bool // unaddressed is true while the camera waits for an address set.
	muted       bool // muted is true while the replies to the current packet are dropped.
	sockets     [2]*task
	deafUntil   time.Time // deafUntil is when the camera will have started, and hears packets again.
	drifts      int       // drifts counts the answers that the "auto-drifts" fault has changed.
	device
}

// task is a command that holds a socket.
type task struct {
	ends   time.Time
	motors []*motor // These motors stop if the task is cancelled.
	silent bool     // A silent task ends with no completion.
}

// New makes a camera at address 1, with everything automatic.
func New(faults sim.Faults) *Camera {
	c := &Camera{faults: faults, address: 1, device: newDevice()}
	c.unaddressed = faults.Strikes("needs-address")
	c.standby = faults.Strikes("standby")
	if faults.Strikes("address-2") {
		c.address = 2
	}
	if faults.Strikes("unknown-ae") {
		c.values[idAE] = 0x0D
	}
	if faults.Strikes("iris-priority") {
		c.values[idAE] = aeIris
	}
	if faults.Strikes("stuck-lens") {
		c.zoom.least, c.zoom.most = c.zoom.to, c.zoom.to
		c.focus.least, c.focus.most = c.focus.to, c.focus.to
	}
	if faults.Strikes("slow-lens") {
		c.zoom.fullTravel = 5 * time.Second
		c.focus.fullTravel = 4 * time.Second
	}
	if faults.Strikes("short-focus") {
		c.focus.least, c.focus.most = 0x1000, 0xC000
	}
	return c
}

// Connect wires a host at the given rate to the camera, in real time.
func (c *Camera) Connect(hostBaud int) *sim.Conn {
	conn := sim.Connect(c, hostBaud)
	conn.Precise = true
	if c.faults.Strikes("noise") {
		conn.Noise = sim.NewNoise(1, 500)
	}
	return conn
}

// Baud is the one rate that the datasheet documents.
func (c *Camera) Baud() int { return baud }

// Advance completes the commands that have ended.
func (c *Camera) Advance(now time.Time, out sim.Sender) time.Time {
	c.out = c.throughBoard(out)
	c.applyLate(now)
	return c.completeTasks(now)
}

// completeTasks frees the sockets whose commands have ended, and returns when the next one ends, or the zero
// time.
func (c *Camera) completeTasks(now time.Time) (next time.Time) {
	for i, t := range c.sockets {
		switch {
		case t == nil:
		case !t.ends.After(now):
			c.sockets[i] = nil
			if !t.silent {
				c.complete(t.ends, i)
			}
		case next.IsZero() || t.ends.Before(next):
			next = t.ends
		}
	}
	return next
}

// complete sends the completion for a socket, which is counted from 0 here and from 1 on the wire.
func (c *Camera) complete(at time.Time, socket int) {
	if c.faults.Strikes("no-ack") {
		socket = -1
	}
	c.reply(at, 0x51+byte(socket))
	if c.faults.Strikes("stray-error") {
		c.reply(at, 0x60, byte(badSyntax))
	}
}

// Receive collects a packet, which starts again at any header byte.
func (c *Camera) Receive(at time.Time, hostBaud int, b byte, out sim.Sender) {
	if c.faults.Strikes("echo") {
		out(at, baud, []byte{b})
	}
	if hostBaud != baud && hostBaud != sim.AnyRate || c.faults.Strikes("dead") {
		return
	}
	if b&0xF0 == 0x80 {
		c.partial = nil
	}
	if b != terminator {
		c.partial = append(c.partial[:min(len(c.partial), maxPacket)], b)
		return
	}
	packet := c.partial
	c.partial = nil
	if len(packet) < 2 || c.deafTo(at, packet[1:]) || c.faults.Strikes("lost-request") {
		return
	}
	c.Advance(at, out)
	c.muted = c.faults.Strikes("lost-replies")
	c.handle(at.Add(ReplyDelay), packet[0], packet[1:])
	c.muted = false
}

// clearBody is the IF_Clear command.
var clearBody = []byte{0x01, 0x00, 0x01}

// handle acts on a whole packet. body is what lies between the header and the terminator.
func (c *Camera) handle(at time.Time, header byte, body []byte) {
	switch isClear := bytes.Equal(body, clearBody); {
	case header == broadcast && len(body) == 2 && body[0] == 0x30 && body[1] >= 1 && body[1] <= 7:
		c.address = int(body[1]) // This is an address set.
		c.unaddressed = false
		c.out(at, baud, []byte{broadcast, 0x30, body[1] + 1, terminator})
	case c.unaddressed, c.faults.Strikes("starting"):
	case c.faults.Strikes("only-completions"):
		c.reply(at, 0x51)
	case header == broadcast && isClear:
		c.abort(at, 0, 1)
		c.out(at, baud, []byte{broadcast, 0x01, 0x00, 0x01, terminator})
	case header != 0x80|byte(c.address): // The packet is for another camera.
	case len(body) > maxPacket-2:
		c.reply(at, 0x60, byte(tooLong))
	case isClear:
		c.abort(at, 0, 1)
		c.reply(at, 0x50)
	case len(body) == 1 && (body[0] == 0x21 || body[0] == 0x22): // This cancels the command in a socket.
		code, socket := noSocket, int(body[0]-0x21)
		if c.sockets[socket] != nil {
			code = cancelled
		}
		c.abort(at, socket)
		c.reply(at, 0x61+byte(socket), byte(code))
	case c.faults.Strikes("error-without-ack"):
		c.reply(at, 0x60, byte(notExecutable))
	case c.lacks(body):
		c.reply(at, 0x60, byte(badSyntax))
	case body[0] == 0x09:
		c.handleInquiry(at, body[1:])
	default:
		c.handleCommand(at, body)
	}
}

// abort empties the sockets and stops their motors, with no reply.
func (c *Camera) abort(at time.Time, sockets ...int) {
	for _, i := range sockets {
		if t := c.sockets[i]; t != nil {
			for _, m := range t.motors {
				m.stop(at)
			}
		}
		c.sockets[i] = nil
	}
}

func (c *Camera) handleInquiry(at time.Time, body []byte) {
	if string(body) == "\x04\x00" && c.faults.Strikes("ignores-power") ||
		string(body) == "\x00\x02" && c.faults.Strikes("ignores-version") {
		return
	}
	data, code := c.inquire(at, body)
	if code == ok && body[0] == 0x04 && slices.Contains([]byte{idGamma, idDisplay, idRegister}, body[1]) &&
		c.faults.Strikes("few-inquiries") {
		code = badSyntax
	}
	if code != ok {
		c.reply(at, 0x60, byte(code))
		return
	}
	c.drift(body, data)
	c.answer(at, data)
}

// handleCommand refuses a command, or else acknowledges it and runs it in a free socket.
func (c *Camera) handleCommand(at time.Time, body []byte) {
	socket := 0
	if c.sockets[0] != nil {
		socket = 1
	}
	act, code := c.decode(body)
	if code == ok && (c.sockets[socket] != nil || c.faults.Strikes("busy")) {
		code = socketsBusy
	}
	if code != ok {
		c.reply(at, 0x60, byte(code))
		return
	}
	if c.faults.Strikes("late-ack") {
		at = at.Add(3 * time.Second)
	}
	if c.refuses(at, body) && !c.faults.Strikes("no-mode-rules") {
		if c.faults.Strikes("refusal-after-ack") {
			c.reply(at, 0x41+byte(socket))
		}
		c.reply(at, 0x61+byte(socket), byte(notExecutable))
		return
	}
	if c.faults.Strikes("error-before-ack") {
		c.reply(at, 0x60, byte(badSyntax))
		at = at.Add(ReplyDelay)
	}
	if c.faults["no-ack"] == 0 {
		c.reply(at, 0x41+byte(socket))
	}
	if c.faults.Strikes("error-after-ack") {
		c.reply(at, 0x61+byte(socket), byte(notExecutable))
		return
	}
	t := task{ends: at}
	if !c.ignores(body[2], body[3]) {
		t = c.carryOut(at, body, act)
	}
	t.silent = c.muted || c.faults.Strikes("no-completion")
	c.sockets[socket] = &t
	c.completeTasks(at)
}
