package visca

import "slices"

// This file ties a first reply to its request. It does no I/O and keeps no state.
//
// A camera sends exactly one first reply for each request: an ACK, an answer, an error, or a
// completion in socket 0 if it sends no ACKs. Nothing in that reply says which request it is for.
// Some cameras may add other replies, such as an ACK before each answer. Those look like replies to
// earlier requests, so they are passed over only once a marker has shown that none of those is left.

// verdict is what the replies heard so far prove about a request.
type verdict uint8

const (
	// verdictUnanswered means that nothing heard could be the request's reply.
	verdictUnanswered verdict = iota
	// verdictOurs means that the reply is the request's. It may be a refusal.
	verdictOurs
	// verdictDisputed means that the camera both acknowledged and refused a command. The reply is the ACK,
	// and the refusal stands unless the command completes.
	verdictDisputed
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
	// proven is true if a marker had shown that. Whatever else is heard is then the camera's habit.
	proven bool
	// outOfTurn counts the stops that were sent after the request. Each draws a first reply too.
	outOfTurn int
	// oldAnswer is an earlier request's answer, which a camera that sends extra replies might send again.
	oldAnswer reply
	// address is where the markers go.
	address int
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
	heard := sortFirstReplies(r, seen.firstRepliesTo(r))
	agreed, agrees := heard.agreed()
	alone := agrees && len(heard.all) == 1 && seen.inSync && !seen.cutShort
	trusted := seen.outOfTurn == 0 && (alone || agrees && seen.proven)

	switch {
	case len(heard.all) == 0:
		return verdictUnanswered, reply{}
	case seen.markers == markersNotSent && trusted && r.trustsAlone(agreed) && agreed.differsFrom(seen.oldAnswer):
		return verdictOurs, agreed
	case seen.markers == markersNotSent:
		return verdictNeedsMarkers, reply{}
	case len(heard.accepts)+len(heard.refusals) == 0:
		return judgeMisfits(r, heard.all)
	case seen.markers == markersAnswered && seen.proven && seen.outOfTurn == 0:
		return judgeOnClearLine(r, seen, heard)
	case seen.markers == markersAnswered:
		return judgeComplete(r, seen, heard)
	case seen.markers == markersIgnored && len(heard.all) == 1 && seen.outOfTurn == 0 && !seen.cutShort &&
		(seen.inSync || r.urgent() || r.kind() == kindBroadcast):
		// The markers drew no rival for the reply. A camera that is starting or in standby answers none.
		return verdictOurs, agreed
	}
	return verdictUnanswered, reply{}
}

// sortedReplies are the first replies of an exchange, by what they would mean for its request.
type sortedReplies struct {
	all      []reply
	accepts  []reply // those that would accept or answer it
	refusals []reply
}

func sortFirstReplies(r *request, firsts []reply) sortedReplies {
	return sortedReplies{all: firsts, accepts: filter(firsts, r.acceptedBy), refusals: filter(firsts, r.refusedBy)}
}

// agreed returns the reply that fits the request, if there is one and no other that fits disagrees with it.
// A bare completion agrees with an ACK, and the ACK is returned, since its socket will tell the outcome.
func (s sortedReplies) agreed() (reply, bool) {
	fitting := slices.Concat(s.accepts, s.refusals)
	if acks := filter(s.accepts, reply.isAck); len(acks) > 0 {
		fitting = slices.Concat(acks, s.refusals)
	}
	if len(fitting) == 0 || slices.ContainsFunc(fitting, fitting[0].differsFrom) {
		return reply{}, false
	}
	return fitting[0], true
}

// judgeOnClearLine decides for a request that went out between two markers' answers. Every reply is then
// the request's own, a stray, or the camera's habit, and none is still to come.
func judgeOnClearLine(r *request, seen evidence, heard sortedReplies) (verdict, reply) {
	if r.kind() == kindInquiry && len(heard.accepts) > 0 {
		heard.refusals = slices.DeleteFunc(heard.refusals, seen.cameWithMarkerAnswer)
	}
	if r.once && len(heard.accepts) > 0 {
		// Asking again cannot settle this, and a camera that has accepted a packet did not find it garbled.
		heard.refusals = slices.DeleteFunc(heard.refusals, reply.couldBeFromNoise)
	}
	if agreed, agrees := heard.agreed(); agrees {
		return verdictOurs, agreed
	}
	acks := filter(heard.accepts, reply.isAck)
	switch {
	case len(acks) > 0 && len(heard.refusals) > 0:
		return verdictDisputed, acks[0]
	case len(acks) > 0:
		return verdictOurs, acks[0]
	case len(heard.accepts) == 0 && r.once:
		return verdictOurs, likeliestRefusal(heard.refusals)
	case len(heard.accepts) == 0:
		return verdictAmbiguous, reply{}
	case r.kind() == kindCancel:
		return verdictOurs, heard.accepts[0]
	case r.kind() == kindCommand && outweighsCompletion(likeliestRefusal(heard.refusals), heard.accepts[0]):
		return verdictOurs, likeliestRefusal(heard.refusals)
	}
	return verdictAmbiguous, heard.accepts[len(heard.accepts)-1]
}

// outweighsCompletion reports whether a refusal holds, although a bare completion came with it. Noise draws
// neither error 41 nor an error in a socket. A completion behind an error says only that the camera has finished.
func outweighsCompletion(refusal, completion reply) bool {
	return refusal.socket.number != 0 || refusal.refusal() == RefusalNotExecutable && refusal.index < completion.index
}

// judgeComplete decides after a marker's answer, when every reply that will ever come has been heard.
// Some of them may be replies to earlier requests, or to stops that were sent out of turn.
func judgeComplete(r *request, seen evidence, heard sortedReplies) (verdict, reply) {
	sent := 1 + seen.outOfTurn
	settled := seen.inSync && mustSettle(r, seen, len(heard.all))

	switch {
	case len(heard.all) < sent:
		return verdictUnanswered, reply{}
	case settled && len(heard.accepts) >= sent:
		return verdictOurs, heard.accepts[0]
	case settled && r.refusedBy(heard.all[0]):
		return verdictOurs, likeliestRefusal(heard.refusals)
	case len(heard.accepts) == 0:
		return verdictAmbiguous, reply{}
	case r.kind() == kindCancel:
		// The reply names the socket that was cancelled, and asking again would only get error 05.
		return verdictOurs, heard.accepts[0]
	}
	return verdictAmbiguous, heard.accepts[len(heard.accepts)-1]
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
	end := e.lastMarkerAnswer()
	return slices.DeleteFunc(firsts, func(rep reply) bool {
		mayRefuseMarker := rep.index >= e.markersFrom && rep.refuses(r.address())
		followsMarker := e.markers == markersAnswered && end.Packet != nil && rep.index > end.index
		followsMarker = followsMarker && r.acceptedBy(rep)
		return mayRefuseMarker || followsMarker || e.answersMarker(rep)
	})
}

// answersMarker reports whether a reply has the shape of the answer to one of our markers.
func (e evidence) answersMarker(rep reply) bool {
	return slices.ContainsFunc(e.markerKinds, func(marker *row) bool { return rep.answers(e.address, marker) })
}

// lastMarkerAnswer is the newest answer to the markers that followed the request, or the zero reply.
func (e evidence) lastMarkerAnswer() reply {
	for _, rep := range slices.Backward(e.replies) {
		if rep.index >= e.markersFrom && e.answersMarker(rep) {
			return rep
		}
	}
	return reply{}
}

// cameWithMarkerAnswer reports whether the same error also came with a marker that was answered. It is then
// what this camera adds to its answers, and refuses nothing.
func (e evidence) cameWithMarkerAnswer(refusal reply) bool {
	afterMarker := filter(e.replies, func(rep reply) bool { return rep.index >= e.markersFrom })
	copies := filter(afterMarker, func(rep reply) bool { return !refusal.differsFrom(rep) })
	answers := filter(afterMarker, e.answersMarker)
	return len(answers) > 0 && len(copies) >= len(answers)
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
