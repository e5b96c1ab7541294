package visca

import (
	"cmp"
	"context"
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

	// A request gets usualRequestLimit in all, or that many times Options.Timeout if that is longer.
	usualRequestLimit = 20 * time.Second
	waitsPerRequest   = 6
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

// State returns what is known now. It is the zero State on a sound, fast link.
func (c *Camera) State() State {
	_ = c.awaitCleanUp(context.Background()) // It fails only when its context ends.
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
	c.link.inherited(s)
}

// requestLimit bounds all the exchanges for one request, whatever recovery they need.
func (c *Camera) requestLimit() time.Duration {
	return max(usualRequestLimit, waitsPerRequest*c.opts.Timeout)
}

// limit is Options.Timeout if that is set, and otherwise the usual limit.
func (c *Camera) limit(usual time.Duration) time.Duration { return cmp.Or(c.opts.Timeout, usual) }
