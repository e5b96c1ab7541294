package visca

import (
	"context"
	"slices"
	"time"
)

// This file listens for the replies to markers. A parameter named from is a position in the transcript: the
// number of replies that had been heard when the first marker of a kind was sent.

// markerTimeout is how long a marker gets on a link that may be slow, or may have become so.
func (x *exchange) markerTimeout() time.Duration {
	return x.camera.limit(max(slowestReplyTime, x.link.replyDue())) + x.camera.wireTime(2*maxPacket)
}

// awaitMarker waits for the marker's answer or refusal, listens briefly to see that it stays the last, and returns it.
// It returns the zero reply at the deadline, or when a board forwards a block without it, as only another marker can
// bring out more.
func (x *exchange) awaitMarker(ctx context.Context, marker *row, from int, deadline time.Time) (reply, error) {
	arrived := func() bool {
		heard := x.line.transcript()
		endOfBlock := len(heard.replies) > from && heard.burst >= smallestBlock && heard.partial
		return endOfBlock || x.markerReply(marker, from).Packet != nil
	}
	// The loop goes round again only if another reply came behind the marker's. The deadline ends it.
	for {
		if err := x.line.awaitUntil(ctx, deadline, arrived); err != nil || !arrived() {
			return reply{}, err
		}
		if err := x.listenBehind(ctx, x.markerReply(marker, from)); err != nil {
			return reply{}, err
		}
		if x.line.transcript().burst >= smallestBlock {
			x.link.blockArrived()
		}
		if arrived() {
			return x.markerReply(marker, from), nil
		}
	}
}

// listenBehind listens after what seems to be a marker's reply, for longer if there is reason to doubt it.
func (x *exchange) listenBehind(ctx context.Context, rep reply) error {
	switch {
	case rep.kind == replyError, x.isFollowed(rep):
		return x.awaitBehindError(ctx)
	case x.line.backlog() > 0 && !x.link.holdsReplies:
		// An earlier packet has drawn no reply, which a camera might still send out of order.
		return x.awaitPause(ctx, x.markerGap)
	}
	return x.linger(ctx)
}

// awaitBacklog waits for the markers that have been sent, for as long as the camera keeps replying.
func (x *exchange) awaitBacklog(ctx context.Context, marker *row, from int) (reply, error) {
	for x.line.backlog() > 0 {
		before := x.line.backlog()
		progressed := func() bool { return x.line.backlog() != before }
		if err := x.line.awaitUntil(ctx, time.Now().Add(x.markerTimeout()), progressed); err != nil || !progressed() {
			return reply{}, err
		}
		last, err := x.awaitMarker(ctx, marker, from, time.Now())
		if err != nil || last.Packet != nil {
			return last, err
		}
	}
	return reply{}, nil
}

// awaitOldReplies listens until every reply that is still owed has passed. took is how long the latest markers took.
// If one was answered promptly, the camera has no queue, and a few seconds of quiet are enough.
func (x *exchange) awaitOldReplies(ctx context.Context, took time.Duration) error {
	// A slow camera can be silent for this long while it works through markers that it ignores, or fills a block.
	pause := slowestReplyTime + (markersPerKind+2)*slowestPacketTime
	if took < 2*usualTurn && !x.link.holdsReplies {
		pause = slowestReplyTime
	}
	x.link.stoppedWaiting(max(took, x.link.markerDelay))
	if err := x.line.awaitQuiet(ctx, pause, x.link.lateUntil); err != nil {
		return err
	}
	x.link.oldRepliesPassed()
	// The kinds stay in the map, so that their answers in the transcript are still known for markers'.
	for marker := range x.markersInFlight {
		x.markersInFlight[marker] = 0
	}
	return nil
}

// markerReply returns the marker's answer if that is the newest answer, or else its refusal if that is the newest
// reply. Otherwise it returns the zero reply. Other kinds of reply may follow the answer, since some cameras add one.
// Behind a board they may not, because a block can end with an old answer and the reply to a command.
func (x *exchange) markerReply(marker *row, from int) reply {
	firsts := firstReplies(x.request, x.line.transcript().replies)
	firsts = filter(firsts, func(rep reply) bool { return rep.index >= from })
	if len(firsts) == 0 {
		return reply{}
	}
	last := firsts[len(firsts)-1]
	answers := filter(firsts, func(rep reply) bool { return rep.kind == replyAnswer })
	if len(answers) > 0 && !x.link.holdsReplies && answers[len(answers)-1].answers(x.address, marker) {
		return answers[len(answers)-1]
	}
	if last.answers(x.address, marker) || last.refuses(x.address) {
		return last
	}
	return reply{}
}

// isFollowed reports whether another first reply has come since this one.
func (x *exchange) isFollowed(rep reply) bool {
	firsts := firstReplies(x.request, x.line.transcript().replies)
	return rep.Packet != nil && firsts[len(firsts)-1].index > rep.index
}

// heardAnyCamera reports whether a camera has replied at all during this exchange, other than to a broadcast.
func (x *exchange) heardAnyCamera() bool { return x.heardCameraSince(0) }

// heardCameraSince reports whether the transcript has a camera's reply from that position on, other than
// to a broadcast.
func (x *exchange) heardCameraSince(from int) bool {
	return slices.ContainsFunc(x.line.transcript().replies[from:], reply.fromCamera)
}

// heardAddressSet reports whether the transcript has an answer to the address set.
func (x *exchange) heardAddressSet() bool {
	return slices.ContainsFunc(x.line.transcript().replies, func(rep reply) bool { return rep.cameras() > 0 })
}

// addressSetCameFirst reports whether our address set was answered before any camera had replied.
func (x *exchange) addressSetCameFirst() bool {
	heard := filter(x.line.transcript().replies, func(rep reply) bool { return rep.fromCamera() || rep.cameras() > 0 })
	return x.sentAddressSet && len(heard) > 0 && heard[0].cameras() > 0
}

// heardVersion reports whether the transcript has the camera's version.
func (x *exchange) heardVersion() bool {
	isVersion := func(rep reply) bool { return rep.answers(x.address, versionMarker()) }
	return slices.ContainsFunc(x.line.transcript().replies, isVersion)
}
