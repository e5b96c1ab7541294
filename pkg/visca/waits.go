package visca

import (
	"context"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// This file says how long an exchange waits for a reply, and how long it listens behind one.

// lingerBytes is how long, in bytes on the wire, the line must stay quiet behind a reply for it to
// have come alone. That is enough to hear the rest of a board's block.
const lingerBytes = 5

// replyLimit is how long to wait for the request's first reply.
func (x *exchange) replyLimit() time.Duration {
	r, link := x.request, x.link
	switch {
	case x.camera.opts.Timeout > 0 && r.stopsLens() && r.shortLimit > 0:
		return min(x.camera.opts.Timeout, link.waitAtLeast(r.shortLimit))
	case x.camera.opts.Timeout > 0:
		return x.camera.opts.Timeout
	case r.shortLimit > 0:
		return link.waitAtLeast(r.shortLimit)
	case x.markerOutcome == markersIgnored && !x.heardAddressSet() && !r.once:
		return link.waitAtLeast(answerLimit) // The line has been silent for seconds already.
	}
	limit := ackLimit
	if r.kind() == kindInquiry {
		limit = answerLimit
	}
	if link.roundTrip == 0 {
		limit = max(limit, slowestReplyTime)
	}
	limit = link.waitAtLeast(limit)
	if link.spareMarker != nil {
		limit += time.Duration(x.line.backlog()) * slowestPacketTime
	}
	return limit
}

// awaitReply waits for any first reply. It sends nothing meanwhile, unless the port holds replies.
func (x *exchange) awaitReply(ctx context.Context, deadline time.Time) error {
	heard := func() bool { return len(x.gatherEvidence(markersNotSent).firstRepliesTo(x.request)) > 0 }
	if x.request.cancelsOurMove() {
		heard = func() bool { return x.latestOwnReply().Packet != nil } // No markers will follow a misfit.
	}
	if !x.link.holdsReplies {
		return x.line.awaitUntil(ctx, deadline, heard)
	}
	return x.pushUntil(ctx, max(x.markerGap, x.link.replyDue()), deadline, heard)
}

// awaitRivals listens briefly behind a first reply, to learn whether it comes alone.
func (x *exchange) awaitRivals(ctx context.Context, took time.Duration) error {
	firsts := x.gatherEvidence(markersNotSent).firstRepliesTo(x.request)
	switch {
	case len(firsts) == 0:
		return nil
	case x.request.refusedBy(firsts[0]):
		return x.awaitBehindError(ctx)
	case x.line.expectsExtraReplies():
		return x.awaitPause(ctx, x.markerGap)
	case x.link.holdsReplies:
		return x.linger(ctx)
	}
	thinking := took - x.camera.wireTime(len(x.request.packet)+len(firsts[0].Packet))
	early := thinking < fastestReplyTime
	late := thinking > 2*usualReplyTime
	switch {
	case early && firsts[0].kind == replyCompletion:
		return x.awaitPause(ctx, x.markerGap) // With no ACK and no socket, it may end an earlier command.
	case thinking < 0 && x.link.roundTrip >= fastestReplyTime:
		return x.awaitPause(ctx, x.markerGap) // It was on its way before the camera had the request.
	case x.syncAtSend != syncUnknown && firsts[0].kind != replyCompletion:
		return nil
	case x.syncAtSend == syncUnknown && (early || late):
		return x.awaitPause(ctx, x.markerGap) // A run's first reply, at an odd time, may be another program's.
	}
	return x.linger(ctx)
}

// linger listens for bytes that follow a reply at once, such as the rest of a board's block.
func (x *exchange) linger(ctx context.Context) error {
	if err := x.awaitPause(ctx, x.camera.wireTime(lingerBytes)); err != nil {
		return err
	}
	if heard := x.line.transcript(); heard.partial || heard.burst >= smallestBlock {
		return x.awaitPause(ctx, x.markerGap) // An adapter can deliver one block in several parts.
	}
	return nil
}

// awaitBehindError listens until a reply is due, as an error may be a stray with the real reply behind it.
func (x *exchange) awaitBehindError(ctx context.Context) error {
	if err := ctxwait.Sleep(ctx, time.Until(x.line.transcript().lastWrite.Add(x.link.replyDue()))); err != nil {
		return err
	}
	return x.awaitPause(ctx, x.markerGap)
}

// awaitPause listens until no byte has come for the pause. It gives up on a line that never pauses.
func (x *exchange) awaitPause(ctx context.Context, pause time.Duration) error {
	const longestBurst = 250 * time.Millisecond
	return x.line.awaitQuiet(ctx, pause, time.Now().Add(pause+longestBurst))
}
