// Package ucamcmd holds the commands for the uCAM-III. Start with ucam.go, which has the flags that they share and
// opens the camera. The commands that take pictures are in capture.go.
package ucamcmd

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/portflag"
	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/netserial"
	"github.com/camctl/camctl/pkg/ucam"
)

// cameraFlags are the flags that all ucam commands share.
type cameraFlags struct {
	serial       portflag.SerialFlags
	opts         ucam.Options
	snapshotWait time.Duration
}

// New makes the ucam group.
func New(app *cmdutil.App) *cobra.Command {
	camera := &cameraFlags{
		serial:       portflag.SerialFlags{Family: "UCAM", Faults: ucamsim.Faults, Bauds: ucam.Bauds()},
		opts:         ucam.DefaultOptions(),
		snapshotWait: ucam.DefaultSnapshotWait,
	}
	cmd := cmdutil.Group("ucam", "Take pictures with a 4D Systems uCAM-III", `
camctl ucam snap -o img.jpg
camctl ucam snap --port sim --baud 921600 --size 320x240 -o small.jpg`,
		newSnap(app, camera), newRaw(app, camera), newSync(app, camera), newBaud(app, camera),
		newSet(app, camera), newReset(app, camera), newConvert(app), newView(app, camera), newCheck(app, camera))
	camera.serial.AddTo(cmd, "move the camera to this rate (default: keep the rate found)")
	flags := cmd.PersistentFlags()
	flags.Var(flagtype.Duration(&camera.opts.Settle, 0), "settle",
		"how long the camera must have been awake before a picture")
	flags.Var(flagtype.Int(&camera.opts.Retries, 0, 100), "retries",
		"limit on repeats of a package, and on recovery steps for a picture")
	flags.Var(flagtype.Text(&camera.opts.ResetLine, "LINE", transport.CheckResetLine), "reset-line",
		"what drives the RES pin: dtr, rts or gpiochipN:LINE")
	flagtype.CompleteFlag(cmd, "reset-line", []string{"dtr", "rts"})
	return cmd
}

// addSnapshotWait adds --snapshot-wait to a command that takes snapshots.
func (f *cameraFlags) addSnapshotWait(cmd *cobra.Command) {
	cmd.Flags().Var(flagtype.Duration(&f.snapshotWait, 0), "snapshot-wait",
		"pause between SNAPSHOT and GET PICTURE; 'camctl ucam check' prints a safe one")
}

// source returns the source for the camera that the flags name. It does not open the port.
func (f cameraFlags) source(app *cmdutil.App) (*session.UcamSource, error) {
	line, err := f.serial.Resolve(app)
	if err != nil {
		return nil, err
	}
	opts := f.opts
	opts.Baud = line.Baud
	opts.LockWait = line.LockWait
	opts.Timeout = app.Timeout
	opts.SnapshotWait = cmp.Or(f.snapshotWait, ucam.NoSnapshotWait)
	opts.Trace = app.Out.Trace()
	opts.Notify = app.Out.Notify
	if line.Baud != 0 && netserial.IsTCP(line.Port) {
		app.Out.Notice("the server fixes the rate of %s; taking it to be %d baud", line.Port, line.Baud)
	}
	return session.NewUcamSource(line.Port, opts, app.Cache()), nil
}

// withCamera opens the camera, runs action, and closes it. It returns the port, and the rate the camera was left at.
func (f cameraFlags) withCamera(
	ctx context.Context, app *cmdutil.App, action func(context.Context, *ucam.Camera) error,
) (linkResult, error) {
	source, err := f.source(app)
	if err != nil {
		return linkResult{}, err
	}
	state, err := source.Once(ctx, action)
	return linkResult{source.Port, state.Baud}, err
}

// linkResult says where a camera was found. It is what --json prints for a command with no other result.
type linkResult struct {
	Port string `json:"port"`
	Rate int    `json:"rate,omitempty"` // Rate is 0 behind a serial server that does not tell its rate.
}

func (r linkResult) String() string {
	if r.Rate == 0 {
		return "camera on " + r.Port
	}
	return fmt.Sprintf("camera on %s at %d baud", r.Port, r.Rate)
}
