package visca

import (
	"context"
	"slices"
	"time"
)

// This file is the link's only way to recover. A marker is a harmless inquiry whose answer looks unlike the reply that
// we are after. Replies keep their order, so once a marker's answer has come, every older reply has passed:
//
//	> 81 09 04 47 FF                 the zoom inquiry
//	< 90 50 00 00 00 07 FF           an answer, but so is the next: one of them is an earlier run's
//	< 90 50 02 05 09 00 FF
//	> 81 09 00 02 FF                 a marker, which asks for the version
//	< 90 50 00 20 04 66 01 00 02 FF  its answer; the line is now clear, and the zoom can be asked for again
//
// Two things can upset that. A stop command does not wait for its turn, so its reply can come behind the marker's.
// And some interface boards hold replies back until they have a block of bytes to forward (see board.go), so one marker
// may not be enough, and the answers to spare ones can arrive long afterwards.
//
// Each function calls the next: resync (is the answer really to our marker?), tryMarkers (which kinds to send) and
// sendMarkers (how many of one kind). marker_waits.go has the listening.

const (
	// markersPerKind is how many markers of one kind are tried. That many version answers fill the
	// largest block that a board is known to hold back, of 64 bytes.
	markersPerKind = 8
	// resyncRounds is how often resync starts again. Two are enough unless stops keep interrupting it.
	resyncRounds = 4
)

// markerResult is what came of sending markers.
type markerResult uint8

const (
	// markersNotSent is the result until resync has run.
	markersNotSent markerResult = iota
	// markersAnswered means that a marker's answer, or else its refusal, was heard behind all other replies.
	markersAnswered
	// markersIgnored means that they drew no reply, though an address set may have.
	markersIgnored
	// markersGarbled means that they drew replies, but none that shows the line to be clear. That includes answers
	// that a stop came behind in every round.
	markersGarbled
)

// firstMarkerWait says how long the first marker gets before a second one is sent.
type firstMarkerWait uint8

const (
	// waitLong suits a link that may be slow, in which more markers would only queue up.
	waitLong firstMarkerWait = iota
	// waitBriefly suits a link that has been shown not to be slow.
	waitBriefly
)

// A kind of marker is the row of its inquiry in the command table.

func versionMarker() *row { return inquiryRow("version") }

func markerPacket(address int, marker *row) Packet { return newPacket(address, marker.ask.fill()) }

// markerKinds lists the markers in order of preference. Their answers have three different lengths,
// so a request can resemble only one of them.
func markerKinds(versionLast bool) []*row {
	if versionLast {
		return []*row{inquiryRow("power"), inquiryRow("zoom"), versionMarker()}
	}
	return []*row{versionMarker(), inquiryRow("power"), inquiryRow("zoom")}
}

// usableMarkers returns the two kinds to try, whose answers cannot be taken for the request's.
// A kind that the camera has answered in this exchange comes first.
func (x *exchange) usableMarkers() (preferred, fallback *row) {
	kinds := slices.DeleteFunc(markerKinds(x.link.noVersion), x.request.resembles)
	if x.answeredMarker == kinds[1] {
		return kinds[1], kinds[0]
	}
	return kinds[0], kinds[1]
}

// resync sends markers to clear the line, and leaves the result in x.markerOutcome.
//
// An answer proves nothing if an earlier marker's is still owed, since the two look the same, or if a stop has
// been sent behind the marker. resync then waits for the line to go quiet, and starts again.
func (x *exchange) resync(ctx context.Context, wait firstMarkerWait) error {
	for range resyncRounds {
		began := time.Now()
		x.link.noteReplyOwed()
		marker, err := x.tryMarkers(ctx, wait)
		if err != nil {
			return err
		}
		olderRepliesDue := x.olderRepliesDue(began)
		stopsSent := x.line.takeOutOfTurn()
		x.outOfTurn += stopsSent

		if x.markerOutcome != markersAnswered {
			x.link.markersFailed(x.oldReplyPossible(olderRepliesDue))
			return nil
		}
		if !olderRepliesDue && stopsSent == 0 {
			spare := x.markersInFlight[marker] - 1 // One has just been answered, and the others may yet be.
			x.link.markerAnswered(marker, spare, time.Since(began))
			x.line.updateTally(func(t *tally) { t.HeldBack = t.HeldBack || x.link.holdsReplies })
			return nil
		}
		x.forgetIgnoredMarkers(marker)
		if err := x.awaitOldReplies(ctx, time.Since(began)); err != nil {
			return err
		}
		wait = waitLong
	}
	x.markerOutcome = markersGarbled
	return nil
}

// forgetIgnoredMarkers stops expecting replies to this exchange's other kinds of marker. They were sent before the kind
// that has been answered, so their replies have passed or will never come.
func (x *exchange) forgetIgnoredMarkers(answered *row) {
	for marker, count := range x.markersInFlight {
		if marker != answered {
			x.line.limitBacklog(max(x.line.backlog()-count, x.markersInFlight[answered]-1))
			x.markersInFlight[marker] = 0
		}
	}
}

// olderRepliesDue reports whether replies to earlier packets could still arrive when a round of markers began.
func (x *exchange) olderRepliesDue(began time.Time) bool {
	if x.addressSetCameFirst() {
		return false // They would have come before its answer, so the camera never heard those packets.
	}
	// An earlier request stopped waiting, and worked out until when its replies could come.
	abandonedRepliesDue := began.Before(x.link.lateUntil)
	// A spare marker is harmless before the request goes out. Afterwards, its answer could pass for this round's
	// while the request's own reply is still behind it.
	spareMarkerAhead := x.link.spareMarker != nil && x.requestSends > 0
	return abandonedRepliesDue || spareMarkerAhead
}

// oldReplyPossible reports whether a reply to an earlier packet may still come, after markers have failed.
func (x *exchange) oldReplyPossible(olderRepliesDue bool) bool {
	switch {
	case !x.heardAnyCamera():
		// An answered address set is as good as a marker, since older replies would have come before it.
		return olderRepliesDue && !x.heardAddressSet()
	case olderRepliesDue, x.link.holdsReplies:
		return true
	case x.requestSends > 0:
		return true // The request's own reply has not been accounted for.
	}
	// Only markers have been sent. If the camera garbled its answers to them, those have all come by now.
	return x.markerOutcome != markersGarbled
}

// tryMarkers tries the preferred kind of marker, then the other, and at last an address set. It sets
// x.markerOutcome, and returns the last kind sent. After the address set it keeps to the second kind, as a late
// answer to the first would pass for a new one.
func (x *exchange) tryMarkers(ctx context.Context, wait firstMarkerWait) (*row, error) {
	from := x.line.replyCount()
	marker, fallback := x.usableMarkers()
	last, err := x.sendMarkers(ctx, marker, wait)
	if err == nil && last.kind != replyAnswer {
		// After silence the link has had its long wait. An error may have been a stray, on a link that is slow after all.
		wait = waitBriefly
		if last.kind == replyError {
			wait = waitLong
		}
		marker = fallback
		last, err = x.sendMarkers(ctx, marker, wait)
	}
	// Some clones are silent until they have an address. The address set renumbers cameras that have
	// one, so it is only for a line on which none has been heard.
	if err == nil && !x.heardAnyCamera() && !x.camera.keepAddresses.Load() {
		if err := x.setAddresses(ctx); err != nil {
			return nil, err
		}
		sentBefore := x.markersInFlight[marker]
		last, err = x.sendMarkers(ctx, marker, waitBriefly)
		if x.addressSetCameFirst() {
			x.markersInFlight[marker] -= sentBefore // The camera never heard those.
		}
	}
	if err != nil {
		return nil, err
	}
	switch {
	case last.kind == replyAnswer, last.kind == replyError:
		x.markerOutcome = markersAnswered
	case x.heardCameraSince(from):
		x.markerOutcome = markersGarbled
	default:
		x.markerOutcome = markersIgnored
	}
	if last.kind == replyAnswer {
		x.answeredMarker = marker
	}
	// Remember whether the version is worth asking for. A camera that needed its address set did not hear that inquiry.
	askedForVersion := x.markersInFlight[versionMarker()] > 0 && !x.sentAddressSet
	if askedForVersion && last.kind == replyAnswer {
		x.link.versionAsked(x.heardVersion())
	}
	return marker, nil
}

func (x *exchange) setAddresses(ctx context.Context) error {
	x.sentAddressSet = true
	x.line.updateTally(func(t *tally) { t.AddressSets++ })
	x.camera.notify("no reply from address %d; sending an address set, which numbers the cameras on the line from 1",
		x.address)
	if err := x.line.write(ctx, newPacket(broadcastAddress, addressSetBody.fill()), "address-set"); err != nil {
		return err
	}
	return x.awaitPause(ctx, x.markerGap)
}

// sendMarkers sends markers of one kind until one is answered or refused, and returns that reply.
// If it hears neither, it returns the zero reply.
func (x *exchange) sendMarkers(ctx context.Context, marker *row, wait firstMarkerWait) (reply, error) {
	from := x.line.replyCount()
	for count := 1; count <= x.markersToTry(); count++ {
		sent := time.Now()
		if err := x.writeMarker(ctx, marker); err != nil {
			return reply{}, err
		}
		// A board forwards nothing until it has more answers, so a long wait would be in vain there.
		getsLongWait := count == 1 && wait == waitLong && !x.link.holdsReplies
		limit := x.markerGap
		if getsLongWait {
			limit = x.markerTimeout()
		}
		last, err := x.awaitMarker(ctx, marker, from, sent.Add(limit))
		if err != nil {
			return reply{}, err
		}
		if last.Packet == nil {
			continue
		}
		// awaitMarker may have just found a board, and the time would then be no round trip.
		if getsLongWait && !x.link.holdsReplies {
			x.link.replyTimed(x.line.transcript().lastByte.Sub(sent))
		}
		return last, nil
	}
	// The answers may be queued in a slow camera, but a silent line is probably dead, and gets no more time.
	// The exception is before an address set, which would move a slow camera that is not number 1.
	isAlive := x.link.holdsReplies || x.heardAnyCamera() || x.heardAddressSet()
	mayBeRenumbered := x.address != 1 && !x.sentAddressSet
	if !isAlive && !mayBeRenumbered {
		return reply{}, nil
	}
	return x.awaitBacklog(ctx, marker, from)
}

// markersToTry is how many markers of one kind to send. Behind a board, even the shortest answers must fill a block.
func (x *exchange) markersToTry() int {
	if x.link.holdsReplies {
		return maxUnanswered
	}
	return markersPerKind
}

func (x *exchange) writeMarker(ctx context.Context, marker *row) error {
	x.markersInFlight[marker]++
	return x.line.write(ctx, markerPacket(x.address, marker), "marker")
}
