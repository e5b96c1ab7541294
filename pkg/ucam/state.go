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
	defaultSleep = 15 * time.Second // section 5.5
	// nappingSleep is the shortest timeout that another program could have set.
	nappingSleep = time.Second
)

// State is what is known about a camera between connections. Passing it from one Camera to the next
// saves searching for the rate and waiting for a settled exposure. It is only ever a hint.
type State struct {
	Baud      int       // 0 if unknown
	Woke      time.Time // since when it has been awake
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

// afterBoot keeps the facts about the port, and the rate in case the camera did not reboot.
func (s State) afterBoot() State {
	return State{Baud: s.Baud, Noisy: s.Noisy, Clean: s.Clean, Announced: s.Announced}
}

// habits is what this Camera has learned about how long its camera takes. Unlike State, it is not passed on.
type habits struct {
	answersSync  bool          // it has been found at least once
	napping      bool          // it has fallen asleep sooner than expected
	snapshotWait time.Duration // between SNAPSHOT and GET PICTURE
	packageSizes map[int]int   // sizes that worked, by the size that was asked for and did not
}

// State returns what is known now.
func (c *Camera) State() State {
	state := c.state
	state.ZeroCounter = c.echo.zeroCounter
	return state
}

// SetState gives a Camera that has yet to connect the State of an earlier one on the same port.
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
		s.Tone, s.Light = Tone{}, 0
	}
	if !s.Noisy || s.Clean < 0 || s.Clean >= forgetNoiseAfter {
		s.Clean, s.Announced = 0, false
	}
	c.state, c.echo.zeroCounter = s, s.ZeroCounter
}

// Resume carries on the work of an earlier Camera, now closed, after another program has had the port.
// Call it after SetState. It ends any transfer that was left open, and brings the camera back to the earlier
// one's rate and settings. Those that are not known get the values that the camera powers up with.
func (c *Camera) Resume(ctx context.Context, earlier *Camera) error {
	if earlier == nil {
		return fmt.Errorf("%w: the earlier Camera is nil", ErrInvalid)
	}
	c.learned, c.chosenBaud = earlier.learned, earlier.chosenBaud
	wanted, had := earlier.settings, earlier.state
	c.settings = wantedSettings{pending: true, Settings: Settings{
		Tone:       cmp.Or(wanted.Tone, &had.Tone),
		Light:      cmp.Or(wanted.Light, had.Light, Light50Hz),
		SleepAfter: cmp.Or(wanted.SleepAfter, had.SleepAfter, defaultSleep),
	}}
	err := c.endAbandonedTransfer(ctx)
	if err == nil {
		err = c.sync(ctx)
	}
	if errors.Is(err, ErrInvalid) { // our rate is one that only a reboot leads to
		err = c.reset(ctx, ResetFull, c.chosenBaud)
	}
	return c.explain(err, task{})
}

// endAbandonedTransfer lets the first SYNC be answered, which is what shows that the camera stayed awake.
func (c *Camera) endAbandonedTransfer(ctx context.Context) error {
	if err := c.setBaud(c.state.Baud); err != nil || !c.shouldBeAwake() {
		return nil //nolint:nilerr // the search deals with a rate that the adapter cannot do
	}
	rest := leftover{link: &c.link, report: &c.report}
	if _, err := rest.waitOut(ctx); err != nil {
		return err
	}
	return c.send(endJPEGFrame, endRawFrame)
}

// idleFor is how long the camera can be left alone before it sleeps. It may be for ever.
func (c *Camera) idleFor() time.Duration {
	switch {
	case c.learned.napping:
		return nappingSleep
	case c.state.SleepAfter == 0:
		return defaultSleep
	case c.state.SleepAfter < 0:
		return math.MaxInt64
	}
	return c.state.SleepAfter
}

func (c *Camera) shouldBeAwake() bool {
	return !c.state.LastHeard.IsZero() && time.Since(c.state.LastHeard) < c.idleFor()
}

// KeepAwake waits until the given time, sending a SYNC often enough that the camera does not sleep.
func (c *Camera) KeepAwake(ctx context.Context, until time.Time) error {
	return c.explain(c.keepAwake(ctx, until), task{})
}

func (c *Camera) keepAwake(ctx context.Context, until time.Time) error {
	for time.Now().Before(until) {
		if c.linkState == linkReady {
			// Even a camera that never sleeps is checked on.
			ping := c.state.LastHeard.Add(min(c.idleFor(), defaultSleep) * 2 / 3)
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
