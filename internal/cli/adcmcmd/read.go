package adcmcmd

import (
	"cmp"
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

type readOptions struct{ watch cmdrun.WatchFlags }

func newRead(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("read REG...", "Print registers' values, one a line", `
camctl adcm read REV 0x0036
camctl adcm read '0x0036[7:4]' '0x0036[2]'
camctl adcm read sensor:IDENT --allow-borrowed
camctl adcm read 0x0062 0x0064 --count 3 --interval 1s --changes`)
	cmd.Long = cmd.Short + `.
'REG[7:4]' or 'REG[3]' is a field: only those bits are printed, shifted down.`
	cmd.ValidArgsFunction = camera.completeRegisters(app, math.MaxInt)
	addNoVerify(cmd, camera)
	opts := &readOptions{}
	opts.watch.AddTo(cmd)
	cmd.RunE = camera.action(app, opts.run)
	return cmd
}

// reading is a target, and the value of its whole register.
type reading struct {
	target
	value adcm.Value
}

func (r reading) describe() registerResult {
	return describeField(registerfile.Entry{Register: r.Register, Value: r.value}, r.field)
}

func (opts *readOptions) run(ctx context.Context, app *cmdutil.App, camera cameraFlags, args []string) error {
	var targets []target
	for _, arg := range args {
		t, err := lookupTarget(app, camera.opts.Map, arg)
		if err := cmp.Or(err, camera.opts.CheckRead(t.Register)); err != nil {
			return err
		}
		targets = append(targets, t)
	}
	if opts.watch.Repeats() {
		return watchTargets(ctx, app, camera, opts.watch, targets)
	}
	var readings []reading
	if err := camera.withCamera(ctx, app, readInto(&readings, targets)); err != nil {
		return err
	}
	noteBorrowed(app, targets)
	return printEach(app, readings, reading.describe)
}

// noteBorrowed gives one notice for each target whose address is known only from a sibling part.
func noteBorrowed(app *cmdutil.App, targets []target) {
	noted := map[adcm.Register]bool{}
	for _, t := range targets {
		if r := t.Register; r.Basis == adcm.Borrowed && !noted[r] {
			noted[r] = true
			app.Out.Notice("%v's address %s is %v", r, adcm.Hex(r.Space, r.Address), adcm.ErrBorrowed)
		}
	}
}

func watchTargets(
	ctx context.Context, app *cmdutil.App, camera cameraFlags, flags cmdrun.WatchFlags, targets []target,
) error {
	device, err := camera.session(app)
	if err != nil {
		return err
	}
	device.Exclusive = flags.Exclusive
	noteBorrowed(app, targets)
	err = cmdrun.Watch[reading]{
		Wait: device.Wait,
		Read: func(ctx context.Context) (readings []reading, err error) {
			err = device.Do(ctx, readInto(&readings, targets))
			return readings, err
		},
		Text: func(r reading) (string, string) { return r.String(), r.describe().Value },
		JSON: func(time string, readings []reading) (objects []any) {
			for _, r := range readings {
				result := r.describe()
				result.Time = time
				objects = append(objects, result)
			}
			return objects
		},
	}.Run(ctx, app, flags)
	return cmp.Or(err, device.Close())
}

// readAll gives the entries with the values that the camera has. They are confirmed, as a dump may be loaded later.
func readAll(
	ctx context.Context, app *cmdutil.App, camera cameraFlags, entries []registerfile.Entry,
) ([]registerfile.Entry, error) {
	registers := make([]adcm.Register, len(entries))
	for i, e := range entries {
		registers[i] = e.Register
	}
	err := camera.withCamera(ctx, app, func(ctx context.Context, c *adcm.Camera) error {
		values, err := c.Snapshot(ctx, registers)
		for i, value := range values {
			entries[i].Value = value
		}
		return err
	})
	return entries, err
}

// readInto makes an action that reads all the targets, or none. The fields of a register come from
// one read of it, so that they belong together.
func readInto(readings *[]reading, targets []target) func(context.Context, *adcm.Camera) error {
	return func(ctx context.Context, c *adcm.Camera) (err error) {
		read := make([]reading, len(targets))
		values := map[adcm.Register]adcm.Value{}
		for i, t := range targets {
			value, known := values[registerfile.Location(t.Register)]
			if !known || !t.isField() {
				value, err = c.Read(ctx, t.Register)
				if err != nil {
					return err
				}
			}
			read[i] = reading{t, value}
			values[registerfile.Location(t.Register)] = value
		}
		*readings = read
		return nil
	}
}
