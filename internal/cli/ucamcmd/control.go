package ucamcmd

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/ucam"
)

// withProgress opens the camera, runs action, and shows status on the terminal until action returns.
func (f cameraFlags) withProgress(
	ctx context.Context, app *cmdutil.App, status string, action func(context.Context, *ucam.Camera) error,
) (linkResult, error) {
	progress := &console.Progress{Out: app.Out}
	stop := progress.Show(ctx, status)
	defer stop()
	return f.withCamera(ctx, app, action)
}

func syncCamera(ctx context.Context, c *ucam.Camera) error { return c.Sync(ctx) }

func newSync(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("sync", "Find the camera and wake it", `
camctl ucam sync
camctl ucam sync --scan`)
	cmd.Long = "Find the camera and wake it. Every command does this by itself; use sync to check the wiring."
	cmd.Flags().BoolVar(&camera.opts.Scan, "scan", false,
		"give every rate all 60 SYNCs, for a camera asleep at an unknown rate (up to 40 s)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runSync(cmd.Context(), app, *camera) }
	return cmd
}

func runSync(ctx context.Context, app *cmdutil.App, camera cameraFlags) error {
	link, err := camera.withProgress(ctx, app, capture.Searching, syncCamera)
	if err != nil {
		return err
	}
	return app.Out.Result(link.String(), link)
}

func newBaud(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("baud [RATE]", "Print the camera's rate, or move it to RATE", `
camctl ucam baud
camctl ucam baud 921600`)
	cmd.Long = cmd.Short + ". The camera keeps it until a power cycle or a full reset.\n\nRates: " +
		hint.Or(flagtype.Names(ucam.Bauds())) +
		".\nThe camera takes up 14400 and 56000 only after power-up or 'reset --full --baud RATE'."
	cmd.ValidArgsFunction = cmdutil.CompleteArgs(flagtype.Names(ucam.Bauds()))
	var baud int
	cmd.Args = cobra.MatchAll(cmd.Args, func(_ *cobra.Command, args []string) (err error) {
		if len(args) == 0 {
			return nil
		}
		baud, err = flagtype.ParseChoice(args[0], ucam.Bauds())
		if err != nil {
			return cmdutil.Usagef("invalid rate %q: %w", args[0], err)
		}
		return nil
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return printBaud(cmd.Context(), app, *camera)
		}
		return runBaud(cmd.Context(), app, *camera, baud)
	}
	return cmd
}

func runBaud(ctx context.Context, app *cmdutil.App, camera cameraFlags, baud int) error {
	if given := camera.serial.Given.Baud; given != 0 && given != baud {
		app.Out.Notice("moving the camera to %d baud; --baud %d is not needed to find it", baud, given)
	}
	setBaud := func(ctx context.Context, c *ucam.Camera) error { return c.SetBaud(ctx, baud) }
	link, err := camera.withProgress(ctx, app, "finding the camera and changing its rate", setBaud)
	if err != nil {
		return err
	}
	return app.Out.Done(link.String(), link)
}

func printBaud(ctx context.Context, app *cmdutil.App, camera cameraFlags) error {
	link, err := camera.withProgress(ctx, app, capture.Searching, syncCamera)
	if err != nil {
		return err
	}
	if link.Rate == 0 {
		return transport.Unavailable("look in the serial server's own settings",
			"the camera answers, but %s does not tell its rate", link.Port)
	}
	return app.Out.Result(strconv.Itoa(link.Rate), link)
}

func newReset(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	var full, hard bool
	cmd := cmdutil.Command("reset", "Reset the camera, and check that it comes back", `
camctl ucam reset
camctl ucam reset --full
camctl ucam reset --port sim --hard --reset-line dtr`)
	cmd.Long = cmd.Short + `.

A plain reset restarts its state machines. --full and --hard reboot it, so it forgets its
settings and comes back at --baud, or else at 115200.`
	cmd.Flags().BoolVar(&full, "full", false, "reboot the camera by command")
	cmd.Flags().BoolVar(&hard, "hard", false, "reboot it through its RES pin; needs --reset-line")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runReset(cmd.Context(), app, *camera, full, hard) }
	return cmd
}

func runReset(ctx context.Context, app *cmdutil.App, camera cameraFlags, full, hard bool) error {
	kind := ucam.ResetState
	switch {
	case hard && camera.opts.ResetLine == "":
		return cmdutil.Usagef("--hard needs --reset-line dtr, rts or gpiochipN:LINE")
	case hard:
		kind = ucam.ResetHard
	case full:
		kind = ucam.ResetFull
	}
	reset := func(ctx context.Context, c *ucam.Camera) error { return c.Reset(ctx, kind) }
	link, err := camera.withProgress(ctx, app, "resetting the camera", reset)
	if err != nil {
		return err
	}
	return app.Out.Done("reset the "+link.String(), link)
}
