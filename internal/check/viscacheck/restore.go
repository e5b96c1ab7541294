package viscacheck

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	// lastCommands is the time that the final commands need, which set the modes and standby.
	lastCommands = 900 * time.Millisecond
	// waitAfterSignal is how long restore may wait and read after a signal. The rest is for the final commands.
	waitAfterSignal = check.AfterSignal - time.Second

	hintRestore = "the camera did not follow in time; see 'camctl visca inquire', and set what differs by hand"
)

// restore is the last step. It restores every group that is still changed, verifies the settings, and returns the
// camera to standby if it was found so. It stops waiting and reading when mustHurry ends or ctx's deadline is
// near, so that the final commands are still sent.
func (c *checker) restore(ctx, mustHurry context.Context) check.Outcome {
	deadline, _ := ctx.Deadline()
	hurry, stopWaiting := context.WithDeadline(ctx, deadline.Add(-2*lastCommands))
	defer stopWaiting()
	defer context.AfterFunc(mustHurry, stopWaiting)()
	c.hurry = hurry

	var problems []string
	for _, g := range c.groups {
		if g != c.groupOf("power") {
			problems = append(problems, c.restoreGroup(ctx, g)...)
		}
	}
	outcome := check.Passf("as it was found")
	if len(problems) == 0 && c.signal.Err() == nil {
		outcome, problems = c.verifyRestored(ctx)
	}
	if c.woken {
		outcome.Detail += "; it is back in standby"
		if err := c.restoreSetting(ctx, setting{"power", "off"}); err != nil {
			problems = append(problems, fmt.Sprintf("it %s back in standby: %v", isNotOrMayNotBe(err), err))
		}
	}
	if len(problems) > 0 {
		return check.Failf("%s", joined(problems)).WithHint(hintRestore)
	}
	return outcome
}

// verifyRestored reads every active setting once more, since a change may have reached beyond its group. It
// restores what differs from the first reading, and returns what it could not restore.
func (c *checker) verifyRestored(ctx context.Context) (outcome check.Outcome, problems []string) {
	var remarks []string
	compared, unread := 0, 0
	for _, name := range visca.SettingNames() {
		want := setting{name, c.found[name]}
		if want.value == "" || c.hidden(name) {
			continue
		}
		got, err := c.read(c.hurry, name)
		if err != nil {
			unread++
			continue
		}
		compared++
		switch {
		case !agrees(want, got.Value):
			c.groupOf(name).changed = true
			problems = append(problems, c.restoreGroup(ctx, c.groupOf(name))...)
		case !within(name, want.value, got.Value, onTarget):
			remarks = append(remarks, fmt.Sprintf("%s rests at %s, and was found at %s", name, got.Value, want.value))
		}
	}
	if unread > 0 {
		remarks = append(remarks, fmt.Sprintf("%d of %s could not be read once more",
			unread, plural.Count(unread+compared, "setting")))
	}
	if len(remarks) > 0 {
		return check.Infof("each change was taken back; %s", joined(remarks)), problems
	}
	return check.Passf("as it was found; settings read once more: %d", compared), problems
}

// restoreGroup returns a changed group to the values that were found, and describes those that it could not
// restore. The zoom comes first, as it shifts the focus. Hidden values come before the modes that hide them, and
// active values come after every mode that could overwrite them.
func (c *checker) restoreGroup(ctx context.Context, g *group) (problems []string) {
	if !g.changed {
		return nil
	}
	for _, name := range g.names {
		if !c.moving[name] {
			continue
		}
		if err := tryTwice(ctx, func() error { return c.stop(ctx, name) }); err != nil {
			problems = append(problems, fmt.Sprintf("the %s may still be moving: %v", name, err))
		}
	}
	hidden, active := c.split(g)
	order := slices.Concat(hidden, active)
	if active[0] == "zoom" {
		order = slices.Concat(active[:1], hidden, active[1:])
	}
	for _, name := range order {
		s := setting{name, c.found[name]}
		if s.value == "" {
			continue
		}
		if err := c.restoreSetting(ctx, s); err != nil {
			problems = append(problems, fmt.Sprintf("%s %s back at %s: %v", name, isNotOrMayNotBe(err), s.value, err))
		}
	}
	g.changed = len(problems) > 0
	return problems
}

// isNotOrMayNotBe words a failure to restore a setting. Only a reading shows that it is not back, since a
// command that got no reply may still have acted, and what was refused may be the inquiry.
func isNotOrMayNotBe(err error) string {
	if errors.As(err, new(mismatch)) {
		return "is not"
	}
	return "may not be"
}

// restoreSetting sets one value, in its manual mode if it is hidden. If the camera refuses or ignores the
// command, a reading decides, since there may have been nothing to change.
func (c *checker) restoreSetting(ctx context.Context, s setting) error {
	return tryTwice(ctx, func() error {
		if c.hidden(s.name) {
			if err := c.enter(ctx, needs(s.name)...); err != nil {
				return err
			}
		}
		err := c.ensure(ctx, s)
		if refusedOrIgnored(err) {
			if got, readErr := c.read(ctx, s.name); readErr == nil && agrees(s, got.Value) {
				return nil
			}
		}
		return err
	})
}

// tryTwice repeats an attempt once if a bad link or a busy camera may have made it fail.
func tryTwice(ctx context.Context, attempt func() error) error {
	err := attempt()
	if refusedOrIgnored(err) || errors.Is(err, visca.ErrBadReply) {
		err = attempt()
	}
	if err != nil && ctx.Err() != nil {
		return errors.New("the time ran out")
	}
	return err
}
