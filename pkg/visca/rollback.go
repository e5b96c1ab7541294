package visca

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// This file records what a Restore changes, and puts it back after a failure. Only a reading decides what
// is said of a setting: a command with no reply may have acted, and a completed one may not have.

const (
	// A camera may complete a command before it has acted, so a wrong value is read again after settlePause,
	// until it stays the same or has been read maxSettleReadings times.
	settlePause       = time.Second
	maxSettleReadings = 10
	maxPutBackTries   = 2
)

// earlierValue is what a setting was before a command that may have changed it.
type earlierValue struct {
	name  string
	value string // This is "" if the camera would not tell.
	// sent is true if the setting was sent a value, which the camera did not refuse and may yet act on.
	sent bool
}

// change carries a setting out. It notes the earlier value whatever becomes of the command.
func (r *restoration) change(ctx context.Context, cmd Command) error {
	name := cmd.row.inquiry
	old, err := r.present(ctx, name)
	if err != nil {
		return err
	}
	if old == cmd.value() {
		return r.camera.Do(ctx, cmd)
	}
	if err := r.noteDisturbed(ctx, name, old); err != nil {
		return err
	}
	err = r.camera.Do(ctx, cmd)
	sent := !isRefusal(err) || errors.Is(err, RefusalCancelled)
	if sent || old != "" {
		r.earlier = append(r.earlier, earlierValue{name, old, sent})
	}
	return err
}

// noteDisturbed notes the manual values that may be lost when a setting leaves its old value. An automatic
// mode may overwrite those that it decides, and the zoom may shift the focus.
func (r *restoration) noteDisturbed(ctx context.Context, name, old string) (err error) {
	if name == "zoom" {
		name = "focus-mode"
		old, err = r.present(ctx, name)
	}
	for _, other := range SettingNames() {
		if decided := inquiryRow(other); err == nil && decided.onlyIf == name && slices.Contains(decided.onlyFor, old) {
			var value string
			value, err = r.present(ctx, other)
			r.earlier = append(r.earlier, earlierValue{name: other, value: value})
		}
	}
	if errors.Is(err, ErrBadReply) {
		return nil // The restore itself does not need these values.
	}
	return err
}

// rollBack takes the changes back in reverse order, so that each finds the mode that it was made in.
// It adds to cause what has become of the settings.
func (r *restoration) rollBack(ctx context.Context, cause error) error {
	first, last := map[string]string{}, map[string]string{}
	var gone error // This is why the camera is asked no more.
	anySent := false
	for _, earlier := range slices.Backward(r.earlier) {
		first[earlier.name] = earlier.value
		last[earlier.name] = ""
		anySent = anySent || earlier.sent
		if gone == nil && ctx.Err() == nil && earlier.value != "" {
			last[earlier.name], gone = r.putBack(ctx, earlier)
		}
		if errors.Is(gone, ErrBadReply) {
			gone = nil
		}
	}
	if ctx.Err() != nil && !errors.Is(cause, ctx.Err()) {
		cause = fmt.Errorf("%w; then %w", cause, ctx.Err())
	}
	switch left := describeLeft(first, last); {
	case left != "":
		return fmt.Errorf("%w; %s", cause, left)
	case anySent:
		return fmt.Errorf("%w; every setting was put back as it was", cause)
	}
	return cause
}

// describeLeft names the settings whose last reading is missing, or differs from their first.
func describeLeft(first, last map[string]string) string {
	var changed, unknown, parts []string
	for _, name := range slices.Sorted(maps.Keys(first)) {
		switch last[name] {
		case "":
			unknown = append(unknown, name)
		case first[name]:
		default:
			changed = append(changed, name)
		}
	}
	if len(changed) > 0 {
		parts = append(parts, "these stay changed: "+strings.Join(changed, ", "))
	}
	if len(unknown) > 0 {
		parts = append(parts, "the state of these is unknown: "+strings.Join(unknown, ", "))
	}
	return strings.Join(parts, "; ")
}

// putBack sends a setting its earlier value, and returns what it reads afterwards, or "" if that is unknown.
// It asks first, which finds a camera that has gone sooner than a command would.
func (r *restoration) putBack(ctx context.Context, earlier earlierValue) (string, error) {
	got, err := r.present(ctx, earlier.name)
	if err != nil && !errors.Is(err, ErrBadReply) || got == earlier.value && !earlier.sent {
		return got, err
	}
	back, undocumented := inquiryRow(earlier.name).parse(earlier.value)
	if undocumented != nil {
		return got, err // No command sets this value.
	}
	for try := 1; ; try++ {
		failure := r.camera.Do(ctx, back)
		if failure != nil && !isCameraFault(failure) {
			return "", failure
		}
		got, err = r.settledValue(ctx, earlier)
		if err != nil || failure == nil || got == earlier.value || try == maxPutBackTries {
			return got, err
		}
	}
}

// settledValue reads a setting until it has its earlier value or stays the same. It is "" if neither happens.
func (r *restoration) settledValue(ctx context.Context, earlier earlierValue) (string, error) {
	previous := ""
	for range maxSettleReadings {
		got, err := r.present(ctx, earlier.name)
		if err != nil || got == earlier.value || got == previous {
			return got, err
		}
		previous = got
		if err := ctxwait.Sleep(ctx, settlePause); err != nil {
			return "", err
		}
	}
	return "", nil
}
