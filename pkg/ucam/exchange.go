package ucam

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// maxResends is how often a command is repeated. It is low because a camera that ignores a command three times
// needs a new handshake.
const maxResends = 2

// command sends f until it is acknowledged. It suits only commands that are harmless to repeat.
func (c *Camera) command(ctx context.Context, f frame) error {
	if c.unanswered == f.id() {
		// A late ACK of the earlier command would be taken for this one's, so let it arrive and discard it.
		if err := ctxwait.Sleep(ctx, c.opts.Timeout); err != nil {
			return err
		}
		if err := c.flush(ctx); err != nil {
			return err
		}
	}
	for try := 0; ; try++ {
		before := c.receivedNoise()
		err := c.exchange(ctx, f, c.opts.Timeout, func(reply frame) bool { return reply.acks(f.id()) })
		c.noteIfGarbled(err, before)
		if !isCameraFault(err) || try >= min(c.opts.Retries, maxResends) {
			return err
		}
		c.report.retrying(err, "sending it again")
		if err := c.realign(ctx, err); err != nil {
			return err
		}
	}
}

// exchange sends f once, and waits for a NAK or for the reply that wanted accepts. Any other frame may be a late
// answer to something earlier, so it does not end the wait. It only makes the error more exact if the wait runs
// out.
func (c *Camera) exchange(ctx context.Context, f frame, timeout time.Duration, wanted func(frame) bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	c.discard(len(c.buf))
	if err := c.sendOnTrigger(ctx, f); err != nil {
		return err
	}
	silence := fmt.Errorf("%w to %v", ErrNoAnswer, f)
	failure := silence
	for deadline := c.after(timeout, 3*frameSize); ; {
		reply, ok, err := c.nextReply(ctx, deadline)
		switch {
		case !ok:
			c.unanswered = f.id()
			return cmp.Or(err, failure)
		case reply.id() == cmdNak:
			return refusal(f, reply.reason())
		case wanted(reply):
			c.state.LastHeard = time.Now()
			// Replies come in order, so none to an earlier frame can follow this one. The exception is a repeated
			// command, where this reply may have been to the first copy.
			c.lateSyncs = false
			if c.unanswered != f.id() {
				c.unanswered = noCommand
			}
			return nil
		case reply.acks(f.id()):
			failure = fmt.Errorf("%w: an ACK, but no DATA", silence)
		case reply.id() == cmdData:
			c.tally.Stray += frameSize
			failure = fmt.Errorf("%w: only DATA that is not for this request (% X)", silence, reply[:])
		case reply.id() == cmdAck && !reply.acks(cmdSync):
			failure = fmt.Errorf("%w: %w, for %v", silence, errWrongAck, command(reply[2]))
		}
	}
}
