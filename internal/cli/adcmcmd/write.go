package adcmcmd

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

type writeOptions struct {
	mask  uint16
	flags *pflag.FlagSet
}

func newWrite(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("write REG VALUE", "Write a register, and read it back", `
camctl adcm write 0x0036 8
camctl adcm write '0x0036[7:4]' 0b101
camctl adcm write AE_TARGET 0x0050 --mask 0x00FF --allow-borrowed`)
	cmd.Long = cmd.Short + `.
'REG[7:4]' or 'REG[3]' is a field: the value is shifted into those bits, and the others are kept.`
	cmd.ValidArgsFunction = camera.completeRegisters(app, 1)
	opts := &writeOptions{flags: cmd.Flags()}
	cmd.Flags().Var(flagtype.Parsed(&opts.mask, "M", registerfile.ParseValue), "mask", "change only these bits")
	addNoVerify(cmd, camera)
	cmd.RunE = camera.action(app, opts.run)
	return cmd
}

func (opts *writeOptions) run(ctx context.Context, app *cmdutil.App, camera cameraFlags, args []string) error {
	t, lookupErr := lookupTarget(app, camera.opts.Map, args[0])
	value, err := registerfile.ParseValue(args[1])
	if err := cmp.Or(lookupErr, err); err != nil {
		return err
	}
	e, err := opts.toWrite(t, adcm.Value(value))
	if err := cmp.Or(err, checkWrite(camera.opts, e)); err != nil {
		return err
	}
	if e.Mask != 0 {
		warnOfMask(app, args[0], e)
		e.Value &= e.Mask
	}
	result := describeWrite(e, t.field)
	text := fmt.Sprintf("wrote %s to %v", result.Value, t)
	if e.Mask != 0 && !t.isField() {
		text += ", under the mask " + result.Mask
	}
	write := func(ctx context.Context, c *adcm.Camera) error { return writeEntry(ctx, c, e) }
	if err := camera.withCamera(ctx, app, write); err != nil {
		return err
	}
	return app.Out.Done(text, result)
}

// toWrite returns the entry to write. For a field, it shifts the value into the field's bits, and sets the mask.
func (opts *writeOptions) toWrite(t target, value adcm.Value) (registerfile.Entry, error) {
	e := registerfile.Entry{Register: t.Register, Value: value, Mask: adcm.Value(opts.mask)}
	switch masked := opts.flags.Changed("mask"); {
	case masked && t.isField():
		return e, cmdutil.Usagef("%v already says which bits to change, so it cannot go with --mask", t)
	case masked && e.Mask == 0:
		return e, cmdutil.Usagef("--mask 0 would change nothing")
	case t.isField():
		placed, err := t.field.Fit(t, value)
		if err != nil {
			return e, cmdutil.Usagef("%w", err)
		}
		e.Value = placed
		e.Mask = t.field.Mask()
	}
	return e, nil
}

// checkWrite reports, without a camera, why writeEntry would refuse.
func checkWrite(camera adcm.Options, e registerfile.Entry) error {
	if err := camera.CheckWrite(e.Register, e.Value|e.Mask); err != nil || e.Mask == 0 {
		return err
	}
	e.Bits = e.Mask
	return camera.CheckWrite(e.Register, e.Mask)
}

// warnOfMask warns if the value has bits outside the mask. The text typed is the register as the user named it.
func warnOfMask(app *cmdutil.App, typed string, e registerfile.Entry) {
	warning, fitsShifted := registerfile.MaskWarning(e.Space, e.Value, e.Mask)
	switch fields := registerfile.Fields(e.Mask); {
	case warning == "":
	case fitsShifted && len(fields) == 1:
		app.Out.Warn(fmt.Sprintf("%s, or write %d to '%s[%v]'", warning, e.Value, typed, fields[0]))
	case !fitsShifted && e.Value&e.Mask == e.Mask:
		// A value such as 0xFFFF is a usual way to set every bit of the mask, so it gets only a notice.
		app.Out.Notify(warning)
	default:
		app.Out.Warn(warning)
	}
}

type writeResult struct {
	registerResult
	Mask string `json:"mask,omitempty"`
}

func describeWrite(e registerfile.Entry, field registerfile.Field) writeResult {
	result := writeResult{registerResult: describeField(e, field)}
	if e.Mask != 0 {
		result.Mask = adcm.Hex(e.Space, e.Mask)
	}
	return result
}

func writeEntry(ctx context.Context, c *adcm.Camera, e registerfile.Entry) error {
	if e.Mask == 0 {
		return c.Write(ctx, e.Register, e.Value)
	}
	return c.WriteMasked(ctx, e.Register, e.Value, e.Mask)
}
