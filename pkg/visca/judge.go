package visca

import "slices"

// This file ties a first reply to its request. It does no I/O and keeps no state.
//
// A camera sends exactly one first reply for each request: an ACK, an answer, an error, or a
// completion in socket 0 if it sends no ACKs. Nothing in that reply says which request it is for.

// verdict is what the replies heard so far prove about a request.
type verdict uint8

const (
	// verdictUnanswered means that nothing heard could be the request's reply.
	verdictUnanswered verdict = iota
	// verdictOurs means that the reply is the request's. It may be a refusal.
	verdictOurs
	// verdictNeedsMarkers means that something was heard, but it proves nothing until markers have been sent.
	verdictNeedsMarkers
	// verdictAmbiguous means that even the markers did not show which reply is the request's.
	verdictAmbiguous
	// verdictMalformed means that an inquiry drew an answer of the wrong shape.
	verdictMalformed
)

// evidence is all that judge knows of an exchange.
type evidence struct {
	replies []reply // everything heard since the request was sent
	// cutShort is true if the last bytes were half a packet, on a link that may hold replies back.
	cutShort bool
	// inSync is true if no reply to an earlier request was on its way when this one was sent.
	inSync bool
	// outOfTurn counts the stops that were sent after the request. Each draws a first reply too.
	outOfTurn int
	// markerKinds are the markers whose answers may be among the replies.
	markerKinds []*row
	// markers is what came of the markers that were sent after the request.
	markers markerResult
	// markersFrom is the index of the first reply that came after those were sent.
	markersFrom int
}

// judge decides whether the request has had its first reply. With verdictAmbiguous, the reply is the
// last one that would accept the request, if there is any.
func judge(r *request, seen evidence) (verdict, reply) {
	firsts := seen.firstRepliesTo(r)
	accepts := filter(firsts, r.acceptedBy)
	refusals := filter(firsts, r.refusedBy)
	fits := len(accepts)+len(refusals) > 0
	alone := fits && len(firsts) == 1 && seen.outOfTurn == 0 && !seen.cutShort

	switch {
	case len(firsts) == 0:
		return verdictUnanswered, reply{}
	case seen.markers == markersNotSent && alone && seen.inSync && r.trustsAlone(firsts[0]):
		return verdictOurs, firsts[0]
	case seen.markers == markersNotSent:
		return verdictNeedsMarkers, reply{}
	case !fits:
		return judgeMisfits(r, firsts)
	case seen.markers == markersAnswered:
		return judgeComplete(r, seen, firsts)
	case seen.markers == markersIgnored && alone && (seen.inSync || r.urgent() || r.kind() == kindBroadcast):
		// The markers drew no rival for the reply. A camera that is starting or in standby answers none.
		return verdictOurs, firsts[0]
	}
	return verdictUnanswered, reply{}
}

// judgeComplete decides after a marker's answer, when every reply that will ever come is among firsts.
func judgeComplete(r *request, seen evidence, firsts []reply) (verdict, reply) {
	accepts := filter(firsts, r.acceptedBy)
	refusals := filter(firsts, r.refusedBy)
	sent := 1 + seen.outOfTurn
	settled := seen.inSync && mustSettle(r, seen, len(firsts))

	switch {
	case len(firsts) < sent:
		return verdictUnanswered, reply{}
	case settled && len(accepts) >= sent:
		return verdictOurs, accepts[0]
	case settled && r.refusedBy(firsts[0]):
		return verdictOurs, likeliestRefusal(refusals)
	case len(accepts) == 0:
		return verdictAmbiguous, reply{}
	case r.kind() == kindCancel:
		// The reply names the socket that was cancelled, and asking again would only get error 05.
		return verdictOurs, accepts[0]
	}
	return verdictAmbiguous, accepts[len(accepts)-1]
}

// mustSettle reports whether to pick the request's reply from those heard. A request that has needed
// markers is usually just asked again, even if only one reply fits. These three kinds cannot be.
func mustSettle(r *request, seen evidence, replies int) bool {
	onePerPacket := replies == 1+seen.outOfTurn
	switch {
	case r.once:
		return true // It went out straight after a marker's answer, so surplus replies are stray errors.
	case r.kind() == kindBroadcast:
		return onePerPacket // A second one would need markers just the same.
	case r.kind() == kindCommand && seen.outOfTurn > 0:
		return onePerPacket // A stop has overtaken it, and a second one would come after that stop.
	}
	return false
}

// judgeMisfits decides when none of the first replies fits the request.
func judgeMisfits(r *request, firsts []reply) (verdict, reply) {
	for _, rep := range firsts {
		isAnswer := rep.kind == replyAnswer && rep.socket.address == r.address()
		if r.kind() == kindInquiry && isAnswer && !rep.answers(r.address(), versionMarker()) {
			return verdictMalformed, rep
		}
	}
	return verdictUnanswered, reply{}
}

// likeliestRefusal picks the request's own among several errors. Noise and refused markers draw
// errors 01 and 02, so error 41 is taken before those.
func likeliestRefusal(refusals []reply) reply {
	for _, rep := range refusals {
		if rep.refusal() == RefusalNotExecutable {
			return rep
		}
	}
	return refusals[0]
}

// firstRepliesTo lists the first replies that are r's, or are rivals to r's. It leaves out the
// replies to markers and to our own address set, and the echo of r itself.
func (e evidence) firstRepliesTo(r *request) []reply {
	firsts := firstReplies(r, e.replies)
	if r.kind() == kindBroadcast {
		firsts = filter(firsts, r.acceptedBy)
	} else {
		firsts = filter(firsts, reply.fromCamera)
	}
	lineEchoes := slices.ContainsFunc(e.replies, func(rep reply) bool { return rep.kind == replyEcho })
	if echo := slices.IndexFunc(firsts, r.isCopy); lineEchoes && echo >= 0 {
		firsts = slices.Delete(firsts, echo, echo+1)
	}
	return slices.DeleteFunc(firsts, func(rep reply) bool {
		answersMarker := func(marker *row) bool { return rep.answers(r.address(), marker) }
		mayRefuseMarker := rep.index >= e.markersFrom && rep.refuses(r.address())
		return mayRefuseMarker || slices.ContainsFunc(e.markerKinds, answersMarker)
	})
}

// firstReplies picks out the replies that some request drew as its first. It leaves out noise,
// unasked reports, and the replies that end a command which was acknowledged earlier.
func firstReplies(r *request, heard []reply) []reply {
	var firsts []reply
	running := map[socket]bool{}
	for _, rep := range heard {
		endsCommand := running[rep.socket] && rep.endsCommand()
		if endsCommand {
			delete(running, rep.socket)
		}
		first := false
		switch rep.kind {
		case replyAck:
			first = true
			running[rep.socket] = true
		case replyAnswer:
			first = true
		case replyCompletion:
			first = rep.socket.number == 0 && len(running) == 0
		case replyError:
			first = r.acceptedBy(rep) || !endsCommand && r.canCause(rep.refusal())
		case replyBroadcast:
			first = rep.cameras() > 0 || r.acceptedBy(rep)
		default:
		}
		if first {
			firsts = append(firsts, rep)
		}
	}
	return firsts
}

// filter returns the replies for which keep is true, in a new slice.
func filter(replies []reply, keep func(reply) bool) []reply {
	var kept []reply
	for _, rep := range replies {
		if keep(rep) {
			kept = append(kept, rep)
		}
	}
	return kept
}
