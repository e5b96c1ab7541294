package visca

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// State is what one Camera should tell the next on the same port.
type State struct {
	// LateAnswerUntil is how long the answer to an inquiry that timed out may still arrive.
	LateAnswerUntil time.Time
}

// State returns what is known now. It is the zero State unless an inquiry has just gone unanswered.
func (c *Camera) State() State {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	if until := c.staleUntil[kindInquiry]; time.Now().Before(until) {
		return State{until}
	}
	return State{}
}

// Assume takes over the State of an earlier Camera, so that its late answer is not taken for a new one.
func (c *Camera) Assume(s State) {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	if time.Until(s.LateAnswerUntil) <= commandPatience {
		c.staleUntil[kindInquiry] = s.LateAnswerUntil
	}
}

// passStaleReplies makes sure that a late reply to a request we gave up on is not taken for the next
// one's of its kind. The version's answer has a shape of its own, and replies come in order, so it marks the end.
func (c *Camera) passStaleReplies(ctx context.Context, kind requestKind) error {
	left := time.Until(c.staleUntil[kind])
	if left <= 0 {
		return nil
	}
	marker := c.inquiryRequest(inquiryRow("version"))
	c.link.expect(marker)
	defer c.link.expect(nil)
	if err := c.link.write(marker.packet, marker.what); err != nil {
		return err
	}
	for deadline := time.Now().Add(min(left, c.limit(left))); ; {
		rep, err := c.link.next(ctx, marker, deadline)
		switch {
		case errors.Is(err, errSilence) && time.Now().Before(c.staleUntil[kind]):
			return fmt.Errorf("%w to %s", ErrNoAnswer, marker.what)
		case errors.Is(err, errSilence), rep.kind == replyError, marker.answeredBy(rep):
			clear(c.staleUntil[:])
			return nil
		case err != nil:
			return err
		}
	}
}
