package viscacheck

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/pkg/visca"
)

// This file reads the state that the check must leave, and decides what can be changed without harm.

// group is a set of settings of which one may overwrite another, as automatic exposure may overwrite the manual
// shutter. They are changed only if all of them can be restored, and are restored together.
type group struct {
	names      []string // names lists the modes before the values that they decide.
	prepared   bool     // prepared is true once the hidden values have been read.
	changed    bool     // changed is true if a command has been sent since the group was last restored.
	skipReason string   // skipReason says why the group must not be changed, or is empty.
}

func (g *group) skipped() check.Outcome { return check.Skipf("%s, so it is not changed", g.skipReason) }

func newGroups() []*group {
	groups := []*group{
		{names: []string{"zoom", "focus-mode", "focus"}},
		{names: []string{"wb", "rgain", "bgain"}},
		{names: []string{"backlight", "wdr", "ae", "gain-limit", "shutter", "gain"}},
		{names: []string{"expcomp-mode", "expcomp"}},
		{names: []string{"auto-icr", "icr"}},
	}
	for _, name := range append(visca.SettingNames(), "power") {
		if !slices.ContainsFunc(groups, func(g *group) bool { return slices.Contains(g.names, name) }) {
			groups = append(groups, &group{names: []string{name}})
		}
	}
	return groups
}

func (c *checker) groupOf(name string) *group {
	return c.groups[slices.IndexFunc(c.groups, func(g *group) bool { return slices.Contains(g.names, name) })]
}

// manualModes gives, for each value that an automatic mode can decide, the mode in which the user sets it.
var manualModes = map[string]setting{
	"focus": {"focus-mode", "manual"}, "rgain": {"wb", "manual"}, "bgain": {"wb", "manual"},
	"shutter": {"ae", "manual"}, "gain": {"ae", "manual"},
	"expcomp": {"expcomp-mode", "on"}, "icr": {"auto-icr", "off"},
}

// oneWay lists the documented states that could not be entered again as they were, with the reason.
var oneWay = map[setting]string{
	{"ae", "iris"}:     "the datasheet has no command for ae iris",
	{"wb", "one-push"}: "no command could put back what wb one-push has measured",
	{"freeze", "on"}:   "no command could put the frozen picture back",
}

// optional reports whether the datasheet sets the feature apart with a star.
func optional(name string) bool { return name == "freeze" }

// hidden reports whether an automatic mode, as the camera was found, decides the value or may do so. A hidden
// value can drift, and must be read and set in its manual mode. Any other setting is called active.
func (c *checker) hidden(name string) bool {
	mode, hasMode := manualModes[name]
	return hasMode && (c.found[mode.name] == "" || infoOf(name, c.readings...).Overridden)
}

// inquiry returns a step that makes one inquiry, and records the value if it is an active setting.
func (c *checker) inquiry(name string) check.Func {
	return func(ctx context.Context) (check.Outcome, error) {
		reading, err := c.read(ctx, name)
		switch {
		case errors.Is(err, visca.RefusalNotExecutable) && name != "version" && name != "zoom":
			return check.Infof("not told in this mode (error 41)"), nil
		case optional(name) && refusedOrIgnored(err):
			return check.Infof("not supported, and optional in the datasheet"), nil
		case err != nil:
			return check.Outcome{}, err
		}
		c.readings = append(c.readings, reading)
		if slices.Contains(visca.SettingNames(), name) && !c.hidden(name) {
			c.record(ctx, reading)
		}
		return describe(reading), nil
	}
}

// refusedOrIgnored reports whether the camera refused a request, or did not answer it.
func refusedOrIgnored(err error) bool { return isRefusal(err) || errors.Is(err, visca.ErrNoAnswer) }

func documented(r visca.Reading) bool {
	return r.Meaning != "undocumented" && r.Meaning != "outside the documented range"
}

func describe(r visca.Reading) check.Outcome {
	switch {
	case !documented(r):
		return check.Infof("%s (%s)", r.Value, r.Meaning)
	case r.Meaning != "":
		return check.Passf("%s (%s)", r.Value, r.Meaning)
	}
	return check.Passf("%s", r.Value)
}

// record keeps a value as the one to restore. It wants the same answer twice, because VISCA has no checksum and a
// lens may be moving. A value that it cannot confirm is left out, and its group is then never changed.
func (c *checker) record(ctx context.Context, first visca.Reading) {
	again, err := c.read(ctx, first.Name)
	value := again.Value
	if err != nil || value != first.Value {
		value, err = c.awaitRest(ctx, first.Name, func(string) bool { return true })
	}
	if err == nil {
		c.found[first.Name] = value
	}
}

// prepare runs before a group's first change, and sets skipReason if the group could not be restored. It reads
// the hidden values in their manual mode, since a camera may keep a manual value behind an automatic one.
func (c *checker) prepare(ctx context.Context, g *group) error {
	if g.prepared {
		return nil
	}
	hidden, active := c.split(g)
	g.skipReason = c.whyNotRestorable(active)
	if g.skipReason != "" {
		return nil
	}
	for _, name := range hidden {
		err := c.enter(ctx, needs(name)...)
		// Another mode may bar manual exposure or colour, but nothing explains a refusal of manual focus.
		if errors.Is(err, visca.RefusalNotExecutable) && !isLens(name) {
			g.skipReason = fmt.Sprintf("%v is refused in this mode", manualModes[name])
			return nil
		}
		if err != nil {
			g.skipReason = fmt.Sprintf("%v could not be entered", manualModes[name])
			return err
		}
		if reading, err := c.read(ctx, name); err == nil {
			c.record(ctx, reading)
		}
		g.skipReason = c.whyNotRestorable([]string{name})
		if g.skipReason != "" {
			delete(c.found, name)
			return ctx.Err()
		}
	}
	g.prepared = true
	return nil
}

// split sorts a group's settings by whether they are hidden.
func (c *checker) split(g *group) (hidden, active []string) {
	for _, name := range g.names {
		if c.hidden(name) {
			hidden = append(hidden, name)
		} else {
			active = append(active, name)
		}
	}
	return hidden, active
}

// whyNotRestorable says why one of these settings could not be restored, or returns "".
func (c *checker) whyNotRestorable(names []string) string {
	for _, name := range names {
		s := setting{name, c.found[name]}
		switch {
		case s.value == "":
			return name + " could not be read"
		case oneWay[s] != "":
			return oneWay[s]
		case visca.Settings{name: s.value}.Check() != nil, s == setting{"shutter", "05"} && !c.allowsEveryShutter():
			return fmt.Sprintf("no command could put %v back", s)
		}
	}
	return ""
}

// allowsEveryShutter reports whether the video format is known, and the driver offers a speed for every shutter code
// in it. Most formats lack the slowest, 05.
func (c *checker) allowsEveryShutter() bool {
	isKnownFormat := func(r visca.Reading) bool { return r.Name == "video-format" && documented(r) }
	shutter := infoOf("shutter", c.readings...)
	return slices.ContainsFunc(c.readings, isKnownFormat) && len(shutter.Choices) == int(shutter.Most-shutter.Least)+1
}
