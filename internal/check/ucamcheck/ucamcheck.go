// Package ucamcheck holds the steps of "camctl ucam check".
package ucamcheck

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/pkg/ucam"
)

const (
	// MaxSettle is the longest wait for the exposure that leaves time for the steps.
	MaxSettle = 10 * time.Second
	// TopBaud is the highest rate that a check tries.
	TopBaud = 921600

	connectLimit = 25 * time.Second
)

// Options adjust a check.
type Options struct {
	// Baud is the rate that the user named, or 0. The check goes down to it, and never up.
	Baud int
	// MaxBaud is the highest rate to try, or 0 if the user allowed none.
	MaxBaud int
	// HasResetLine says that the camera can be rebooted, which is a way back from any rate.
	HasResetLine bool
	// Gauge measures the picture.
	Gauge *picture.Gauge
	// Command gives the whole line for a ucam command on this camera.
	Command func(name string, flags ...string) string
}

// checker is one check in progress.
type checker struct {
	Options
	runner *check.Runner
	camera *ucam.Camera

	remembered ucam.State // from the last run on this port
	found      ucam.State // its Baud is 0 if the port's rate is fixed
	toneSent   bool
	toneMoved  bool // and not yet put back
	midFrame   bool // a signal came during a RAW frame, which the camera cannot be told to stop
	portLost   error
	byteTime   time.Duration // as measured, for a port whose rate is unknown
	rereads    bool          // a snapshot can be read twice
	jpegs      map[ucam.JPEGSize]*ucam.Picture
	samples    map[ucam.RawFormat]*ucam.Picture // at the smallest size

	errors errorCount
	rates  rateSearch
}

// Run checks the camera and puts it back. It returns an error only if the camera could not be
// reached or the port was lost; any other failure is a row.
func Run(ctx context.Context, runner *check.Runner, camera *ucam.Camera, opts Options) error {
	c := &checker{
		Options: opts, runner: runner, camera: camera,
		jpegs: map[ucam.JPEGSize]*ucam.Picture{}, samples: map[ucam.RawFormat]*ucam.Picture{},
	}
	err := runner.Require(ctx, "connect", connectLimit, c.connect)
	if camera.Tally().Syncs == 0 {
		return err
	}
	if err == nil {
		c.examine(ctx)
	}
	runner.Restore(ctx, c.restore)
	return errors.Join(err, c.portLost)
}

// examine does what matters most first, so that a slow link loses only the large RAW frames.
func (c *checker) examine(ctx context.Context) {
	c.add(ctx, "syncs", c.syncs())
	c.step(ctx, "working rate", moveLimit, c.workingRate)
	c.fact(ctx, "readings agree", 4*smallJPEG, c.readingsAgree)
	c.checkJPEG(ctx, ucam.JPEG160x128)
	c.checkJPEG(ctx, ucam.JPEG640x480)
	c.add(ctx, "picture", c.picture())
	c.checkSensor(ctx)
	c.checkFacts(ctx)
	c.checkJPEG(ctx, ucam.JPEG320x240)
	c.checkRaws(ctx)
	c.add(ctx, "jpeg padding", c.padding())
	c.add(ctx, "chroma", c.chroma())
	c.findHighestRate(ctx)
	c.add(ctx, "baud ack", c.baudAck(ctx))
	c.add(ctx, "error rate", c.errorRate())
}

func (c *checker) stopped(ctx context.Context) bool { return ctx.Err() != nil || c.portLost != nil }

func (c *checker) add(ctx context.Context, name string, outcome check.Outcome) {
	if !c.stopped(ctx) {
		c.runner.Add(name, outcome)
	}
}

func (c *checker) step(ctx context.Context, name string, limit time.Duration, do check.Func) {
	if c.stopped(ctx) {
		return
	}
	c.runner.Step(ctx, name, limit, func(ctx context.Context) (check.Outcome, error) {
		outcome, err := do(ctx)
		if isPortLost(err) {
			c.portLost = err
		}
		if err != nil && !isPortLost(err) {
			err = hint.With(err, c.advice(err))
		}
		return outcome, err
	})
}

func isPortLost(err error) bool {
	return errors.Is(err, ucam.ErrUnavailable) && !errors.Is(err, errors.ErrUnsupported)
}

func (c *checker) connect(ctx context.Context) (check.Outcome, error) {
	c.remembered = c.camera.State()
	err := c.camera.Find(ctx)
	c.found = c.camera.State()
	if err == nil {
		err = c.camera.Settle(ctx)
	}
	c.errors.take(c.camera.Tally(), nil) // an earlier program may have left the line in any state
	if c.found.Baud == 0 {
		return check.Passf("the camera answers, on a port with a fixed rate"), err
	}
	return check.Passf("the camera answers at %d baud", c.camera.Tally().FoundAt), err
}

func (c *checker) syncs() check.Outcome {
	if syncs := c.camera.Tally().Syncs; syncs > 1 {
		return check.Infof("it answered after %d SYNCs", syncs)
	}
	return check.Infof("1, as it was awake; check a camera that is asleep to count them")
}

// restore brings the rate back first, as nothing else can be sent until the camera answers.
func (c *checker) restore(ctx context.Context) (check.Outcome, error) {
	if c.midFrame && c.camera.State().Baud == c.found.Baud && c.lostSettings() == (ucam.Settings{}) {
		return check.Passf("its rate and settings are as found; the next command waits for the rest of a RAW frame"), nil
	}
	where := "the camera answers"
	if c.found.Baud != 0 {
		where += fmt.Sprintf(" at %d baud", c.found.Baud)
	}
	if err := c.restoreRate(ctx); err != nil {
		advice := "cycle the camera's power"
		if c.rates.lost {
			advice += fmt.Sprintf("; the link does not carry higher rates, so keep --max-baud to %d", c.rates.best)
		}
		err = fmt.Errorf("the camera is not back, and may need its power cycled: %w", err)
		return check.Outcome{}, hint.With(err, advice)
	}
	err := c.camera.Set(ctx, c.lostSettings())
	if err == nil {
		err = c.camera.ResetPackageSize(ctx)
	}
	if err != nil {
		return check.Outcome{}, hint.With(err, "a setting may not be back; a power cycle gives the camera its defaults")
	}
	if c.toneSent || c.rates.lost {
		return check.Passf("%s, with the settings that camctl knows of", where), nil
	}
	return check.Passf("%s; its tone, light and sleep settings were not changed", where), nil
}

func (c *checker) restoreRate(ctx context.Context) error {
	if c.found.Baud == 0 {
		return c.camera.Sync(ctx)
	}
	if c.rates.lost && c.HasResetLine {
		// This saves a search that cannot succeed. If it fails, SetBaud has the last word.
		_ = c.camera.Reset(ctx, ucam.ResetHard)
	}
	return c.camera.SetBaud(ctx, c.found.Baud)
}

// lostSettings are those that the check changed, or that a reboot has cleared. No other is sent, because
// the camera cannot report them, and another program may have changed them since camctl last did.
func (c *checker) lostSettings() (lost ucam.Settings) {
	now := c.camera.State()
	if c.toneMoved || now.Tone != c.found.Tone {
		lost.Tone = &c.found.Tone
	}
	if now.Light != c.found.Light {
		lost.Light = c.found.Light
	}
	if now.SleepAfter != c.found.SleepAfter {
		lost.SleepAfter = c.found.SleepAfter
	}
	return lost
}
