package visca

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
)

// errAmbiguous ends an exchange in which a reply fitted the request, but may have been another's.
var errAmbiguous = errors.New("other replies came with it")

// exchange is one request's turn on the line, up to its first reply. It does the sending and the
// waiting, and leaves the meaning of what it hears to judge.
type exchange struct {
	camera    *Camera
	line      *line
	link      *linkState
	request   *request
	address   int           // where markers go
	markerGap time.Duration // how long a marker gets before the next one is sent

	markerOutcome   markerResult // what came of the latest markers
	answeredMarker  *row         // the kind that was last answered, or nil
	markersInFlight map[*row]int // how many of each kind have been sent since the line was last quiet
	sentAddressSet  bool         // an address set has been sent
	requestSends    int          // how often the request has been sent
	firstSent       time.Time    // when it was first sent

	// The rest describe the latest sending of the request.
	sent        time.Time
	from        int       // how many replies the transcript had then
	syncAtSend  syncState // the link's state just before
	oldAnswer   reply     // an earlier answer that the camera might send again
	outOfTurn   int       // how many stops have been sent out of turn since
	markersFrom int       // how many replies the transcript had when markers followed it
	pushes      int       // how many markers were sent to push its reply out of a board
}

func (c *Camera) newExchange(r *request) *exchange {
	x := &exchange{
		camera:          c,
		line:            c.line,
		link:            &c.link,
		request:         r,
		address:         r.address(),
		markersInFlight: map[*row]int{},
	}
	if r.kind() == kindBroadcast {
		x.address = c.opts.Address
	}
	if spare := c.link.spareMarker; spare != nil && !r.resembles(spare) {
		x.markersInFlight[spare] = c.line.backlog()
	}
	x.markerGap = min(usualReplyTime, c.limit(usualReplyTime)) + c.wireTime(2*minPacket)
	return x
}

func (c *Camera) wireTime(n int) time.Duration { return transport.WireTime(n, c.opts.Baud) }

// run returns the request's first reply, which may be a refusal. If ctx ends during a move to a position, run returns
// the move's ACK with the error, so that the caller can cancel it.
func (x *exchange) run(ctx context.Context) (reply, error) {
	r := x.request
	if !r.cancelsOnAbort() {
		return x.runInTime(ctx)
	}
	// On most links a short wait lets the exchange end as usual, and the link then stays in sync.
	longer, cancel := ctxwait.WithGrace(ctx, stopLimit)
	defer cancel()
	rep, err := x.runInTime(longer)
	if err != nil && ctx.Err() != nil && x.requestSends > 0 {
		return x.findAck(r.move.cleanUp), ctx.Err()
	}
	return rep, err
}

// runInTime gives the exchange what is left of the request's time.
func (x *exchange) runInTime(ctx context.Context) (reply, error) {
	r := x.request
	began := time.Now()
	limit := x.camera.requestLimit()
	limited, cancel := context.WithTimeout(ctx, limit-r.spent)
	defer cancel()
	rep, err := x.sendUntilAnswered(limited)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		fromOurCamera := func(rep reply) bool { return rep.fromCamera() && rep.socket.address == x.address }
		heardNow := slices.ContainsFunc(x.line.transcript().replies, fromOurCamera)
		cameraReplies := heardNow || r.spent > 0 || x.link.holdsReplies
		err = outOfTime(x.failure(false), limit, cameraReplies)
	}
	r.spent += time.Since(began)
	if x.link.sync != syncLost {
		return rep, err
	}
	// Replies may still be on their way, so the next request must know how long to expect them.
	usualDelay := max(3*x.link.roundTrip, x.link.markerDelay)
	switch {
	case ctx.Err() != nil && usualDelay > 0:
		// The caller gave up, so there is no reason to think that the reply is later than usual.
		x.link.stoppedWaiting(usualDelay)
	case err != nil || x.requestSends > 1 || x.markerOutcome != markersNotSent:
		x.link.stoppedWaiting(slowestReplyTime)
	}
	return rep, err
}

// sendUntilAnswered sends the request, and once more if it draws no reply and can safely be repeated.
func (x *exchange) sendUntilAnswered(ctx context.Context) (reply, error) {
	r := x.request
	if err := x.prepare(ctx); err != nil {
		return reply{}, err
	}
	for {
		knownSilent := x.markerOutcome == markersIgnored
		found, rep, err := x.sendAndJudge(ctx)
		switch {
		case err != nil:
			return reply{}, err
		case found == verdictOurs:
			return rep, nil
		case found == verdictDisputed:
			heard := sortFirstReplies(r, x.gatherEvidence(x.markerOutcome).firstRepliesTo(r))
			r.dispute = likeliestRefusal(heard.refusals)
			return rep, nil
		case found == verdictAmbiguous:
			return rep, errAmbiguous
		case found == verdictMalformed:
			return reply{}, fmt.Errorf("%w to %s: %v", ErrBadReply, r.what, rep.Packet)
		}
		mayRepeat := !r.once && r.shortLimit == 0
		worthRepeating := x.requestSends == 1 && !knownSilent && x.markerOutcome != markersGarbled
		if !mayRepeat || !worthRepeating {
			return reply{}, r.unconfirmed(x.giveUp(ctx))
		}
		x.camera.notify("%v to %s; sending it again", ErrNoAnswer, r.what)
		x.line.countRepeat()
	}
}

// prepare sends markers ahead of the request, if an old reply could be taken for the request's own,
// or if the request cannot be repeated and no marker has proven the link yet. If the markers are
// ignored, the request still goes out, since the wiring may only be able to send. So does a command
// if the markers have drawn only garbled answers, since its own reply is no answer.
func (x *exchange) prepare(ctx context.Context) error {
	r, link := x.request, x.link
	if x.line.takeOutOfTurn() > 0 {
		link.noteReplyOwed()
		link.stoppedWaiting(slowestReplyTime)
	}
	needed := link.sync == syncLost || r.resembles(link.spareMarker) || r.once && link.sync != syncProven
	if !needed || r.urgent() {
		return nil
	}
	if err := x.resync(ctx, waitLong); err != nil {
		return err
	}
	if x.markerOutcome == markersGarbled && (link.sync == syncLost || r.kind() == kindInquiry) {
		return x.giveUp(ctx)
	}
	return nil
}

// sendAndJudge sends the request once and judges what follows. On a sound link the reply comes alone,
// and that is all. Otherwise markers are sent, and everything heard up to their answer is judged.
func (x *exchange) sendAndJudge(ctx context.Context) (verdict, reply, error) {
	limit := x.replyLimit()
	if err := x.send(ctx); err != nil {
		return 0, reply{}, err
	}
	if err := x.awaitReply(ctx, x.sent.Add(limit+x.camera.wireTime(2*maxPacket))); err != nil {
		return 0, reply{}, err
	}
	took := time.Since(x.sent)
	if err := x.awaitRivals(ctx, took); err != nil {
		return 0, reply{}, err
	}
	found, rep := judge(x.request, x.gatherEvidence(markersNotSent))
	silent := found == verdictUnanswered
	switch {
	case found == verdictOurs:
		x.learnFrom(rep, took)
		return found, rep, nil
	case x.request.cancelsOurMove():
		// The move's own last reply will show whether the cancel worked, so no marker is needed.
		return verdictUnanswered, reply{}, nil
	case silent && (x.request.shortLimit > 0 || x.markerOutcome == markersIgnored):
		// There is no time for markers while the lens moves, and no point if they have just been ignored.
		return found, rep, nil
	}
	// Slowness cannot be the reason after silence for the longest wait on record, or after a prompt reply on a
	// line that was clear.
	waitedInVain := silent && limit >= slowestReplyTime
	prompt := !silent && x.syncAtSend == syncProven && max(took, x.link.roundTrip) < usualTurn
	wait := waitLong
	if waitedInVain || prompt {
		wait = waitBriefly
	}
	x.markersFrom = x.line.replyCount()
	if err := x.resync(ctx, wait); err != nil {
		return 0, reply{}, err
	}
	found, rep = judge(x.request, x.gatherEvidence(x.markerOutcome))
	if found == verdictOurs && x.markerOutcome != markersAnswered {
		x.link.noteReplyOwed() // The markers' answers may yet come.
	}
	return found, rep, nil
}

// send writes the request. The link is out of sync from then until a reply is tied to it.
func (x *exchange) send(ctx context.Context) error {
	if move := x.request.move; move != nil {
		if err := move.mayBeSent(); err != nil {
			return err
		}
	}
	if x.request.onSend != nil {
		x.request.onSend()
	}
	x.sent = time.Now()
	x.requestSends++
	x.request.sends++
	if x.requestSends == 1 {
		x.firstSent = x.sent
	}
	x.from = x.line.replyCount()
	x.syncAtSend = x.link.sync
	x.oldAnswer = x.line.answerThatMayRecur(x.request.packet)
	x.outOfTurn = 0
	x.pushes = 0
	x.markersFrom = math.MaxInt // No marker has followed it yet.
	x.sentAddressSet = false
	x.link.noteReplyOwed()
	return x.line.write(ctx, x.request.packet, x.request.what)
}

// gatherEvidence collects what has been heard since the request was sent. It also takes over the
// count of stops that were sent out of turn.
func (x *exchange) gatherEvidence(markers markerResult) evidence {
	heard := x.line.transcript()
	x.outOfTurn += x.line.takeOutOfTurn()
	// Until a marker has been answered, a board may be holding replies from before this run.
	mayHoldOldReplies := x.link.holdsReplies && x.syncAtSend != syncProven
	// A camera that needed its address set did not hear the request, so what came is something else.
	unheard := x.sentAddressSet && x.markerOutcome == markersAnswered
	return evidence{
		replies:     heard.replies[x.from:],
		cutShort:    heard.partial && x.syncAtSend == syncUnknown,
		inSync:      x.syncAtSend != syncLost && !mayHoldOldReplies && !unheard,
		proven:      x.syncAtSend == syncProven && !unheard,
		oldAnswer:   x.oldAnswer,
		address:     x.address,
		outOfTurn:   x.outOfTurn,
		markerKinds: slices.Collect(maps.Keys(x.markersInFlight)),
		markers:     markers,
		markersFrom: x.markersFrom,
	}
}

// learnFrom records what a reply that came alone shows about the link.
func (x *exchange) learnFrom(rep reply, took time.Duration) {
	if x.requestSends > 1 && (x.markerOutcome != markersAnswered || time.Since(x.firstSent) < slowestReplyTime) {
		return // This may be the reply to the first sending, or that one may still come. The link stays lost.
	}
	x.markerOutcome = markersNotSent
	heard := x.line.transcript()
	x.link.replyCameAlone(loneReply{
		reply:      rep,
		took:       took,
		syncAtSend: x.syncAtSend,
		refuses:    x.request.refusedBy(rep),
		pushes:     x.pushes,
		inBlock:    heard.burst >= smallestBlock || heard.partial,
	})
}
