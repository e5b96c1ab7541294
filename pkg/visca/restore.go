package visca

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/plural"
)

// restoration is one call of Restore.
type restoration struct {
	camera  *Camera
	wanted  map[string]Command
	earlier []earlierValue // This has an entry for each change so far, in the order that they were made.
}

// Restore checks all the settings, applies modes before the values that depend on them, and reads
// them back. It returns the names that it skipped because their mode makes them meaningless, such as
// rgain under automatic white balance. A setting that reads back differently gives ErrMismatch.
// If applying one fails, whatever was sent is put back and read again. The error then names each setting
// that stays changed, and each whose state is unknown. Once ctx has ended, nothing is put back.
func (c *Camera) Restore(ctx context.Context, settings Settings) (skipped []string, err error) {
	r := &restoration{camera: c}
	r.wanted, err = settings.commands()
	if err != nil {
		return nil, err
	}
	for _, cmd := range r.wanted {
		if err := c.checkShutter(ctx, cmd); err != nil {
			return nil, err
		}
	}
	if err := r.applyLightModes(ctx); err != nil {
		return nil, r.rollBack(ctx, err)
	}
	var applied []string
	for _, name := range SettingNames() {
		cmd, given := r.wanted[name]
		if !given {
			continue
		}
		done, err := r.apply(ctx, cmd)
		switch {
		case err != nil:
			return skipped, r.rollBack(ctx,
				fmt.Errorf("stopped after %d of %s: %w", len(applied), plural.Count(len(settings), "setting"), err))
		case done:
			applied = append(applied, name)
		default:
			skipped = append(skipped, name)
		}
	}
	return skipped, r.verify(ctx, applied)
}

// present is a setting's value in the camera, or "" if it will not tell.
func (r *restoration) present(ctx context.Context, name string) (string, error) {
	reading, err := r.camera.Inquire(ctx, name)
	if isRefusal(err) || errors.Is(err, errIgnored) {
		return "", nil
	}
	return reading.Value, err
}

// applyLightModes sets backlight and WDR, which the camera takes only under automatic exposure, and
// the first only with WDR off. Whatever it has to change on the way is put back afterwards.
func (r *restoration) applyLightModes(ctx context.Context) (err error) {
	if r.wanted["backlight"].row == nil && r.wanted["wdr"].row == nil {
		return nil
	}
	now := Settings{}
	for _, name := range []string{"ae", "wdr", "backlight"} {
		now[name], err = r.present(ctx, name)
		if err != nil {
			return err
		}
	}
	wdr := cmp.Or(r.wanted["wdr"].value(), now["wdr"])
	backlight := cmp.Or(r.wanted["backlight"].value(), now["backlight"])
	if err := checkWDR(wdr, cmp.Or(r.wanted["ae"].value(), now["ae"])); err != nil {
		return err
	}
	if wdr == now["wdr"] && backlight == now["backlight"] {
		return nil
	}
	if r.wanted["ae"].row == nil && now["ae"] != "" {
		r.wanted["ae"], err = Parse("ae", now["ae"])
		if err != nil {
			return invalidf("the camera has the undocumented ae mode %s, "+
				"which could not be put back after setting wdr or backlight; set ae too", now["ae"])
		}
	}
	steps := [][2]string{{"ae", "auto"}, {"backlight", backlight}, {"wdr", wdr}}
	if backlight != now["backlight"] && wdr != "" {
		steps = slices.Insert(steps, 1, [2]string{"wdr", "off"})
	}
	for _, step := range steps {
		if name, value := step[0], step[1]; value != now[name] && value != "" {
			cmd, err := Parse(name, value)
			if err == nil {
				err = r.change(ctx, cmd)
			}
			if err != nil {
				return err
			}
			now[name] = value
		}
	}
	return nil
}

// apply sets one setting. It reports false, and sends nothing, if a mode makes the setting meaningless.
func (r *restoration) apply(ctx context.Context, cmd Command) (bool, error) {
	if cmd.row.lightMode {
		return true, nil // applyLightModes has set it.
	}
	if decider := cmd.row.onlyIf; decider != "" {
		mode := r.wanted[decider].value()
		var err error
		if mode == "" {
			mode, err = r.present(ctx, decider)
		}
		if err != nil || mode != "" && !slices.Contains(cmd.row.onlyFor, mode) {
			return false, err
		}
	}
	err := r.change(ctx, cmd)
	// Whether a value can be set while its switch is off is not documented.
	if r.wanted[cmd.row.switchedBy].value() == "off" && errors.Is(err, RefusalNotExecutable) {
		return false, nil
	}
	return true, err
}

// verify reads back the settings that were applied, and gives ErrMismatch if any differs.
func (r *restoration) verify(ctx context.Context, applied []string) error {
	var differences []string
	for _, name := range applied {
		got, err := r.present(ctx, name)
		switch want := r.wanted[name].value(); {
		case err != nil:
			return err
		case got == "":
			r.camera.notify("the camera will not tell its %s, so that is not checked", name)
		case got != want:
			differences = append(differences, fmt.Sprintf("%s is %s, not %s", name, got, want))
		}
	}
	if len(differences) > 0 {
		return fmt.Errorf("%w: %s", ErrMismatch, strings.Join(differences, "; "))
	}
	return nil
}
