package visca

import (
	"bytes"
	"fmt"
)

// replyKind is what the shape of a packet says that it is.
type replyKind uint8

const (
	replyNoise      replyKind = iota // not a VISCA packet
	replyEcho                        // a request, which the line has sent back to us
	replyUnasked                     // a network change or an alarm
	replyBroadcast                   // the answer to an address set, or a broadcast that has come back
	replyAck                         // a command was accepted, and runs in a socket
	replyCompletion                  // a command has ended; the socket is 0 if the camera sent no ACK
	replyAnswer                      // an inquiry's value
	replyError                       // a refusal, in place of a first reply or of a completion
)

// socket is where a camera keeps a running command.
type socket struct{ address, number int }

// reply is a packet from the line, sorted by its shape.
type reply struct {
	Packet
	kind   replyKind
	socket socket
	index  int // its position in the transcript
}

func parseReply(p Packet) reply {
	r := reply{Packet: p}
	if len(p) < minPacket || len(p) > maxPacket || p[0] < 0x80 {
		return r
	}
	r.socket = socket{int(p[0]>>4) - 8, int(p[1] & 0xF)}
	switch class := p[1] >> 4; {
	case p[1] == 0x38, p[1] == 0x07:
		r.kind = replyUnasked
	case p[0] == 0x88:
		r.kind = replyBroadcast
	case p[0] < 0x88:
		r.kind = replyEcho
	case p[0]&0xF != 0:
	case class == 4 && len(p) == 3:
		r.kind = replyAck
	case class == 5 && len(p) == 3:
		r.kind = replyCompletion
	case class == 5:
		r.kind = replyAnswer
	case class == 6 && len(p) == 4:
		r.kind = replyError
	}
	return r
}

func (r reply) data() []byte { return r.body()[1:] }

func (r reply) refusal() Refusal { return Refusal(r.Packet[2]) }

func (r reply) isAck() bool { return r.kind == replyAck }

func (r reply) differsFrom(other reply) bool { return !bytes.Equal(r.Packet, other.Packet) }

// answers reports whether this has the shape of that camera's answer to the inquiry. A raw inquiry
// has no known shape, so any answer fits it.
func (r reply) answers(address int, inquiry *row) bool {
	if r.kind != replyAnswer || r.socket.address != address {
		return false
	}
	_, fits := inquiry.answer.match(r.data())
	return fits || inquiry.answer == ""
}

// refuses reports whether this is that camera's error for a packet that never got a socket.
func (r reply) refuses(address int) bool {
	return r.kind == replyError && r.socket == socket{address, 0}
}

// couldBeFromNoise reports whether this is an error that a few bytes of noise would draw from the camera.
func (r reply) couldBeFromNoise() bool {
	return r.kind == replyError && r.socket.number == 0 && isGarbled(r.refusal())
}

// fromCamera reports whether the reply is of a kind that a camera sends because it was asked.
func (r reply) fromCamera() bool {
	return r.kind == replyAck || r.kind == replyCompletion || r.kind == replyAnswer || r.kind == replyError
}

// endsCommand reports whether this reply, in a busy socket, is the end of the command there.
// Errors 03 and 05 are not, because they can only be about a packet that has just been sent.
func (r reply) endsCommand() bool {
	if r.kind == replyError {
		return r.refusal() != RefusalSocketsBusy && r.refusal() != RefusalNothingToCancel
	}
	return r.kind == replyCompletion
}

// cameras is the count in an answer to address set, or 0. Our own packet, echoed, counts none.
func (r reply) cameras() int {
	if r.kind != replyBroadcast || len(r.Packet) != 4 || r.Packet[1] != 0x30 {
		return 0
	}
	return max(0, int(r.Packet[2])-1)
}

// meaning describes the reply for the trace.
func (r reply) meaning() string {
	switch r.kind {
	case replyAck:
		return fmt.Sprintf("ACK, socket %d", r.socket.number)
	case replyCompletion:
		return fmt.Sprintf("completion, socket %d", r.socket.number)
	case replyError:
		return fmt.Sprintf("%v, socket %d", r.refusal(), r.socket.number)
	}
	return replyNames[r.kind]
}

var replyNames = map[replyKind]string{
	replyNoise:     "noise",
	replyEcho:      "echo",
	replyUnasked:   "unasked report",
	replyBroadcast: "broadcast",
	replyAnswer:    "answer",
}
