// Package ucamcheck holds the steps of "camctl ucam check", which tests a uCAM-III and its link, and then restores
// the camera's rate and settings.
//
// Start with examine in ucamcheck.go, which lists the rows of the report in order. pictures.go takes each kind of
// picture, sensor.go and chroma.go judge what they show, facts.go tries what the datasheet leaves open, rates.go
// finds the highest rate that works, and errors.go adds up the errors on the line.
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
	// Command returns the whole command line for a ucam command on this camera, for use in advice.
	Command func(name string, flags ...string) string
}

// checker is one check in progress.
type checker struct {
	Options
	runner *check.Runner
	camera *ucam.Camera

	// remembered is the state that the last run on this port left.
	remembered ucam.State
	// found is the state just after connecting, which restore returns to. Its Baud is 0 if the port's rate is fixed.
	found ucam.State
	// toneSent is true if the check has changed the tone, and toneMoved if it then failed to change it back.
	toneSent  bool
	toneMoved bool
	// midFrame is true if a signal came during a long RAW frame, which the camera cannot be told to stop.
	midFrame bool
	// portLost is the error with which the port went away. No further rows are run once it is set.
	portLost error
	// byteTime is the measured time for one byte. It stands in for the rate on a port where that is unknown.
	byteTime time.Duration
	// rereads is true if the camera lets a snapshot be read twice.
	rereads bool
	// jpegs holds a picture of each size that arrived, and samples one of each RAW format at the smallest size.
	jpegs   map[ucam.JPEGSize]*ucam.Picture
	samples map[ucam.RawFormat]*ucam.Picture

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

// examine runs every row between connecting and restoring. The most important come first, so that a slow link that
// runs out of time loses only the large RAW frames.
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

// add adds a row whose outcome is already known, unless the check has been stopped.
func (c *checker) add(ctx context.Context, name string, outcome check.Outcome) {
	if !c.stopped(ctx) {
		c.runner.Add(name, outcome)
	}
}

// step runs one row within a time limit, unless the check has been stopped. It gives a failure the check's own
// advice.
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

// isPortLost reports whether err means that the port is gone, and not just that it cannot do a rate.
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
	// Errors so far are not counted, because an earlier program may have left the line in any state.
	c.errors.take(c.camera.Tally(), nil)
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

// restore returns the camera to the rate and settings that were found. The rate comes first, because nothing else
// can be sent until the camera answers.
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
		// This saves a search that cannot succeed. If the reset fails, so will SetBaud, whose error is reported.
		_ = c.camera.Reset(ctx, ucam.ResetHard)
	}
	return c.camera.SetBaud(ctx, c.found.Baud)
}

// lostSettings returns the settings that the check has changed, or that a reboot has cleared. No others are sent,
// because the camera cannot report them, and another program may have changed them since camctl last did.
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
