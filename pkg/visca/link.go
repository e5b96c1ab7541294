package visca

import "time"

// This file holds what a Camera has learnt about its link. Other files read those fields, but only the
// methods here change them. Each method is named for the event that it records.

// syncState says how sure we are that the next reply will be to the next request.
type syncState uint8

const (
	// syncUnknown is how a run starts. Nothing suggests that old replies are on their way.
	syncUnknown syncState = iota
	// syncAssumed follows a reply that came alone.
	syncAssumed
	// syncProven follows the answer to a marker, and lasts while each request draws its reply.
	syncProven
	// syncLost means that replies to earlier requests may still arrive.
	syncLost
)

// linkState is what a Camera has learnt about its link. Only the holder of the turn may use it.
type linkState struct {
	line *line // It counts the packets that have yet to draw a reply.

	sync syncState
	// lateUntil is when the replies that we no longer wait for will have come, at the latest.
	lateUntil time.Time
	// markerDelay is the longest that a marker's answer can take, as far as we know.
	markerDelay time.Duration
	// spareMarker is the kind of marker to which more answers may be on their way, or nil.
	spareMarker *row
	// roundTrip is the time of the slowest recent reply, or 0 if none has been timed.
	roundTrip time.Duration
	// holdsReplies is true behind a board that forwards replies only in whole blocks. See board.go.
	holdsReplies bool
	// noVersion is true if the camera answers other inquiries, but not the one for its version.
	noVersion bool
}

// inherited records what an earlier Camera on the same port had learnt.
func (s *linkState) inherited(earlier State) {
	*s = linkState{
		line:         s.line,
		roundTrip:    min(max(earlier.RoundTrip, 0), slowestReplyTime),
		holdsReplies: earlier.HoldsReplies,
		noVersion:    earlier.NoVersion,
	}
	if earlier.OutOfStep || earlier.HoldsReplies || !earlier.LateAnswerUntil.IsZero() {
		s.sync = syncLost
	}
	if left := time.Until(earlier.LateAnswerUntil); left > 0 && left <= longestQueueTime {
		s.lateUntil = earlier.LateAnswerUntil
		// State has no count of unanswered packets, so work it back from the time, as stoppedWaiting made it.
		s.line.addBacklog(max(0, int((left-slowestReplyTime)/slowestPacketTime)))
	}
}

// noteReplyOwed records that a packet has been sent whose reply has not been heard.
func (s *linkState) noteReplyOwed() { s.sync = syncLost }

// everyReplyHeard records that each packet since the given state has drawn exactly its own reply.
func (s *linkState) everyReplyHeard(before syncState) { s.sync = before }

// stoppedWaiting records that nobody listens for the replies still owed, each of which may take that long.
// It works out when the last will have come, and never makes that time earlier.
func (s *linkState) stoppedWaiting(delay time.Duration) {
	delay = min(delay, slowestReplyTime)
	queue := time.Duration(s.line.backlog()) * min(delay, slowestPacketTime)
	s.markerDelay = delay
	if due := time.Now().Add(min(delay+queue, longestQueueTime)); due.After(s.lateUntil) {
		s.lateUntil = due
	}
}

// oldRepliesPassed records that the line has been quiet for so long that no reply is owed any more.
func (s *linkState) oldRepliesPassed() {
	s.lateUntil = time.Time{}
	s.spareMarker = nil
	s.line.limitBacklog(0)
}

// loneReply describes a reply that was tied to its request with no marker behind it.
type loneReply struct {
	reply
	took       time.Duration
	syncAtSend syncState
	refuses    bool // It refuses the request.
	pushes     int  // This many markers were sent to push it out of a board.
	inBlock    bool // It came among enough other bytes to be part of a board's block.
}

// replyCameAlone records that a request has drawn its reply, and so that all earlier ones have passed.
func (s *linkState) replyCameAlone(lone loneReply) {
	s.sync = syncAssumed
	if lone.syncAtSend == syncProven {
		s.sync = syncProven
	}
	s.line.limitBacklog(lone.pushes)
	s.lateUntil = time.Time{}
	if lone.pushes > 0 {
		s.stoppedWaiting(lone.took)
		return
	}
	s.spareMarker = nil
	s.holdsReplies = s.holdsReplies && lone.inBlock
	switch {
	case lone.refuses && s.roundTrip == 0:
		s.sync = syncLost // On a link that turns out slow, this was a stray, and the real reply is to come.
	case lone.refuses, lone.kind == replyCompletion, s.holdsReplies:
		// The time of these is not a round trip.
	default:
		s.replyTimed(lone.took)
	}
}

// replyTimed records how long a reply took. An older, slower figure fades by an eighth with each reply,
// so that one late reply does not lengthen every later wait.
func (s *linkState) replyTimed(took time.Duration) {
	s.roundTrip = max(took, s.roundTrip-s.roundTrip/8, time.Millisecond)
}

// markerAnswered records that the line is clear, except for the answers to at most that many more markers of
// the same kind. took is the time since the first marker was sent.
func (s *linkState) markerAnswered(marker *row, spare int, took time.Duration) {
	s.sync = syncProven
	s.spareMarker = nil
	s.markerDelay = min(took, slowestReplyTime)
	s.line.limitBacklog(spare)
	if s.line.backlog() > 0 || s.holdsReplies {
		s.spareMarker = marker
		s.stoppedWaiting(took)
	}
}

// markersFailed records that no marker was answered. If nothing suggests that an old reply is on its way,
// one that comes alone can still be trusted, as at the start of a run.
func (s *linkState) markersFailed(oldReplyPossible bool) {
	s.stoppedWaiting(slowestReplyTime)
	s.sync = syncUnknown
	if oldReplyPossible {
		s.sync = syncLost
	}
}

// versionAsked records whether a camera that answers markers has told its version.
func (s *linkState) versionAsked(told bool) { s.noVersion = !told }

// blockArrived records that more bytes came at once than any one reply has.
func (s *linkState) blockArrived() { s.holdsReplies = true }

// pushSent records a marker whose answer nobody waits for.
func (s *linkState) pushSent(marker *row) { s.spareMarker = marker }

// waitAtLeast is three round trips, or the given limit if that is longer.
func (s *linkState) waitAtLeast(limit time.Duration) time.Duration {
	return max(limit, 3*s.roundTrip)
}

// replyDue is how long after a request its reply would usually have come on this link.
func (s *linkState) replyDue() time.Duration { return s.roundTrip * 3 / 2 }
