package visca

import (
	"context"
	"slices"
	"time"
)

// This file is the link's one recovery. A marker is a harmless inquiry whose answer looks unlike the
// reply that we are after. Replies keep their order, so once a marker's answer is the last answer
// heard, every older reply has passed.
//
// Markers have a second use. Some interface boards hold the camera's replies until they have a full block of
// bytes to forward. A push is a marker that is sent only so that its answer helps to fill that block.

const (
	// smallestBlock is the fewest bytes that a board which holds replies is known to forward at once.
	// No single reply is that long.
	smallestBlock = 16
	// markersPerKind is how many markers of one kind are tried. That many version answers fill the
	// largest block known, of 64 bytes.
	markersPerKind = 8
	// maxUnanswered stops pushes from piling up in a slow camera. That many of the shortest answers fill 64 bytes.
	maxUnanswered = 18
)

// markerResult is what came of sending markers.
type markerResult uint8

const (
	markersNotSent markerResult = iota
	// markersAnswered means that a marker's answer, or else its refusal, was the last thing heard.
	markersAnswered
	// markersIgnored means that they drew no reply, though an address set may have.
	markersIgnored
	// markersGarbled means that they drew replies, but not their own answers.
	markersGarbled
)

func versionMarker() *row { return inquiryRow("version") }

// markerKinds lists the markers in order of preference. Their answers have three different lengths.
func (s *linkState) markerKinds() []*row {
	if s.noVersion {
		return []*row{inquiryRow("power"), inquiryRow("zoom"), versionMarker()}
	}
	return []*row{versionMarker(), inquiryRow("power"), inquiryRow("zoom")}
}

// usableMarkers returns the two kinds to try, whose answers cannot be taken for the request's.
func (x *exchange) usableMarkers() (preferred, fallback *row) {
	kinds := slices.DeleteFunc(x.link.markerKinds(), x.request.resembles)
	return kinds[0], kinds[1]
}

// resync sends markers to bring the link into sync, and leaves the result in x.markerOutcome. If the answer
// could be an older marker's, or a stop's reply could follow it, resync waits for quiet and starts again. With
// mayBeSlow, the first marker gets as long as the slowest link needs, and nothing else is sent meanwhile.
func (x *exchange) resync(ctx context.Context, mayBeSlow bool) error {
	link := x.link
	began := time.Now()
	olderRepliesDue := began.Before(link.lateUntil) || x.sends > 0 && link.spareMarker != nil
	link.sync = syncLost
	marker, last, err := x.tryMarkers(ctx, mayBeSlow)
	if err != nil {
		return err
	}
	stops := x.line.takeOutOfTurn() // A stop command does not wait for this exchange to end.
	x.outOfTurn += stops

	switch {
	case x.markerOutcome != markersAnswered:
		x.camera.expectBacklog(slowestReplyTime)
		silent := !x.heardCamera(0) && (!olderRepliesDue || x.heardAddressSet())
		allGarbled := x.sends == 0 && x.markerOutcome == markersGarbled && !link.holdsReplies && !olderRepliesDue
		if silent || allGarbled {
			link.sync = syncUnknown // No reply is on its way, so one that comes alone can be trusted.
		}
		return nil
	case olderRepliesDue || stops > 0:
		// The answer may have been to an older marker, or a stop's reply may be behind it.
		if err := x.awaitOldReplies(ctx, time.Since(began)); err != nil {
			return err
		}
		return x.resync(ctx, true)
	}
	x.learnFromMarker(marker, last, time.Since(began))
	return nil
}

// awaitOldReplies listens until every reply that is still owed has passed. If a marker has just been answered
// promptly, the camera has no queue, and a few seconds of quiet are enough.
func (x *exchange) awaitOldReplies(ctx context.Context, took time.Duration) error {
	pause := longestQueueTime
	if took < 2*usualTurn && !x.link.holdsReplies {
		pause = slowestReplyTime
	}
	x.camera.expectBacklog(max(took, x.link.markerDelay))
	if err := x.line.awaitQuiet(ctx, pause, x.link.lateUntil); err != nil {
		return err
	}
	x.link.lateUntil = time.Time{}
	x.link.spareMarker = nil
	x.line.limitBacklog(0)
	for marker := range x.markersInFlight {
		x.markersInFlight[marker] = 0
	}
	return nil
}

// learnFromMarker records that a marker's answer or refusal was the last thing heard. took is the time
// since the first marker was sent.
func (x *exchange) learnFromMarker(marker *row, last reply, took time.Duration) {
	link := x.link
	link.sync = syncProven
	link.spareMarker = nil
	link.markerDelay = min(took, slowestReplyTime)
	x.line.limitBacklog(x.markersInFlight[marker] - 1)
	if x.line.backlog() > 0 || link.holdsReplies {
		link.spareMarker = marker
		x.camera.expectBacklog(took)
	}
	if last.kind == replyAnswer && x.markersInFlight[versionMarker()] > 0 && !x.addressSet {
		isVersion := func(rep reply) bool { return rep.answers(x.address, versionMarker()) }
		link.noVersion = !slices.ContainsFunc(x.line.transcript().replies, isVersion)
	}
	if link.holdsReplies {
		x.line.count(func(t *tally) { t.HeldBack = true })
	}
}

// tryMarkers tries the preferred kind of marker, then the other, and at last an address set. It sets
// x.markerOutcome, and returns the last kind sent with its reply, if any. It never goes back to the first
// kind, as a late answer to one of those would pass for a new one.
func (x *exchange) tryMarkers(ctx context.Context, mayBeSlow bool) (marker *row, last reply, err error) {
	from := len(x.line.transcript().replies)
	marker, fallback := x.usableMarkers()
	last, err = x.sendMarkers(ctx, marker, mayBeSlow)
	if err == nil && last.kind != replyAnswer {
		marker = fallback
		refused := last.kind == replyError
		last, err = x.sendMarkers(ctx, marker, refused)
	}
	// Some clones are silent until they have an address. The address set renumbers cameras that have
	// one, so it is only for a line on which none has been heard.
	if err == nil && !x.heardCamera(0) && !x.camera.keepAddresses.Load() {
		if err := x.setAddresses(ctx); err != nil {
			return nil, reply{}, err
		}
		last, err = x.sendMarkers(ctx, marker, false)
	}
	switch {
	case last.Packet != nil:
		x.markerOutcome = markersAnswered
	case x.heardCamera(from):
		x.markerOutcome = markersGarbled
	default:
		x.markerOutcome = markersIgnored
	}
	return marker, last, err
}

func (x *exchange) setAddresses(ctx context.Context) error {
	x.addressSet = true
	x.line.count(func(t *tally) { t.AddressSets++ })
	x.camera.notify("no reply from address %d; sending an address set, which numbers the cameras on the line from 1",
		x.address)
	if err := x.line.write(newPacket(broadcastAddress, addressSetBody.fill()), "address-set"); err != nil {
		return err
	}
	return x.awaitPause(ctx, x.gap)
}

// sendMarkers sends markers of one kind until the last thing heard is the answer to one, or a refusal,
// and returns that reply. If it hears neither, it returns the zero reply.
func (x *exchange) sendMarkers(ctx context.Context, marker *row, mayBeSlow bool) (reply, error) {
	from := len(x.line.transcript().replies)
	for count := 1; count <= markersPerKind; count++ {
		sent := time.Now()
		if err := x.writeMarker(marker); err != nil {
			return reply{}, err
		}
		sentAlone := count == 1 && mayBeSlow && !x.link.holdsReplies
		wait := x.gap
		if sentAlone {
			wait = x.markerTimeout()
		}
		last, err := x.awaitMarker(ctx, marker, from, sent.Add(wait))
		if err != nil {
			return reply{}, err
		}
		if last.Packet == nil {
			continue
		}
		if sentAlone && !x.link.holdsReplies {
			x.link.timeReply(x.line.transcript().lastByte.Sub(sent))
		}
		return last, nil
	}
	// A line that may be dead gets no more time. But an address set could move a camera that is not
	// number 1, so there we make sure that it is not merely slow.
	isAlive := x.link.holdsReplies || x.heardCamera(0) || x.heardAddressSet()
	if !isAlive && (x.address == 1 || x.addressSet) {
		return reply{}, nil
	}
	return x.awaitBacklog(ctx, marker, from)
}

// markerTimeout is how long a marker gets on a link that may be slow, or may have become so.
func (x *exchange) markerTimeout() time.Duration {
	return x.camera.limit(max(slowestReplyTime, x.link.replyDue())) + x.camera.wireTime(2*maxPacket)
}

// awaitBacklog waits for the markers that have been sent, for as long as the camera keeps replying.
func (x *exchange) awaitBacklog(ctx context.Context, marker *row, from int) (reply, error) {
	giveUp := time.Now().Add(longestQueueTime)
	for x.line.backlog() > 0 && time.Now().Before(giveUp) {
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

// awaitMarker waits until the marker's answer or refusal is the last thing heard, and returns it.
// It returns the zero reply at the deadline, or when a board forwards a block without it, as only
// another marker can bring out more.
func (x *exchange) awaitMarker(ctx context.Context, marker *row, from int, deadline time.Time) (reply, error) {
	arrived := func() bool {
		heard := x.line.transcript()
		endOfBlock := len(heard.replies) > from && heard.burst >= smallestBlock && heard.partial
		return endOfBlock || x.markerReply(marker, from).Packet != nil
	}
	for {
		if err := x.line.awaitUntil(ctx, deadline, arrived); err != nil || !arrived() {
			return reply{}, err
		}
		awaitRest := x.linger
		if last := x.markerReply(marker, from); last.kind == replyError || x.isFollowed(last) {
			awaitRest = x.awaitBehindError
		} else if x.line.backlog() > 0 && !x.link.holdsReplies {
			// An earlier packet has drawn no reply, which a camera might still send out of order.
			awaitRest = func(ctx context.Context) error { return x.awaitPause(ctx, x.gap) }
		}
		if err := awaitRest(ctx); err != nil {
			return reply{}, err
		}
		if x.line.transcript().burst >= smallestBlock {
			x.link.holdsReplies = true
		}
		if arrived() {
			return x.markerReply(marker, from), nil
		}
	}
}

// markerReply returns the marker's answer if that is the newest answer, or else its refusal if that is the newest
// reply, provided that it came at position from or later. Otherwise it returns the zero reply. Other kinds
// of reply may follow the answer, since some cameras add one. Behind a board they may not, because a block can
// end with an old answer and the reply to a command.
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

// heardCamera reports whether the transcript has a camera's reply from that position on, other than
// to a broadcast.
func (x *exchange) heardCamera(from int) bool {
	return slices.ContainsFunc(x.line.transcript().replies[from:], reply.fromCamera)
}

// heardAddressSet reports whether the transcript has an answer to the address set.
func (x *exchange) heardAddressSet() bool {
	return slices.ContainsFunc(x.line.transcript().replies, func(rep reply) bool { return rep.cameras() > 0 })
}

func (x *exchange) writeMarker(marker *row) error {
	x.markersInFlight[marker]++
	return x.line.write(newPacket(x.address, marker.ask.fill()), "marker")
}

// push sends one marker to move the request's reply along, in a board that holds replies.
func (x *exchange) push() error {
	if x.line.backlog() >= maxUnanswered {
		return nil
	}
	x.pushes++
	x.link.spareMarker, _ = x.usableMarkers()
	return x.writeMarker(x.link.spareMarker)
}

// pushCompletion does the same for the completion of a running command. It leaves that to another
// exchange if one is under way.
func (c *Camera) pushCompletion(address int) {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	default:
		return
	}
	if !c.link.holdsReplies || c.line.backlog() >= maxUnanswered {
		return
	}
	if c.link.spareMarker == nil {
		c.link.spareMarker = c.link.markerKinds()[0]
	}
	// If the write fails, the port has gone, and the wait for the completion reports that.
	_ = c.line.write(newPacket(address, c.link.spareMarker.ask.fill()), "marker")
	c.expectBacklog(c.link.markerDelay)
}
