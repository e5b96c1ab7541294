package ucam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

const (
	// A probe's pauses stop growing early, so that every rate gets its turn. The SYNCs at the usual
	// rate are spread wider, to outlast a camera's boot.
	usualProbePause = 28 * time.Millisecond
	otherProbePause = 6 * time.Millisecond
	// probeGrace is for closing a handshake after the context has ended.
	probeGrace    = 150 * time.Millisecond
	confirmations = 3
)

// Probe looks for a camera at one rate, with up to that many SYNCs, on a port that may lead to another
// device. It sends no command and no byte FF, and at most wakes the camera and ends an abandoned
// transfer. A camera that has just powered up locks on to the rate. With none there, it gives ErrNoAnswer.
func (c *Camera) Probe(ctx context.Context, baud, syncs int) error {
	if syncs < 1 {
		return fmt.Errorf("%w: a probe needs at least one SYNC", ErrInvalid)
	}
	if err := cmp.Or(ctx.Err(), checkBaud(baud)); err != nil {
		return err
	}
	c.disconnect()
	if err := c.setBaud(baud); err != nil {
		return err
	}
	// Listening outlasts ctx, or an answer to the last SYNC would be left unclosed.
	listening, cancel := ctxwait.WithGrace(ctx, probeGrace)
	defer cancel()

	p := probe{c.newSearch(c.shouldBeAwake() && c.state.Baud == c.baud, 0)}
	for try := 0; try < syncs && ctx.Err() == nil; try++ {
		if try > 0 && try == min(syncs, typicalSyncs)/2 { // a camera in a transfer ignores SYNC
			if err := c.send(endJPEGFrame, endRawFrame); err != nil {
				return err
			}
		}
		found, err := p.try(listening, p.pause(try))
		if err == nil && !found && (try == syncs-1 || ctx.Err() != nil) {
			found, err = p.await(listening, c.after(latency, 2*frameSize))
		}
		if found {
			found, err = p.confirm(listening)
		}
		if err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		if found || p.realigns > sureRefusals { // one that refuses everything is a uCAM all the same
			c.noteFound(p.search)
			return nil
		}
	}
	return cmp.Or(ctx.Err(), fmt.Errorf("%w to SYNC", ErrNoAnswer))
}

// probe is a search that never resorts to a RESET.
type probe struct{ *search }

func (p probe) pause(try int) time.Duration {
	longest := otherProbePause
	if p.link.baud == usualBaud || p.link.rateIsFixed() {
		longest = usualProbePause
	}
	if try == 0 && p.patient {
		return latency + p.link.wireTime(3*frameSize)
	}
	return max(min(firstPause+time.Duration(try)*pauseStep, longest), p.link.wireTime(frameSize))
}

// try sends one SYNC, and reports whether an ACK came within the wait.
func (p probe) try(ctx context.Context, wait time.Duration) (bool, error) {
	if err := p.link.send(syncFrame); err != nil {
		return false, err
	}
	p.sent++
	return p.await(ctx, time.Now().Add(wait))
}

// await closes the handshake if an ACK comes by the deadline, and then lets spare answers and echoes pass.
func (p probe) await(ctx context.Context, deadline time.Time) (bool, error) {
	for {
		reply, ok, err := p.link.nextReply(ctx, deadline)
		switch {
		case !ok:
			return false, err
		case reply.acks(cmdSync):
			return true, errors.Join(p.closeHandshake(ctx), p.link.drain(ctx, 16*frameSize))
		case reply.id() == cmdNak && isOutOfStep(reply.reason()):
			p.realigns++
			return false, p.link.realign(ctx, reply.reason())
		}
	}
}

// confirm wants a second answer, since noise or another user's leftovers can look like one.
func (p probe) confirm(ctx context.Context) (found bool, err error) {
	again := probe{&search{link: p.link}}
	for !found && err == nil && again.sent < confirmations {
		found, err = again.try(ctx, max(p.firstWait, awakeReply)+p.link.wireTime(2*frameSize))
	}
	return found, err
}
