package viscacheck

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/pkg/visca"
)

// rule is a mode, and the settings that the camera is expected to refuse in it.
type rule struct {
	mode    setting
	refused []setting // A setting with no value is tried with the value that it already has.
}

// modeRules come from Sony's manual and not from the datasheet, so their rows are Info and never fail. They leave
// out the triggers, presets and init lens, whose effect could not be undone.
var modeRules = []rule{
	{setting{"focus-mode", "auto"}, []setting{{name: "focus"}}},
	{setting{"wb", "auto"}, []setting{{name: "rgain"}, {name: "bgain"}}},
	{setting{"ae", "auto"}, []setting{{name: "shutter"}, {name: "gain"}}},
	{setting{"ae", "shutter"}, []setting{{name: "gain"}}},
	{setting{"ae", "manual"}, []setting{{"backlight", "on"}, {"wdr", "on"}}},
	{setting{"wdr", "on"}, []setting{{"backlight", "on"}, {"ae", "manual"}, {"ae", "shutter"}}},
}

func (r rule) name() string { return "rule " + strings.Replace(r.mode.String(), "-mode", "", 1) }

// verdict collects what the camera did with the commands that a rule forbids.
type verdict struct{ refused, ignored, accepted []string }

// record files a command by the camera's response. It returns any error that says nothing about the rule.
func (v *verdict) record(what string, err error) error {
	switch {
	case err == nil:
		v.accepted = append(v.accepted, what)
	case isRefusal(err):
		v.refused = append(v.refused, what)
	case errors.Is(err, visca.ErrNoAnswer):
		v.ignored = append(v.ignored, what)
	default:
		return err
	}
	return nil
}

func (v *verdict) outcome() check.Outcome {
	var parts []string
	add := func(verb string, commands []string) {
		if len(commands) > 0 {
			parts = append(parts, verb+" "+strings.Join(commands, ", "))
		}
	}
	add("refuses", v.refused)
	add("ignores", v.ignored)
	add("accepts", v.accepted)
	switch {
	case len(v.accepted) == 0:
		return check.Infof("holds: %s", joined(parts))
	case len(parts) == 1:
		return check.Infof("does not hold: %s", joined(parts))
	}
	return check.Infof("holds in part: %s", joined(parts))
}

func verdictOn(what string, err error) (check.Outcome, error) {
	var v verdict
	err = v.record(what, err)
	return v.outcome(), err
}

// untried is the outcome of a rule whose mode the camera would not enter. Other rows judge that.
func untried(mode string, err error) (check.Outcome, error) {
	if refusedOrIgnored(err) || errors.As(err, new(mismatch)) {
		return check.Skipf("the camera did not enter %s: %v", mode, err), nil
	}
	return check.Outcome{}, err
}

// modeRule returns the step that enters a rule's mode and tries each command that the rule forbids.
func (c *checker) modeRule(r rule) check.Func {
	return func(ctx context.Context) (check.Outcome, error) {
		var v verdict
		for _, s := range r.refused {
			if err := c.enter(ctx, append(r.mode.needs(), r.mode)...); err != nil {
				return untried(r.mode.String(), err)
			}
			err := c.write(ctx, setting{s.name, cmp.Or(s.value, c.found[s.name])})
			if err := v.record(strings.TrimSpace(s.String()), err); err != nil {
				return check.Outcome{}, err
			}
		}
		return v.outcome(), nil
	}
}

// standbyRule tests whether standby refuses commands. It uses "zoom stop", which changes nothing, since no value
// can be read yet to restore later.
func (c *checker) standbyRule(ctx context.Context) (check.Outcome, error) {
	return verdictOn("zoom stop", c.do(ctx, "zoom", "stop"))
}

// directZoomRule tests whether the camera refuses a continuous zoom during a direct one.
func (c *checker) directZoomRule(ctx context.Context) (check.Outcome, error) {
	from := codeOf(c.found["zoom"])
	stride := infoOf("zoom").Most / 4
	target, way := from+stride, "tele"
	if from > 2*stride {
		target, way = from-stride, "wide"
	}
	if err := c.move(ctx, "zoom", "direct", position(target)); err != nil {
		return untried("a direct zoom", err)
	}
	// This waits for the completion, because a camera may acknowledge the command and then refuse it.
	err := c.do(ctx, "zoom", way, "speed=0")
	if err == nil {
		// Only a lens that is short of its target shows that the move was still under way.
		got, err := c.read(ctx, "zoom")
		if short := distance(got.Code, from); err != nil || short == 0 || short >= stride {
			return check.Skipf("no move was under way when zoom %s came", way), err
		}
	}
	return verdictOn("zoom "+way, err)
}

// runningZoomRule tests whether the camera refuses a direct zoom during a continuous one.
func (c *checker) runningZoomRule(ctx context.Context) (check.Outcome, error) {
	way := "tele"
	if codeOf(c.found["zoom"]) > infoOf("zoom").Most/2 {
		way = "wide" // A lens at the end of its travel would not run.
	}
	err := c.checkDirectMove(ctx, "zoom")
	if err == nil {
		err = c.move(ctx, "zoom", way, "speed=0")
	}
	if err != nil {
		return untried("a running zoom", err)
	}
	return verdictOn("zoom direct", c.write(ctx, setting{"zoom", c.found["zoom"]}))
}
