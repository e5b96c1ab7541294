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
	// probeGrace is the time for closing a handshake after the context has ended.
	probeGrace = 150 * time.Millisecond
	// confirmations is how many SYNCs a camera gets to give its second answer.
	confirmations = 3
)

// Probe looks for a camera at one rate, with up to that many SYNCs, on a port that may lead to another device. It
// sends no command and no byte FF, and at most wakes the camera and ends an abandoned transfer. A camera that has
// just powered up locks on to the rate. If no camera is there, the error matches ErrNoAnswer.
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
	p := &probe{
		syncLoop: c.newSyncLoop(c.shouldBeAwake() && c.state.Baud == c.baud),
		stopped:  func() bool { return ctx.Err() != nil },
	}
	// Listening outlasts ctx, or an answer to the last SYNC would be left unacknowledged.
	listening, cancel := ctxwait.WithGrace(ctx, probeGrace)
	defer cancel()
	found, err := p.run(listening, syncs)
	if !found {
		return cmp.Or(ctx.Err(), err, fmt.Errorf("%w to SYNC", ErrNoAnswer))
	}
	c.noteFound(&p.syncLoop)
	return nil
}

// probe is the syncPolicy of Probe. Unlike a search, it never sends a RESET, whose last byte ends a VISCA message.
type probe struct {
	syncLoop
	// stopped reports whether the caller's context has ended, after which no more SYNCs are sent.
	stopped  func() bool
	realigns int
}

// run sends up to that many SYNCs, and reports whether a uCAM is there. After an answer that is not confirmed,
// it carries on with the SYNCs that are left.
func (p *probe) run(ctx context.Context, syncs int) (bool, error) {
	for p.sent < syncs && !p.stopped() {
		found, err := p.sendBurst(ctx, burst{p.link.baud, p.sent, syncs}, p)
		if err == nil && !found && (p.sent == syncs || p.stopped()) {
			// The answer to the last SYNC may still be on its way.
			found, err = p.listen(ctx, p.link.after(latency, 2*frameSize), p)
		}
		if found {
			found, err = p.confirm(ctx)
		}
		if err != nil {
			return false, err
		}
		if found || p.refusesEverything() {
			return true, nil
		}
	}
	return false, nil
}

// refusesEverything reports whether so many NAKs have come that the device is a uCAM, though it will not sync.
func (p *probe) refusesEverything() bool { return p.realigns > sureRefusals }

// beforeSync ends any open transfer halfway through the SYNCs, because a camera in a transfer ignores them.
func (p *probe) beforeSync(ctx context.Context, b burst, try int) (bool, error) {
	if p.stopped() || p.refusesEverything() {
		return false, nil
	}
	if try > 0 && try == min(b.end, typicalSyncs)/2 {
		return true, p.link.send(ctx, endJPEGFrame, endRawFrame)
	}
	return true, nil
}

func (p *probe) pause(_ burst, try int) time.Duration {
	if try == 0 && p.expectAwake {
		return latency + p.link.wireTime(3*frameSize)
	}
	longest := otherProbePause
	if p.link.baud == usualBaud || p.link.rateIsFixed() {
		longest = usualProbePause
	}
	return max(min(growingPause(try), longest), p.link.wireTime(frameSize))
}

// handleReply closes the handshake after an ACK, and then discards the answers to earlier SYNCs and any echoes.
func (p *probe) handleReply(ctx context.Context, reply frame) (syncOutcome, error) {
	switch {
	case reply.acks(cmdSync):
		return cameraFound, errors.Join(p.closeHandshake(ctx), p.link.drain(ctx, 16*frameSize))
	case reply.id() == cmdNak && isMisaligned(reply.reason()):
		p.realigns++
		return sendNextSync, p.link.realign(ctx, reply.reason())
	}
	return keepListening, nil
}

// confirm asks for a second answer, because noise or data left by another program can look like the first.
func (p *probe) confirm(ctx context.Context) (bool, error) {
	again := &confirmation{probe{syncLoop: syncLoop{link: p.link, firstWait: p.firstWait}}}
	return again.sendBurst(ctx, burst{p.link.baud, 0, confirmations}, again)
}

// confirmation is the syncPolicy for a camera that has just answered a probe. It handles replies as the probe does,
// sends only SYNCs, and waits in full for the answer to each.
type confirmation struct{ probe }

func (*confirmation) beforeSync(context.Context, burst, int) (bool, error) { return true, nil }

func (c *confirmation) pause(burst, int) time.Duration {
	return c.firstWait + c.link.wireTime(2*frameSize)
}
