package visca

import (
	"bytes"
	"time"
)

type requestKind uint8

const (
	kindCommand requestKind = iota
	kindInquiry
	kindCancel
	kindBroadcast
)

// request is one packet on its way, and the replies that belong to it.
type request struct {
	packet Packet
	what   string // how messages name it
	row    *row   // never nil; nearly empty for a raw packet
	// once is true if the request must not be carried out twice: a step, a timed move or a raw command.
	once bool
	// shortLimit, if set, is the wait for the first reply while the lens moves. Silence is then an
	// error at once, so that the caller can stop the lens.
	shortLimit time.Duration
	// move is the call that this is part of, if the request moves the lens. An inquiry never has one.
	move *move
	// onSend, if set, is called when the packet is about to be written.
	onSend func()

	sends int           // how often it has been written, over all its exchanges
	spent time.Duration // how long those exchanges have taken

	socket socket // where the camera runs it, once it has been acknowledged
	// dispute is an error that came with the ACK, or the zero reply. It stands unless the command completes.
	dispute reply
	// replies gets what follows the ACK. It has room for more than a command can draw, and drops the rest.
	replies chan reply
	heard   []Packet // the replies that were tied to it, for Send
}

func newRequest(packet Packet, what string, r *row) *request {
	return &request{packet: packet, what: what, row: r, once: r.relative, replies: make(chan reply, 32)}
}

func (r *request) address() int { return int(r.packet[0] & 0xF) }

func (r *request) kind() requestKind {
	switch {
	case r.address() == broadcastAddress:
		return kindBroadcast
	case r.packet[1] == inquiryClass:
		return kindInquiry
	case r.packet[1]>>4 == 2:
		return kindCancel
	}
	return kindCommand
}

func (r *request) deliver(rep reply) {
	select {
	case r.replies <- rep:
	default:
	}
}

// acceptedBy reports whether a reply has the shape with which the camera would accept or answer r.
func (r *request) acceptedBy(rep reply) bool {
	if r.kind() == kindBroadcast {
		if isAddressSet := r.packet[1] == 0x30; isAddressSet {
			return rep.cameras() > 0
		}
		return r.isCopy(rep)
	}
	if rep.socket.address != r.address() {
		return false
	}
	switch r.kind() {
	case kindInquiry:
		return rep.answers(r.address(), r.row)
	case kindCancel:
		return rep.kind == replyError && rep.refusal() == RefusalCancelled && rep.socket.number == int(r.packet[1]&0xF)
	default:
		return rep.kind == replyAck || rep.kind == replyCompletion && rep.socket.number == 0
	}
}

// refusedBy reports whether a reply could be the camera's refusal of r.
func (r *request) refusedBy(rep reply) bool {
	return rep.kind == replyError && rep.socket.address == r.address() && r.canCause(rep.refusal())
}

// canCause reports whether an error can be about r, rather than a late reply to an earlier cancel.
func (r *request) canCause(reason Refusal) bool {
	if reason == RefusalNothingToCancel {
		return r.kind() == kindCancel
	}
	return reason != RefusalCancelled
}

// trustsAlone reports whether a fitting reply that came alone settles r. Two kinds need a marker too.
// A copy of a broadcast may be the line's echo. An error may be a stray, and a step that was wrongly
// thought refused would be sent again.
func (r *request) trustsAlone(rep reply) bool {
	refusedStep := r.once && r.refusedBy(rep)
	return !r.isCopy(rep) && !refusedStep
}

// isCopy reports whether a reply is the request itself. That is how a camera answers the broadcast IF_Clear.
func (r *request) isCopy(rep reply) bool { return bytes.Equal(rep.Packet, r.packet) }

// resembles reports whether the answer to a marker, which may be nil, could be taken for r's.
func (r *request) resembles(marker *row) bool {
	if marker == nil || r.kind() != kindInquiry {
		return false
	}
	return r.row.rawAnswer && marker.rawAnswer || len(r.row.answer) == len(marker.answer)
}

// isPower reports whether r is the power command, the only one that works in standby.
func (r *request) isPower() bool { return r.kind() == kindCommand && r.row.inStandby }

// urgent reports whether r goes out before any marker. A stop or a cancel cannot wait, and a camera
// in standby may answer nothing but the power command.
func (r *request) urgent() bool {
	return r.kind() == kindCancel || r.row.motion == halt || r.isPower()
}

// cancelsOnAbort reports whether r must be cancelled in the camera if we stop waiting for it.
func (r *request) cancelsOnAbort() bool { return r.move != nil && r.move.row.motion == travel }

// stopsLens reports whether r is a stop, or the cancel of one of our own moves.
func (r *request) stopsLens() bool {
	return r.row.motion == halt || r.cancelsOurMove()
}

// cancelsOurMove reports whether r is a cancel that we send of our own accord.
func (r *request) cancelsOurMove() bool { return r.kind() == kindCancel && r.shortLimit > 0 }

// refused records the camera's refusal of r, and returns it as an error.
func (r *request) refused(rep reply) error {
	r.heard = append(r.heard, rep.Packet)
	err := &refusedError{what: r.what, reason: rep.refusal(), isPower: r.isPower()}
	err.mayHaveRun = r.once && r.socket != (socket{})
	if r.kind() == kindCommand {
		err.obstacle = r.row.obstacle
	}
	return err
}
