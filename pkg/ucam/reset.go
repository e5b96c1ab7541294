package ucam

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

const bootTime = 800 * time.Millisecond // section 13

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

// resetSigns is what was seen of a reset.
type resetSigns struct {
	acknowledged bool
	changed      bool // the camera had to be woken afterwards, or came back at another rate
}

// Reset resets the camera, even one that will not sync, and confirms that it came back. If that
// fails it uses the reset line, where there is one. After a reboot it is at Options.Baud,
// or else at 115200, with whatever Set has been given on this Camera.
func (c *Camera) Reset(ctx context.Context, kind ResetKind) error {
	if kind < ResetState || kind > ResetHard {
		return fmt.Errorf("%w: reset kind %d", ErrInvalid, kind)
	}
	baud := c.targetBaud(noRemedy)
	err := c.provenReset(ctx, kind, baud)
	if isCameraFault(err) && kind != ResetHard && c.resetLine != nil {
		c.report.retrying(err, remedyNames[hardReset])
		err = c.provenReset(ctx, ResetHard, baud)
	}
	return c.explain(err, task{rebooting: kind != ResetState})
}

// provenReset also asks whether the reset happened. Recovery does not, as it has the picture to go by.
// A reboot is proven by an ACK, or else by watching one. That the camera had to be woken is no proof,
// as it may only have been asleep, and nor is a new rate, as the remembered one may have been wrong.
func (c *Camera) provenReset(ctx context.Context, kind ResetKind, baud int) error {
	if err := c.reset(ctx, kind, baud); err != nil {
		return err
	}
	switch signs := c.seen.reset; {
	case kind == ResetState && !signs.acknowledged:
		c.report.notify("the camera answers, but did not acknowledge RESET, so it may have ignored it")
	case !signs.acknowledged:
		return c.watchReboot(ctx, kind, baud)
	case kind != ResetState && !signs.changed:
		c.report.notify("the camera answered the first SYNC after the reset, so it may not have rebooted")
	}
	return nil
}

// watchReboot resets a camera that has just answered, and calls it while it should still be booting.
func (c *Camera) watchReboot(ctx context.Context, kind ResetKind, baud int) error {
	// A late answer to the SYNCs that woke it must not be taken for one to that call.
	if err := c.drain(ctx, MaxPackageSize); err != nil {
		return err
	}
	if err := c.sendReset(ctx, kind); err != nil {
		return err
	}
	s, once := c.newSearch(true, 0), burst{c.baud, 0, 1}
	awake, err := s.run(ctx, once)
	if err == nil && !awake && s.echoCleared { // that answer could have been an echo
		awake, err = s.run(ctx, once)
	}
	if err != nil {
		return err
	}
	if awake {
		return fmt.Errorf("%w to the reset: %w, as it answered SYNC when it should have been starting", ErrNoAnswer, errNotRebooted)
	}
	return c.reconnectAfterBoot(ctx, baud)
}

func (c *Camera) reset(ctx context.Context, kind ResetKind, baud int) error {
	if kind == ResetHard && c.resetLine == nil {
		return fmt.Errorf("%w: a hard reset needs a reset line", ErrInvalid)
	}
	if err := c.firstContact(ctx, baud); err != nil {
		return err
	}
	c.seen.reset = resetSigns{}
	var err error
	if kind != ResetHard {
		err = c.find(ctx, baud) // which sends the milder reset blind, if it must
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

// sendReset puts up with silence, since the ACK may never come.
func (c *Camera) sendReset(ctx context.Context, kind ResetKind) error {
	c.prepared = mode{}
	request := stateResetFrame
	switch kind {
	case ResetHard:
		c.trace.Note("reset line pulsed")
		return c.resetLine.Pulse(ctx)
	case ResetFull:
		request = fullResetFrame
	case ResetState:
	}
	_, err := c.exchange(ctx, request, awakeReply, func(reply frame) bool { return reply.acks(cmdReset) })
	c.seen.reset.acknowledged = err == nil
	if errors.Is(err, ErrNoAnswer) {
		return nil
	}
	return err
}

// resetBlind sends the full reset at the rate at which SYNC was refused, or else at each likely one.
func (c *Camera) resetBlind(ctx context.Context, cause error, baud int) error {
	c.seen.reset.changed = true // any answer after this is a change
	for _, b := range c.searchPlan(baud) {
		if b.first > 0 && c.seen.refusedAt == 0 {
			break // the likely rates come first
		}
		if c.seen.refusedAt != 0 && b.baud != c.seen.refusedAt {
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

func (c *Camera) reconnectAfterBoot(ctx context.Context, baud int) error {
	if err := c.awaitBoot(ctx); err != nil {
		return err
	}
	fresh, before := c.searchPlan(baud)[0].baud, c.state.Baud
	if err := c.find(ctx, baud); err != nil {
		return fmt.Errorf("after the reset: %w", err)
	}
	if c.baud != fresh {
		return fmt.Errorf("%w to the reset: it is still at %d baud, so %w", ErrNoAnswer, c.baud, errNotRebooted)
	}
	c.seen.reset.changed = c.seen.reset.changed || c.lateSyncs || before != 0 && before != c.baud
	return c.configure(ctx, baud)
}

// awaitBoot waits out a reboot, and forgets all about the camera but its rate, in case it did not reboot.
func (c *Camera) awaitBoot(ctx context.Context) error {
	c.state = c.state.afterBoot()
	c.linkState, c.learned.napping = linkBooting, false
	return ctxwait.Sleep(ctx, bootTime)
}
