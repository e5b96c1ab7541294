package ucam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

const (
	// defaultSleep is the idle timeout of a camera that has not been given one (section 5.5).
	defaultSleep = 15 * time.Second
	// shortestSleep is the shortest timeout that another program could have set.
	shortestSleep = time.Second
)

// State is what is known about a camera between connections. Passing it from one Camera to the next
// saves searching for the rate and waiting for a settled exposure. It is only ever a hint.
type State struct {
	// Baud is the rate at which the camera last answered, or 0 if that is unknown.
	Baud int
	// Woke is when the camera was last woken. Its exposure has been settling since then.
	Woke time.Time
	// LastHeard is when the camera last answered. It shows whether it has since fallen asleep.
	LastHeard time.Time
	// SleepAfter is the idle timeout that was set: 0 for the default, negative for never.
	SleepAfter time.Duration
	// Tone and Light are what was last set, unless a reboot has been seen since. Light is 0 if none was.
	Tone  Tone  `json:",omitzero"`
	Light Light `json:",omitzero"`
	// Noisy says that data has lately arrived damaged, so every picture is verified.
	Noisy bool `json:",omitzero"`
	// Clean counts the pictures since the last damage. At 20, Noisy is cleared.
	Clean int `json:",omitzero"`
	// Announced says that Options.Notify has been told why pictures are verified. It is left out of
	// JSON, so that each run says so once.
	Announced bool `json:"-"`
	// ZeroCounter says that the camera's ACK of SYNC has the counter 00, and so looks like an echo.
	// Knowing that in advance saves the wait that tells the two apart.
	ZeroCounter bool `json:",omitzero"`
}

// afterBoot returns what is still true after a reboot: the facts about the line. It also keeps the rate, in case
// the camera did not in fact reboot.
func (s State) afterBoot() State {
	return State{Baud: s.Baud, Noisy: s.Noisy, Clean: s.Clean, Announced: s.Announced}
}

// learnedBehaviour is what this Camera has found out about its camera. Unlike State, it is not kept between runs.
type learnedBehaviour struct {
	// answersSync is true once the camera has been found.
	answersSync bool
	// sleepsEarly is true if the camera has fallen asleep sooner than expected.
	sleepsEarly bool
	// snapshotWait is the pause between SNAPSHOT and GET PICTURE. It grows if it proves too short.
	snapshotWait time.Duration
	// packageSizes maps each package size that was asked for to the size that worked.
	packageSizes map[int]int
}

// State returns what is known now.
func (c *Camera) State() State {
	state := c.state
	state.ZeroCounter = c.echo.zeroCounter
	return state
}

// SetState gives a Camera that has yet to connect the State of an earlier one on the same port. Values that cannot
// be right are dropped, since the State may come from a damaged file.
func (c *Camera) SetState(s State) {
	if checkBaud(s.Baud) != nil {
		s.Baud = 0
	}
	if s.Woke.IsZero() || s.Woke.After(s.LastHeard) || s.LastHeard.After(time.Now()) {
		s.Woke, s.LastHeard = time.Time{}, time.Time{}
	}
	if s.SleepAfter > maxSleep || s.SleepAfter > 0 && s.SleepAfter < time.Second {
		s.SleepAfter = 0
	}
	if _, err := (Settings{Tone: &s.Tone, Light: s.Light}).frames(); err != nil {
		s.Tone = Tone{}
		s.Light = 0
	}
	if !s.Noisy || s.Clean < 0 || s.Clean >= forgetNoiseAfter {
		s.Clean = 0
		s.Announced = false
	}
	c.state = s
	c.echo.zeroCounter = s.ZeroCounter
}

// Resume carries on the work of an earlier Camera, now closed, after another program has had the port.
// Call it after SetState. It ends any transfer that was left open, and brings the camera back to the earlier
// one's rate and settings. Those that are not known get the values that the camera powers up with.
func (c *Camera) Resume(ctx context.Context, earlier *Camera) error {
	if earlier == nil {
		return fmt.Errorf("%w: the earlier Camera is nil", ErrInvalid)
	}
	c.learned = earlier.learned
	c.chosenBaud = earlier.chosenBaud
	wanted := earlier.settings
	had := earlier.state
	c.settings = wantedSettings{pending: true, Settings: Settings{
		Tone:       cmp.Or(wanted.Tone, &had.Tone),
		Light:      cmp.Or(wanted.Light, had.Light, Light50Hz),
		SleepAfter: cmp.Or(wanted.SleepAfter, had.SleepAfter, defaultSleep),
	}}
	err := c.endAbandonedTransfer(ctx)
	if err == nil {
		err = c.sync(ctx)
	}
	if errors.Is(err, ErrInvalid) {
		// SET BAUD cannot select our rate, so the camera must reboot and lock on to it.
		err = c.reset(ctx, ResetFull, c.chosenBaud)
	}
	return c.explain(err, task{})
}

// endAbandonedTransfer ends any transfer that another program left open. The camera can then answer the first SYNC,
// which shows that it stayed awake and need not settle again.
func (c *Camera) endAbandonedTransfer(ctx context.Context) error {
	if err := c.setBaud(c.state.Baud); err != nil || !c.shouldBeAwake() {
		return nil //nolint:nilerr // the search deals with a rate that the adapter cannot do
	}
	rest := leftover{link: &c.link, report: &c.report}
	if _, err := rest.waitOut(ctx); err != nil {
		return err
	}
	return c.send(ctx, endJPEGFrame, endRawFrame)
}

// sleepTimeout returns how long the camera can be left alone before it sleeps, which may be for ever.
func (c *Camera) sleepTimeout() time.Duration {
	switch {
	case c.learned.sleepsEarly:
		return shortestSleep
	case c.state.SleepAfter == 0:
		return defaultSleep
	case c.state.SleepAfter < 0:
		return math.MaxInt64
	}
	return c.state.SleepAfter
}

// shouldBeAwake reports whether the camera was heard too recently to have fallen asleep.
func (c *Camera) shouldBeAwake() bool {
	return !c.state.LastHeard.IsZero() && time.Since(c.state.LastHeard) < c.sleepTimeout()
}

// KeepAwake waits until the given time, sending a SYNC often enough that the camera does not sleep.
func (c *Camera) KeepAwake(ctx context.Context, until time.Time) error {
	return c.explain(c.keepAwake(ctx, until), task{})
}

func (c *Camera) keepAwake(ctx context.Context, until time.Time) error {
	for time.Now().Before(until) {
		if c.linkState == linkReady {
			// Even a camera that never sleeps is checked on.
			ping := c.state.LastHeard.Add(min(c.sleepTimeout(), defaultSleep) * 2 / 3)
			if !ping.Before(until) {
				return ctxwait.Sleep(ctx, time.Until(until))
			}
			if err := ctxwait.Sleep(ctx, time.Until(ping)); err != nil {
				return err
			}
		}
		if err := c.sync(ctx); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Settle returns once the camera is connected and has been awake for Options.Settle. Snap and Raw
// do this themselves; calling it first makes the moment of their picture predictable.
func (c *Camera) Settle(ctx context.Context) error {
	if err := c.connect(ctx); err != nil {
		return c.explain(err, task{})
	}
	return c.KeepAwake(ctx, c.state.Woke.Add(c.opts.Settle))
}
