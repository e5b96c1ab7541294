// Package viscacheck checks a VD1010, and leaves it as it was found. Each step takes its own changes
// back, so that little is outstanding when a signal comes.
package viscacheck

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/visca"
)

// Limits on the steps. They are wide, as the driver ends each wait by itself.
const (
	contactLimit = 20 * time.Second
	inquiryLimit = 10 * time.Second
	settingLimit = 15 * time.Second
	lensLimit    = 20 * time.Second
	wakeLimit    = 30 * time.Second
)

// checker is one run of the check.
type checker struct {
	link
	runner *check.Runner
	signal context.Context // ends when the run is interrupted

	first map[string]visca.Reading // what each inquiry gave before anything was changed
	found visca.Settings           // what must be put back, each read in the mode that it needs
	now   visca.Settings           // what those are believed to be; "" if that is in doubt
	stuck map[string]bool          // would not go back, and is left for the last step
	// moving has the parts of the lens that are owed a stop.
	moving     map[string]bool
	woken      bool
	focusRange []uint16 // its two ends, if they were found
}

// Run adds the check's rows to runner. Its error means that the camera never answered.
func Run(ctx context.Context, runner *check.Runner, camera *visca.Camera) error {
	c := &checker{
		link: link{camera: camera}, runner: runner, signal: ctx,
		first: map[string]visca.Reading{}, found: visca.Settings{}, now: visca.Settings{},
		stuck: map[string]bool{}, moving: map[string]bool{},
	}
	mustEnd, stop := transport.WithGrace(ctx, afterSignal)
	defer stop()
	mustHurry, stop := transport.WithGrace(ctx, afterSignal-lastCommands)
	defer stop()

	if err := runner.Require(ctx, "power", contactLimit, c.contact); err != nil {
		return err
	}
	if c.first["power"].Value == "off" {
		c.step("rule standby", settingLimit, c.standbyRule)
		c.step("wake", wakeLimit, c.wake)
	} else {
		runner.Add("rule standby", check.Skipf("only tried on a camera that is found in standby"))
	}
	c.step("version", inquiryLimit, c.inquiry("version"))
	for _, name := range visca.Inquiries() {
		if name != "version" && name != "power" {
			c.step("get "+name, inquiryLimit, c.inquiry(name))
		}
	}
	c.step("zoom travel", lensLimit, c.zoomTravel)
	c.step("focus range", lensLimit, c.findFocusRange)
	c.step("focus travel", lensLimit, c.focusTravel)
	for _, name := range visca.SettingNames() {
		if !isLens(name) {
			c.step("set "+name, settingLimit, c.roundTrip(name))
		}
	}
	for _, r := range modeRules {
		c.step(r.name(), settingLimit, c.modeRule(r))
	}
	c.step("rule zoom direct", lensLimit, c.directZoomRule)
	c.step("rule zoom tele", lensLimit, c.runningZoomRule)
	if ctx.Err() == nil {
		c.addFacts(runner)
	}
	runner.Restore(ctx, func(ctx context.Context) (check.Outcome, error) { return c.restore(ctx, mustHurry, mustEnd), nil })
	return nil
}

// step runs do, and takes its changes back.
func (c *checker) step(name string, limit time.Duration, do check.Func) {
	c.runner.Step(c.signal, name, limit, func(ctx context.Context) (check.Outcome, error) {
		outcome, err := do(ctx)
		if errors.Is(err, errNoWayBack) {
			outcome, err = check.Skipf("%v", err), nil
		}
		if ctx.Err() != nil {
			return outcome, err
		}
		left := c.putBack(ctx, ctx, false)
		if len(left) > 0 && ctx.Err() == nil && err == nil && outcome.Result != check.Fail {
			return check.Failf("%s; then %s", outcome.Detail, joined(left)), nil
		}
		return outcome, err
	})
}

// contact asks for the power, which is all that a camera in standby is sure to tell.
func (c *checker) contact(ctx context.Context) (check.Outcome, error) {
	asked := time.Now()
	readings, err := c.camera.InquireAll(ctx, "power")
	if err != nil {
		return check.Outcome{}, err
	}
	if readings[0].Err == nil {
		c.answers = append(c.answers, time.Since(asked))
	}
	power := readings[0]
	switch c.first["power"] = power; {
	case power.Err != nil:
		return check.Failf("%v", power.Err), nil //nolint:nilerr // the camera is there, so the check goes on
	case power.Value == "off":
		return check.Infof("in standby; it is woken for the check, and put back"), nil
	}
	return describe(power), nil
}

func (c *checker) wake(ctx context.Context) (check.Outcome, error) {
	start := time.Now()
	c.woken = true
	err := c.do(ctx, "power", "on")
	for err == nil {
		// A camera that is starting refuses most requests.
		if _, err = c.read(ctx, "zoom"); !errors.Is(err, visca.RefusalNotExecutable) {
			break
		}
		err = transport.Sleep(ctx, pollPause)
	}
	return check.Passf("ready after %s", since(start)), err
}

func (c *checker) inquiry(name string) check.Func {
	return func(ctx context.Context) (check.Outcome, error) {
		reading, err := c.read(ctx, name)
		reading.Err, reading.Name = err, name
		c.first[name] = reading
		return describe(reading), err
	}
}

func describe(r visca.Reading) check.Outcome {
	switch {
	case slices.Contains([]string{"undocumented", "outside the documented range"}, r.Meaning):
		return check.Infof("%s (%s)", r.Value, r.Meaning)
	case r.Meaning != "":
		return check.Passf("%s (%s)", r.Value, r.Meaning)
	}
	return check.Passf("%s", r.Value)
}

// roundTrip changes a setting and reads it. The step puts it back, and reads it again.
func (c *checker) roundTrip(name string) check.Func {
	return func(ctx context.Context) (check.Outcome, error) {
		if err := c.learn(ctx, name); err != nil {
			return check.Outcome{}, err
		}
		other := otherValue(name, c.found[name])
		if err := c.change(ctx, setting{name, other}); err != nil {
			return check.Outcome{}, err
		}
		got, err := c.read(ctx, name)
		if got.Value != other {
			return check.Failf("set to %s, but it reads %s", other, got.Value), err
		}
		return check.Passf("from %s to %s, read back", c.found[name], other), nil
	}
}
