package visca

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// This file cancels a move to a position. A cancel names a socket, and only the move's ACK says which one is ours.
// The other socket may hold a move that another program started.

func cancelRequest(at socket) *request {
	return newRequest(newPacket(at.address, cancelBody.fill(code(at.number))), fmt.Sprint("cancel ", at.number), &row{})
}

// cancelMove cancels a command that has been acknowledged, unless it has ended. The command's own last reply also
// shows that it has ended, even if the link cannot tie any reply to the cancel.
func (c *Camera) cancelMove(ctx context.Context, r *request) {
	for try := 0; try < stopTries && ctx.Err() == nil && c.line.isRunning(r); try++ {
		cancel := cancelRequest(r.socket)
		cancel.shortLimit = stopLimit
		if _, err := c.begin(ctx, cancel); err == nil || errors.Is(err, RefusalNothingToCancel) {
			return
		}
	}
	if c.line.isRunning(r) {
		c.notify("the cancel was not confirmed, so the lens may still be moving")
	}
}

// findAck is for a move that was interrupted before any reply was tied to it. It returns the move's ACK, or the
// zero reply if the move is not running or has been cancelled already.
//
// If no reply has come when a slow camera's is due, it sends markers. They push the ACK out of a board that holds it,
// and an answer that comes first shows that there will be no ACK.
func (x *exchange) findAck(ctx context.Context) reply {
	from := x.line.replyCount()
	replied := func() bool { return x.latestOwnReply().Packet != nil }
	settled := func() bool { return replied() || x.markerAnsweredSince(from) }
	giveUp := x.sent.Add(x.link.waitAtLeast(x.camera.limit(ackLimit)))
	// If any of these waits fails, the port has gone or time has run out, and what has been heard must do.
	if !x.link.holdsReplies {
		_ = x.line.awaitUntil(ctx, x.sent.Add(max(slowestPacketTime, x.link.replyDue())), settled)
	}
	// With less of a pause, the answers on a slow link would run together like a board's block.
	pause := x.markerGap + x.camera.wireTime(maxPacket)
	_ = x.pushUntil(ctx, pause, time.Now().Add((markersPerKind+1)*pause), settled)
	_ = x.line.awaitUntil(ctx, giveUp, settled)
	took := time.Since(x.sent)
	_ = x.awaitPause(ctx, x.markerGap)
	switch {
	case x.line.transcript().burst >= smallestBlock:
		x.link.blockArrived()
	case replied() && !x.link.holdsReplies && x.link.roundTrip == 0:
		x.link.replyTimed(took)
	}
	x.link.stoppedWaiting(x.link.waitAtLeast(usualTurn + x.markerGap))

	rep := x.latestOwnReply()
	switch {
	case rep.isAck():
		return rep
	case rep.Packet == nil:
		x.cancelBlindly(context.WithoutCancel(ctx))
	}
	return reply{}
}

// latestOwnReply is the reply that is most likely the request's, or the zero reply. Replies to earlier requests come
// before it, and those to stops that were sent out of turn come after it. An error beside an ACK may be a stray.
func (x *exchange) latestOwnReply() reply {
	seen := x.gatherEvidence(markersNotSent)
	r := x.request
	fitting := filter(seen.firstRepliesTo(r), func(rep reply) bool { return r.acceptedBy(rep) || r.refusedBy(rep) })
	if len(fitting) > seen.outOfTurn {
		fitting = fitting[:len(fitting)-seen.outOfTurn]
	}
	if accepts := filter(fitting, r.acceptedBy); len(accepts) > 0 {
		fitting = accepts
	}
	if len(fitting) == 0 {
		return reply{}
	}
	return fitting[len(fitting)-1]
}

// markerAnsweredSince reports whether the transcript has a marker's answer from that position on, and that marker
// cannot have been sent before the request.
func (x *exchange) markerAnsweredSince(from int) bool {
	seen := x.gatherEvidence(markersNotSent)
	return x.pushes > 0 && !x.link.holdsReplies && slices.ContainsFunc(seen.replies, func(rep reply) bool {
		return rep.index >= from && seen.answersMarker(rep)
	})
}

// cancelBlindly cancels every socket that is not known to hold another of our commands. It is the last resort, for a
// camera that sends no ACK.
func (x *exchange) cancelBlindly(ctx context.Context) {
	x.camera.notify("no ACK said which socket %s is in, so any command that another program had started is cancelled too",
		x.request.what)
	for number := 1; number <= 2; number++ {
		if at := (socket{x.address, number}); !x.line.isOurs(at) {
			r := cancelRequest(at)
			_ = x.line.write(ctx, r.packet, r.what) // If the port has gone, nothing more can be done.
		}
	}
}
