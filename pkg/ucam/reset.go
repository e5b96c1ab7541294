package ucam

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// bootTime is how long the camera is deaf after a reboot (section 13).
const bootTime = 800 * time.Millisecond

// ResetKind says how much of the camera to reset.
type ResetKind int

const (
	// ResetState restarts the state machines, and keeps the rate (section 7.6.1).
	ResetState ResetKind = iota
	// ResetFull reboots the camera, which forgets its rate and settings.
	ResetFull
	// ResetHard reboots it through its RES pin, so it also works on one that does not answer.
	ResetHard
)

// resetEvidence is what was seen of the last reset, and shows whether it happened.
type resetEvidence struct {
	acknowledged bool
	// changed is true if the camera had to be woken afterwards, or came back at another rate.
	changed bool
}

// Reset resets the camera, even one that will not sync, and confirms that it came back. If that
// fails it uses the reset line, where there is one. After a reboot it is at Options.Baud,
// or else at 115200, with whatever Set has been given on this Camera.
func (c *Camera) Reset(ctx context.Context, kind ResetKind) error {
	if kind < ResetState || kind > ResetHard {
		return fmt.Errorf("%w: reset kind %d", ErrInvalid, kind)
	}
	baud := c.targetBaud(noRecovery)
	err := c.provenReset(ctx, kind, baud)
	if isCameraFault(err) && kind != ResetHard && c.resetLine != nil {
		c.report.retrying(err, recoveryNames[hardReset])
		err = c.provenReset(ctx, ResetHard, baud)
	}
	return c.explain(err, task{rebooting: kind != ResetState})
}

// provenReset resets the camera, and checks that the reset happened. Recovery calls reset directly, because the
// next picture shows whether that worked.
//
// A reboot is proven by an ACK, or else by watchReboot. Having to wake the camera is no proof, as it may only have
// been asleep. Nor is a new rate, as the remembered one may have been wrong.
func (c *Camera) provenReset(ctx context.Context, kind ResetKind, baud int) error {
	if err := c.reset(ctx, kind, baud); err != nil {
		return err
	}
	switch evidence := c.seen.reset; {
	case kind == ResetState && !evidence.acknowledged:
		c.report.notify("the camera answers, but did not acknowledge RESET, so it may have ignored it")
	case !evidence.acknowledged:
		return c.watchReboot(ctx, kind, baud)
	case kind != ResetState && !evidence.changed:
		c.report.notify("the camera answered the first SYNC after the reset, so it may not have rebooted")
	}
	return nil
}

// watchReboot resets a camera that has just answered, and sends one SYNC while it should still be booting. An
// answer shows that it did not reboot.
func (c *Camera) watchReboot(ctx context.Context, kind ResetKind, baud int) error {
	// A late answer to the SYNCs that woke the camera must not be taken for an answer to that one.
	if err := c.drain(ctx, MaxPackageSize); err != nil {
		return err
	}
	if err := c.sendReset(ctx, kind); err != nil {
		return err
	}
	s := c.newSearch(true, 0)
	once := burst{c.baud, 0, 1}
	awake, err := s.run(ctx, once)
	if err == nil && !awake && s.echoCleared {
		// There was an answer, but it could have been an echo, so ask again.
		awake, err = s.run(ctx, once)
	}
	if err != nil {
		return err
	}
	if awake {
		return fmt.Errorf("%w to the reset: %w, as it answered SYNC when it should have been starting",
			ErrNoAnswer, errNotRebooted)
	}
	return c.reconnectAfterBoot(ctx, baud)
}

// reset resets the camera, finds it again and brings it to baud. It records what it saw in c.seen.reset.
func (c *Camera) reset(ctx context.Context, kind ResetKind, baud int) error {
	if kind == ResetHard && c.resetLine == nil {
		return fmt.Errorf("%w: a hard reset needs a reset line", ErrInvalid)
	}
	if err := c.beforeFirstUse(ctx, baud); err != nil {
		return err
	}
	c.seen.reset = resetEvidence{}
	var err error
	if kind != ResetHard {
		// If the camera stays silent, the search itself sends it a state reset.
		err = c.find(ctx, baud)
	}
	switch {
	case err == nil:
		err = c.sendReset(ctx, kind)
	case kind == ResetFull && isCameraFault(err):
		c.report.retrying(err, "sending the reset without a sync")
		err = c.resetBlind(ctx, err, baud)
	}
	if err != nil {
		return err
	}
	if kind == ResetState {
		return c.resync(ctx, baud)
	}
	return c.reconnectAfterBoot(ctx, baud)
}

// sendReset sends RESET or pulses the reset line. Silence is no error, because the ACK may never come.
func (c *Camera) sendReset(ctx context.Context, kind ResetKind) error {
	c.forgetConnection()
	request := stateResetFrame
	switch kind {
	case ResetHard:
		c.trace.Note("reset line pulsed")
		return c.resetLine.Pulse(ctx)
	case ResetFull:
		request = fullResetFrame
	case ResetState:
	}
	err := c.exchange(ctx, request, awakeReply, func(reply frame) bool { return reply.acks(cmdReset) })
	c.seen.reset.acknowledged = err == nil
	if errors.Is(err, ErrNoAnswer) {
		return nil
	}
	return err
}

// resetBlind sends the full reset to a camera that will not sync. It uses the rate at which SYNC was refused, or
// else each likely rate.
func (c *Camera) resetBlind(ctx context.Context, cause error, baud int) error {
	// The camera did not sync before, so any answer afterwards is a change.
	c.seen.reset.changed = true
	for _, b := range c.searchPlan(baud) {
		if b.first > 0 && c.seen.refusedBaud == 0 {
			break // The plan's first round has covered the likely rates.
		}
		if c.seen.refusedBaud != 0 && b.baud != c.seen.refusedBaud {
			continue
		}
		err := c.setBaud(b.baud)
		if err == nil {
			err = c.realign(ctx, cause)
		}
		if err == nil {
			err = c.sendReset(ctx, ResetFull)
		}
		if c.seen.reset.acknowledged || err != nil && !isCameraFault(err) && !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	return nil
}

// reconnectAfterBoot waits for the camera to boot, and finds it again. A camera that has rebooted locks on to the
// first rate of the search, so an answer at another rate shows that it did not.
func (c *Camera) reconnectAfterBoot(ctx context.Context, baud int) error {
	if err := c.awaitBoot(ctx); err != nil {
		return err
	}
	firstRate := c.searchPlan(baud)[0].baud
	before := c.state.Baud
	if err := c.find(ctx, baud); err != nil {
		return fmt.Errorf("after the reset: %w", err)
	}
	if c.baud != firstRate {
		return fmt.Errorf("%w to the reset: it is still at %d baud, so %w", ErrNoAnswer, c.baud, errNotRebooted)
	}
	c.seen.reset.changed = c.seen.reset.changed || c.lateSyncs || before != 0 && before != c.baud
	return c.configure(ctx, baud)
}

// awaitBoot waits for a reboot to finish, and forgets what the camera has forgotten.
func (c *Camera) awaitBoot(ctx context.Context) error {
	c.state = c.state.afterBoot()
	c.linkState = linkBooting
	c.learned.sleepsEarly = false
	return ctxwait.Sleep(ctx, bootTime)
}
