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
	// afterSignal and one exchange's grace fit into the 5 s that a process has.
	afterSignal = 3900 * time.Millisecond
	// lastCommands is kept from waiting and reading, for the modes and for standby.
	lastCommands = 900 * time.Millisecond

	hintPutBack = "the camera did not follow in time; see 'camctl visca inquire', and set what differs by hand"
)

// restore is the last step. After a signal, its waiting ends with mustHurry, and all else with mustEnd.
func (c *checker) restore(ctx, mustHurry, mustEnd context.Context) check.Outcome {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(mustEnd, cancel)()
	deadline, _ := ctx.Deadline()
	hurry, stopWaiting := context.WithDeadline(ctx, deadline.Add(-2*lastCommands))
	defer stopWaiting()
	defer context.AfterFunc(mustHurry, stopWaiting)()
	c.hurry = hurry

	var left []string
	for _, g := range c.groups {
		if g != c.groupOf("power") {
			left = append(left, c.putBack(ctx, g)...)
		}
	}
	outcome := check.Passf("as it was found")
	if len(left) == 0 && c.signal.Err() == nil {
		outcome, left = c.compare(ctx)
	}
	if c.woken {
		outcome.Detail += "; it is back in standby"
		if err := c.putOne(ctx, setting{"power", "off"}); err != nil {
			left = append(left, fmt.Sprintf("it is not back in standby: %v", err))
		}
	}
	if len(left) > 0 {
		return check.Failf("%s", joined(left)).WithHint(hintPutBack)
	}
	return outcome
}

// compare reads every value in force once more, since a change may have reached beyond its group.
// It puts back what differs from the first reading, and says what it could not.
func (c *checker) compare(ctx context.Context) (outcome check.Outcome, left []string) {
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
			left = append(left, c.putBack(ctx, c.groupOf(name))...)
		case !within(name, want.value, got.Value, onTarget):
			remarks = append(remarks, fmt.Sprintf("%s rests at %s, and was found at %s", name, got.Value, want.value))
		}
	}
	if unread > 0 {
		remarks = append(remarks, fmt.Sprintf("%d of %s could not be read once more",
			unread, plural.Count(unread+compared, "setting")))
	}
	if len(remarks) > 0 {
		return check.Infof("each change was taken back; %s", joined(remarks)), left
	}
	return check.Passf("as it was found; settings read once more: %d", compared), left
}

// putBack returns a group that was changed to what was found, and says what it could not. The zoom comes
// first, as it shifts the focus. Hidden values come before the modes that hide them, and values in force
// after every mode that could overwrite them.
func (c *checker) putBack(ctx context.Context, g *group) (left []string) {
	if !g.changed {
		return nil
	}
	for _, name := range g.names {
		if !c.moving[name] {
			continue
		}
		if err := twice(ctx, func() error { return c.stop(ctx, name) }); err != nil {
			left = append(left, fmt.Sprintf("the %s may still be moving: %v", name, err))
		}
	}
	hidden, inForce := c.split(g)
	order := slices.Concat(hidden, inForce)
	if inForce[0] == "zoom" {
		order = slices.Concat(inForce[:1], hidden, inForce[1:])
	}
	for _, name := range order {
		s := setting{name, c.found[name]}
		if s.value == "" {
			continue
		}
		if err := c.putOne(ctx, s); err != nil {
			left = append(left, fmt.Sprintf("%s is not back at %s: %v", name, s.value, err))
		}
	}
	g.changed = len(left) > 0
	return left
}

// putOne lets the reading decide, as a command that fails may have had nothing to change.
func (c *checker) putOne(ctx context.Context, s setting) error {
	return twice(ctx, func() error {
		if c.hidden(s.name) {
			if err := c.enter(ctx, needs(s.name)...); err != nil {
				return err
			}
		}
		err := c.ensure(ctx, s)
		if lacks(err) {
			if got, readErr := c.read(ctx, s.name); readErr == nil && agrees(s, got.Value) {
				return nil
			}
		}
		return err
	})
}

// twice repeats an attempt that the link or a busy camera may have spoilt.
func twice(ctx context.Context, attempt func() error) error {
	err := attempt()
	if lacks(err) || errors.Is(err, visca.ErrBadReply) {
		err = attempt()
	}
	if err != nil && ctx.Err() != nil {
		return errors.New("the time ran out")
	}
	return err
}
