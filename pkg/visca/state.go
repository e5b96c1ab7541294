package visca

import (
	"cmp"
	"time"
)

const (
	// A camera usually sends its first reply after 17 to 40 ms. These two lie just outside that range.
	fastestReplyTime = 15 * time.Millisecond
	usualReplyTime   = 50 * time.Millisecond
	// slowestReplyTime is a little more than the slowest first reply on record, which took 3 s.
	slowestReplyTime = 3500 * time.Millisecond
	// slowestPacketTime is what we allow a slow camera for each packet that is queued ahead of a request.
	slowestPacketTime = 700 * time.Millisecond
	// longestQueueTime bounds every wait for a slow camera to work through its queue. A stored
	// LateAnswerUntil that lies further ahead is ignored, since the clock has probably jumped.
	longestQueueTime = time.Minute

	// These are the shortest waits for a first reply, however fast the link is.
	answerLimit = time.Second
	ackLimit    = 4 * time.Second
	stopLimit   = 500 * time.Millisecond // for the stop or cancel that ends one of our own moves
)

// State is what one Camera should tell the next on the same port. All of it is a hint: a Camera that
// starts from the zero State finds the same things out again, which can take a few seconds.
type State struct {
	// LateAnswerUntil is how long the reply to a request that timed out may still arrive.
	LateAnswerUntil time.Time
	// OutOfStep means that replies to earlier requests may be waiting. Time alone does not clear it.
	OutOfStep bool
	// RoundTrip is how long the slower replies took, on a link that is slow. It is 0 on any other.
	RoundTrip time.Duration `json:",omitempty"`
	// HoldsReplies means that the port forwards replies only in whole blocks, as some video boards do.
	HoldsReplies bool `json:",omitempty"`
	// NoVersion means that the camera ignores or refuses the version inquiry, but answers others.
	NoVersion bool `json:",omitempty"`
}

// syncState says how sure we are that the next reply will be to the next request.
type syncState uint8

const (
	// syncUnknown is how a run starts. Nothing suggests that old replies are on their way.
	syncUnknown syncState = iota
	// syncAssumed follows a reply that came alone.
	syncAssumed
	// syncProven follows the answer to a marker, and lasts while replies come alone.
	syncProven
	// syncLost means that replies to earlier requests may still arrive.
	syncLost
)

// linkState is what a Camera has learnt about its link. Only the holder of the turn may use it.
type linkState struct {
	sync syncState
	// lateUntil is when the replies that we no longer wait for will have come, at the latest.
	lateUntil time.Time
	// markerDelay is the longest that a marker's answer can take, as far as we know.
	markerDelay time.Duration
	// spareMarker is the kind of marker to which more answers may be on their way, or nil.
	spareMarker *row
	// roundTrip is the time of the slowest recent reply, or 0 if none has been timed.
	roundTrip    time.Duration
	holdsReplies bool
	noVersion    bool
}

// State returns what is known now. It is the zero State on a sound, fast link.
func (c *Camera) State() State {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	s := State{
		OutOfStep:    c.link.sync == syncLost || c.link.spareMarker != nil,
		HoldsReplies: c.link.holdsReplies,
		NoVersion:    c.link.noVersion,
	}
	if time.Now().Before(c.link.lateUntil) {
		s.LateAnswerUntil = c.link.lateUntil
	}
	if c.link.waitAtLeast(answerLimit) > answerLimit {
		s.RoundTrip = c.link.roundTrip
	}
	return s
}

// SetState takes over the State of an earlier Camera, so that replies to it are not taken for new ones.
func (c *Camera) SetState(s State) {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	c.link = linkState{
		roundTrip:    min(max(s.RoundTrip, 0), slowestReplyTime),
		holdsReplies: s.HoldsReplies,
		noVersion:    s.NoVersion,
	}
	if s.OutOfStep || s.HoldsReplies || !s.LateAnswerUntil.IsZero() {
		c.link.sync = syncLost
	}
	if left := time.Until(s.LateAnswerUntil); left > 0 && left <= longestQueueTime {
		c.link.lateUntil = s.LateAnswerUntil
		// State has no count of unanswered packets, so work it back from the time, as expectBacklog made it.
		c.line.addBacklog(max(0, int((left-slowestReplyTime)/slowestPacketTime)))
	}
}

// timeReply notes how long a reply took. An older, slower figure fades by an eighth with each reply,
// so that one late reply does not lengthen every later wait.
func (s *linkState) timeReply(took time.Duration) {
	s.roundTrip = max(took, s.roundTrip-s.roundTrip/8, time.Millisecond)
}

// expectBacklog notes when the packets that are still unanswered will have drawn their replies,
// given the longest that a reply can take on this link. It never makes that time earlier.
// It keeps the delay as markerDelay, for markers that are sent later.
func (c *Camera) expectBacklog(delay time.Duration) {
	delay = min(delay, slowestReplyTime)
	queue := time.Duration(c.line.backlog()) * min(delay, slowestPacketTime)
	c.link.markerDelay = delay
	if due := time.Now().Add(min(delay+queue, longestQueueTime)); due.After(c.link.lateUntil) {
		c.link.lateUntil = due
	}
}

// waitAtLeast is three round trips, or the given limit if that is longer.
func (s *linkState) waitAtLeast(limit time.Duration) time.Duration {
	return max(limit, 3*s.roundTrip)
}

// replyDue is how long after a request its reply would usually have come on this link.
func (s *linkState) replyDue() time.Duration { return s.roundTrip * 3 / 2 }

// limit is Options.Timeout if that is set, and otherwise the usual limit.
func (c *Camera) limit(usual time.Duration) time.Duration { return cmp.Or(c.opts.Timeout, usual) }
