// Package viscacheck checks a VD1010, and leaves it as it was found. It reads the whole state first. Each step
// then changes one group of settings and restores that group, so that little is left to undo when a signal comes.
//
// Start with Run in viscacheck.go, which lists the steps. state.go decides what may be changed, and restore.go
// undoes the changes.
package viscacheck

import (
	"context"
	"errors"
	"image"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/pkg/visca"
)

// These are the steps' time limits. They are wide, as the driver ends each wait by itself.
const (
	contactLimit = 30 * time.Second
	wakeLimit    = 30 * time.Second
	readLimit    = 20 * time.Second
	changeLimit  = 25 * time.Second
)

const (
	hintDatasheet = "the datasheet has this, so the module may be another model or firmware; " +
		"compare the version row with its label"
	hintLens = "the lens may be jammed or short of power; check the 9-12 V supply, then try 'camctl visca init lens'"
	hintLink = "replies are lost or damaged; check the ground, the cable's length and the 9-12 V supply"
)

// Options say what the check has besides the camera.
type Options struct {
	// Address is the one that the camera was opened with.
	Address int
	// Picture takes a picture of the camera that gave these readings. It is nil if there is no video device.
	Picture func(context.Context, []visca.Reading) (image.Image, error)
	// NoVideo says why Picture is nil.
	NoVideo string
	Gauge   *picture.Gauge
}

// checker is one run of the check.
type checker struct {
	link
	opts   Options
	runner *check.Runner
	signal context.Context // signal ends when the run is interrupted.
	hurry  context.Context // hurry is nil until the last step, and ends when that has no more time to wait.

	readings    []visca.Reading // readings has the answers from before any change.
	found       visca.Settings  // found has the values to restore.
	groups      []*group
	unconfirmed map[string]bool // unconfirmed has the settings that were sent a value which has not been read back.
	moving      map[string]bool // moving has the parts of the lens that must still be sent a stop.

	inStandby  bool     // inStandby is true if the camera was found in standby.
	woken      bool     // woken is true once "power on" has been sent.
	focusRange []uint16 // focusRange has the near and the far end, or is nil if they were not found.
}

// Run adds the check's rows to runner. Its error means that the camera never answered.
func Run(ctx context.Context, runner *check.Runner, camera *visca.Camera, opts Options) error {
	c := &checker{
		link: link{camera: camera}, opts: opts, runner: runner, signal: ctx,
		found: visca.Settings{}, groups: newGroups(), unconfirmed: map[string]bool{}, moving: map[string]bool{},
	}
	mustHurry, stop := ctxwait.WithGrace(ctx, waitAfterSignal)
	defer stop()
	defer camera.KeepAddresses(false)

	if err := runner.Require(ctx, "power", contactLimit, c.contact); err != nil {
		return err
	}
	if c.inStandby {
		c.step("rule standby", readLimit, c.standbyRule)
		c.step("wake", wakeLimit, c.wake)
	} else {
		runner.Add("rule standby", check.Skipf("only tried on a camera that is found in standby"))
	}
	c.step("version", readLimit, c.inquiry("version"))
	for _, name := range visca.Inquiries() {
		if name != "version" && name != "power" {
			c.step("get "+name, readLimit, c.inquiry(name))
		}
	}
	c.pictureStep()
	c.changeStep("zoom travel", "zoom", c.zoomTravel)
	c.changeStep("focus range", "focus", c.findFocusRange)
	c.changeStep("focus travel", "focus", c.focusTravel)
	for _, name := range visca.SettingNames() {
		if !isLens(name) {
			c.changeStep("set "+name, name, c.roundTrip(name))
		}
	}
	for _, r := range modeRules {
		c.changeStep(r.name(), r.mode.name, c.modeRule(r))
	}
	c.changeStep("rule zoom direct", "zoom", c.directZoomRule)
	c.changeStep("rule zoom tele", "zoom", c.runningZoomRule)
	if ctx.Err() == nil {
		c.addLinkRows(runner)
	}
	runner.Restore(ctx, func(ctx context.Context) (check.Outcome, error) { return c.restore(ctx, mustHurry), nil })
	return nil
}

// step runs do, and gives its error the likely cause. The driver's own hints are for a user who chose
// the command and its mode, so they do not fit here.
func (c *checker) step(name string, limit time.Duration, do check.Func) check.Result {
	return c.runner.Step(c.signal, name, limit, func(ctx context.Context) (check.Outcome, error) {
		outcome, err := do(ctx)
		switch {
		case err == nil:
			return outcome, nil
		case errors.Is(err, visca.ErrUnavailable):
			return outcome, hint.Default(err, "the port has gone; check the adapter and its cable")
		case errors.Is(err, visca.RefusalNotExecutable), errors.Is(err, visca.RefusalSocketsBusy):
			const advice = "the camera is busy or in standby; stop any other controller, or cycle its power"
			return outcome, hint.With(err, advice)
		case isRefusal(err), errors.As(err, new(mismatch)):
			return outcome, hint.With(err, hintDatasheet)
		case errors.Is(err, visca.ErrNoAnswer):
			return outcome, hint.With(err, "if few rows fail, this firmware lacks them; if many do, "+hintLink)
		}
		return outcome, hint.With(err, hintLink)
	})
}

// changeStep runs a step that changes the setting named by changes, or others of its group, and then restores the
// group.
func (c *checker) changeStep(name, changes string, do check.Func) {
	g := c.groupOf(changes)
	c.step(name, check.Budget, func(ctx context.Context) (check.Outcome, error) {
		if g.skipReason != "" {
			return g.skipped(), nil
		}
		if c.runner.Left() < c.timeFor(g) {
			return check.Skipf("no time left to change it and put it back"), nil
		}
		outcome, err := c.change(ctx, g, do)
		if ctx.Err() != nil {
			return outcome, ctx.Err()
		}
		problems := c.restoreGroup(ctx, g)
		if len(problems) == 0 || ctx.Err() != nil {
			return outcome, err
		}
		g.skipReason = "an earlier change did not go back"
		if err != nil || outcome.Result == check.Fail {
			return outcome, err
		}
		return check.Failf("%s; then %s", outcome.Detail, joined(problems)).WithHint(hintRestore), nil
	})
}

// change runs do within changeLimit, unless its group could not be restored afterwards.
func (c *checker) change(ctx context.Context, g *group, do check.Func) (check.Outcome, error) {
	limited, cancel := context.WithTimeout(ctx, changeLimit)
	defer cancel()
	var outcome check.Outcome
	err := c.prepare(limited, g)
	if err == nil && g.skipReason != "" {
		return g.skipped(), nil
	}
	if err == nil {
		outcome, err = do(limited)
	}
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		return check.Infof("not done within %v; the datasheet gives no time", changeLimit), nil
	}
	return outcome, err
}

// timeFor estimates how long this link needs to change a group and put it back.
func (c *checker) timeFor(g *group) time.Duration {
	const exchangesPerSetting = 8
	return max(mean(c.answers), mean(c.settings)) * time.Duration(exchangesPerSetting*len(g.names))
}

func isRefusal(err error) bool { return errors.As(err, new(visca.Refusal)) }
