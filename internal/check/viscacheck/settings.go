package viscacheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	pollPause = 50 * time.Millisecond
	// stillFor is how long a plausible value must stay the same to count as at rest.
	stillFor = 400 * time.Millisecond
	// responseTimeout is how long a camera may take to act on a command that it has completed, or may stay busy
	// after one.
	responseTimeout = 3 * time.Second
)

var errNotSeen = errors.New("it was sent there, but its arrival was not seen")

// mismatch is a setting that came to rest at another value than it was sent.
type mismatch struct {
	sent setting
	got  string
}

func (m mismatch) Error() string {
	return fmt.Sprintf("set to %s, but it reads %s", m.sent.value, m.got)
}

// setting is a name from visca.SettingNames, or "power", with a value as the driver writes it.
type setting struct{ name, value string }

func (s setting) String() string { return s.name + " " + s.value }

// words returns the command that makes the setting, as visca.Parse takes it.
func (s setting) words() []string {
	if s.name == "power" {
		return []string{s.name, s.value}
	}
	return append(strings.Fields(infoOf(s.name).Command), s.value)
}

func infoOf(name string, known ...visca.Reading) visca.SettingInfo {
	info, _ := visca.DescribeSetting(name, known...) // Every name comes from SettingNames.
	return info
}

// otherValue returns a value to try in place of a setting's present one. For a setting of words, it is the first
// other choice. For a hex code, it is a neighbour, so that the picture changes little: the one below, as a limit may
// bar a higher gain, or the one above if there is no room below. It does not go down to the codes on which the
// datasheet sets conditions or disagrees with itself: a shutter of 1/30, and a gain below 6 dB.
func otherValue(name, value string) string {
	info := infoOf(name)
	if takesWords := info.Most == 0; takesWords {
		return info.Choices[slices.IndexFunc(info.Choices, func(choice string) bool { return choice != value })]
	}
	lowest := max(info.Least, map[string]uint16{"shutter": 0x06, "gain": 0x04}[name])
	other := codeOf(value) + 1
	if codeOf(value) > lowest {
		other = codeOf(value) - 1
	}
	return fmt.Sprintf("%0*X", len(value), other)
}

// needs lists the modes in which Sony's cameras take a setting, in the order to enter them.
func needs(name string) []setting {
	switch name {
	case "backlight":
		return []setting{{"ae", "auto"}, {"wdr", "off"}}
	case "wdr":
		return []setting{{"ae", "auto"}}
	case "shutter", "gain":
		return []setting{{"wdr", "off"}, manualModes[name]}
	}
	if mode, hasMode := manualModes[name]; hasMode {
		return []setting{mode}
	}
	return nil
}

// needs lists the modes to enter before this value is set. Only automatic exposure goes with WDR.
func (s setting) needs() []setting {
	if s.name == "ae" && s.value != "auto" {
		return []setting{{"wdr", "off"}}
	}
	return needs(s.name)
}

// roundTrip returns a step that changes a setting and reads it back. changeStep restores it afterwards.
func (c *checker) roundTrip(name string) check.Func {
	return func(ctx context.Context) (check.Outcome, error) {
		other := setting{name, otherValue(name, c.found[name])}
		err := c.enter(ctx, other.needs()...)
		if err == nil {
			err = c.write(ctx, other)
		}
		if err == nil {
			err = c.readBack(ctx, other)
		}
		switch {
		case errors.Is(err, visca.RefusalNotExecutable):
			return check.Infof("%s is refused in this mode (error 41)", other.value), nil
		case optional(name) && (refusedOrIgnored(err) || errors.As(err, new(mismatch))):
			delete(c.unconfirmed, name) // A feature that is absent cannot take the old value either.
			return check.Infof("not supported, and optional in the datasheet: %v", err), nil
		}
		return check.Passf("from %s to %s, read back", c.found[name], other.value), err
	}
}

// enter applies the settings in order, and stops at the first that fails.
func (c *checker) enter(ctx context.Context, settings ...setting) error {
	for _, s := range settings {
		if err := c.ensure(ctx, s); err != nil {
			return err
		}
	}
	return nil
}

// ensure applies a setting and reads it back, unless the camera already has that value. It enters other modes
// first only for backlight and WDR, since a change of mode could overwrite any other value.
func (c *checker) ensure(ctx context.Context, s setting) error {
	if !c.unconfirmed[s.name] {
		if got, err := c.read(ctx, s.name); err == nil && got.Value == s.value {
			return nil
		}
	}
	if s.name == "backlight" || s.name == "wdr" {
		if err := c.enter(ctx, needs(s.name)...); err != nil {
			return err
		}
	}
	if err := c.whileBusy(ctx, func() error { return c.write(ctx, s) }); err != nil {
		return err
	}
	return c.readBack(ctx, s)
}

// write sends a setting, and marks it as unconfirmed until awaitValue reads it back. A command that fails or is
// cancelled may still have acted, so only another refusal leaves it unmarked.
func (c *checker) write(ctx context.Context, s setting) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	send := c.do
	if isLens(s.name) && c.inLastStep() {
		send = c.start // The last move must go on by itself if the time runs out, so its completion is not awaited.
	}
	c.groupOf(s.name).changed = true
	err := send(ctx, s.words()...)
	if !isRefusal(err) || errors.Is(err, visca.RefusalCancelled) {
		c.unconfirmed[s.name] = true
	}
	return err
}

// whileBusy repeats a command that the camera cannot execute yet.
func (c *checker) whileBusy(ctx context.Context, send func() error) error {
	for start := time.Now(); ; {
		err := send()
		if !errors.Is(err, visca.RefusalNotExecutable) || time.Since(start) > responseTimeout || c.outOfTime() {
			return err
		}
		if err := ctxwait.Sleep(ctx, pollPause); err != nil {
			return err
		}
	}
}

// inLastStep reports whether the check has reached its last step, which restores the settings that it found.
func (c *checker) inLastStep() bool { return c.hurry != nil }

// outOfTime reports whether the last step has no more time to wait.
func (c *checker) outOfTime() bool { return c.inLastStep() && c.hurry.Err() != nil }

// readBack waits for a setting to reach the value that it was sent.
func (c *checker) readBack(ctx context.Context, s setting) error {
	got, err := c.awaitValue(ctx, s)
	if err == nil && !agrees(s, got) {
		return mismatch{s, got}
	}
	return err
}

// awaitValue returns the value at which a setting comes to rest, after it was sent one.
func (c *checker) awaitValue(ctx context.Context, s setting) (string, error) {
	got, err := c.watch(ctx, s.name, func(value string, still time.Duration) bool {
		return value == s.value || agrees(s, value) && still >= stillFor
	})
	if err == nil && agrees(s, got) {
		delete(c.unconfirmed, s.name)
	}
	return got, err
}

// awaitRest returns the value at which a setting comes to rest. A value that is not plausible gets until
// responseTimeout to change.
func (c *checker) awaitRest(ctx context.Context, name string, plausible func(value string) bool) (string, error) {
	return c.watch(ctx, name, func(value string, still time.Duration) bool {
		return still >= stillFor && plausible(value)
	})
}

// watch reads a setting until done accepts it, or until it has not changed for responseTimeout. done gets the
// value and how long that has stayed the same. A camera may not answer while it acts, so a failed reading ends
// the wait no sooner than a wrong one.
func (c *checker) watch(
	ctx context.Context, name string, done func(value string, still time.Duration) bool,
) (string, error) {
	last, changed := "", time.Now()
	for {
		got, err := c.read(ctx, name)
		if err == nil && !unmoved(name, last, got.Value) {
			last = got.Value
			changed = time.Now()
		}
		still := time.Since(changed)
		switch {
		case err == nil && done(got.Value, still), still >= responseTimeout, errors.Is(err, visca.ErrUnavailable):
			return got.Value, err
		case c.outOfTime():
			return got.Value, cmp.Or(err, errNotSeen)
		}
		if err := ctxwait.Sleep(ctx, pollPause); err != nil {
			return got.Value, err
		}
	}
}
