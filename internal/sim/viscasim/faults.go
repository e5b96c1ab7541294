package viscasim

import (
	"time"

	"github.com/camctl/camctl/internal/sim"
)

// Faults lists what the simulator can be told to do wrong.
var Faults = []sim.FaultInfo{
	{Name: "dead", Lasting: true, Effect: "never answers"},
	{Name: "needs-address", Effect: "says nothing until it has had an address set"},
	{Name: "wrong-address", Lasting: true, Effect: "answers from the next address up"},
	{Name: "standby", Effect: "starts in standby"},
	{Name: "lost-request", Effect: "does not hear a packet"},
	{Name: "lost-replies", Effect: "acts on a packet, but its replies are lost"},
	{Name: "late-ack", Effect: "replies to a command 3 s late"},
	{Name: "late-answer", Effect: "answers an inquiry 2 s late"},
	{Name: "no-ack", Lasting: true, Effect: "completes commands in socket 0, with no ACK"},
	{Name: "no-completion", Effect: "acknowledges a command and never completes it"},
	{Name: "busy", Effect: "says that both sockets are busy"},
	{Name: "error-after-ack", Effect: "acknowledges a command, and then gives error 41"},
	{Name: "error-without-ack", Effect: "gives error 41 in place of the ACK or the answer"},
	{Name: "stray-error", Effect: "sends an error when nothing is pending"},
	{Name: "stale-completion", Lasting: true, Effect: "sends an earlier command's completion before each reply"},
	{Name: "unasked", Lasting: true, Effect: "sends a network change and an alarm before each reply"},
	{Name: "echo", Lasting: true, Effect: "echoes the host's bytes"},
	{Name: "split", Lasting: true, Effect: "pauses for 30 ms inside each reply"},
	{Name: "socket-in-answer", Lasting: true, Effect: "puts socket 1 in its answers"},
	{Name: "short-answer", Effect: "leaves a byte out of an answer"},
	{Name: "bad-nibble", Effect: "sets a high nibble in an answer"},
	{Name: "few-inquiries", Lasting: true, Effect: "refuses the gamma, display and register inquiries"},
	{Name: "ignore-setting", Lasting: true, Effect: "completes noise reduction commands without acting"},
	{Name: "blocks", Lasting: true, Effect: "sits behind a board that forwards only whole blocks of 32 bytes"},
	{Name: "error-before-ack", Effect: "sends a stray error 02 just before an ACK"},
	{Name: "address-2", Effect: "starts at address 2"},
	{Name: "starting", Lasting: true, Effect: "answers the address set, and nothing else"},
	{Name: "only-completions", Lasting: true, Effect: "answers every packet with a bare completion"},
	{Name: "ignores-power", Lasting: true, Effect: "does not answer the power inquiry"},
	{Name: "ignores-version", Lasting: true, Effect: "does not answer the version inquiry"},
	{Name: "unknown-ae", Effect: "starts in the undocumented exposure mode 0D"},
	{Name: "ignore-commands", Lasting: true, Effect: "completes every command without acting"},
	{Name: "stuck-mirror", Lasting: true, Effect: "completes mirror off without acting"},
	{Name: "stuck-lens", Lasting: true, Effect: "completes zoom and focus moves without moving"},
	{Name: "slow-lens", Lasting: true, Effect: "takes 5 s for the zoom's travel, and 4 s for the focus's"},
	{Name: "short-focus", Lasting: true, Effect: "focuses only from 1000 to C000"},
	{Name: "no-mode-rules", Lasting: true, Effect: "accepts every command in every mode"},
	{Name: "noise", Lasting: true, Effect: "damages one byte in 500 at random, in both directions"},

	// The rest are within the datasheet; see variations.go.
	{Name: "auto-overwrites", Lasting: true, Effect: "lets each automatic mode overwrite the manual values"},
	{Name: "auto-drifts", Lasting: true, Effect: "reports ever changing values under automatic modes"},
	{Name: "zoom-shifts-focus", Lasting: true, Effect: "moves a manual focus with each direct zoom"},
	{Name: "no-iris-command", Lasting: true, Effect: "refuses ae iris with error 02"},
	{Name: "iris-priority", Effect: "starts in iris priority"},
	{Name: "early-completion", Lasting: true, Effect: "completes a move before the lens arrives"},
	{Name: "late-icr", Lasting: true, Effect: "applies icr 0.5 s after completing it"},
	{Name: "slow-wake", Lasting: true, Effect: "hears nothing for 5 s after power on"},
	{Name: "silent-standby", Lasting: true, Effect: "ignores all but the power command and inquiry in standby"},
	{Name: "no-freeze", Lasting: true, Effect: "refuses the freeze command and inquiry with error 02"},
	{Name: "slow-replies", Lasting: true, Effect: "sends every reply 0.6 s late"},
	{Name: "refusal-after-ack", Lasting: true,
		Effect: "acknowledges a command that its mode forbids, and then gives error 41"},
}

// throughBoard holds output back as a USB video board does, and forwards each whole block at USB speed.
func (c *Camera) throughBoard(out sim.Sender) sim.Sender {
	const blockSize, usbRate = 32, 12_000_000
	if c.faults["blocks"] == 0 {
		return out
	}
	return func(at time.Time, _ int, data []byte) {
		c.held = append(c.held, data...)
		for len(c.held) >= blockSize {
			out(at.Add(sim.WireTime(len(data), baud)), usbRate, c.held[:blockSize])
			c.held = c.held[blockSize:]
		}
	}
}

// reply sends one packet from this camera, through the faults that touch every reply.
func (c *Camera) reply(at time.Time, body ...byte) {
	if c.muted {
		return
	}
	if c.faults.Strikes("slow-replies") {
		at = at.Add(600 * time.Millisecond)
	}
	header := byte(c.address+8) << 4
	if c.faults.Strikes("wrong-address") {
		header += 0x10
	}
	if c.faults.Strikes("stale-completion") {
		c.out(at, baud, []byte{header, 0x52, terminator})
	}
	if c.faults.Strikes("unasked") {
		c.out(at, baud, []byte{
			header, 0x38, terminator,
			0x88, 0x38, terminator,
			header, 0x07, 0x04, 0x31, 0x02, terminator,
		})
	}
	packet := append(append([]byte{header}, body...), terminator)
	if c.faults.Strikes("split") {
		c.out(at, baud, packet[:2])
		at = at.Add(30 * time.Millisecond)
		packet = packet[2:]
	}
	c.out(at, baud, packet)
}

// answer sends an inquiry's answer, through the faults that touch only those.
func (c *Camera) answer(at time.Time, data []byte) {
	kind := byte(0x50)
	switch {
	case c.faults.Strikes("socket-in-answer"):
		kind = 0x51
	case c.faults.Strikes("short-answer"):
		data = data[1:]
	case c.faults.Strikes("bad-nibble"):
		data[0] |= 0x40
	case c.faults.Strikes("late-answer"):
		at = at.Add(2 * time.Second)
	}
	c.reply(at, append([]byte{kind}, data...)...)
}

// ignores reports whether a command is completed without being carried out.
func (c *Camera) ignores(id, value byte) bool {
	return id == idNoiseReduction && c.faults.Strikes("ignore-setting") ||
		id == idMirror && value == off && c.faults.Strikes("stuck-mirror") ||
		c.faults.Strikes("ignore-commands")
}
