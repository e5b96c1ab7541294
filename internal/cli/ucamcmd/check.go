package ucamcmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/check/ucamcheck"
	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/pkg/ucam"
)

func newCheck(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("check", "Test the camera, its picture and its link", `
camctl ucam check
camctl ucam check --max-baud 921600 --require sharpness=100..
camctl ucam check --report report.txt --junit check.xml`)
	var files cmdrun.CheckFlags
	files.AddTo(cmd)
	var opts ucamcheck.Options
	flagtype.AddChoiceFlag(cmd, &opts.MaxBaud, "max-baud",
		"try rates up to this one, at the risk of needing a power cycle",
		9600, 19200, 38400, 57600, 115200, 230400, 460800, ucamcheck.TopBaud)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if camera.opts.Settle > ucamcheck.MaxSettle {
			return cmdutil.Usagef("--settle runs from 0s to %v for a check, which must end within 60 s", ucamcheck.MaxSettle)
		}
		if err := files.CheckSize(ucamcheck.PictureSize); err != nil {
			return err
		}
		source, err := camera.source(app)
		if err != nil {
			return err
		}
		opts.Baud = source.Options.Baud
		opts.HasResetLine = source.Options.ResetLine != ""
		opts.Command = func(name string, flags ...string) string {
			if opts.HasResetLine {
				flags = append(flags, "--reset-line", source.Options.ResetLine)
			}
			return cmdline.ShellLine("camctl ucam "+name, append([]string{"--port", source.Port}, flags...)...)
		}
		return files.Run(cmd, app, source.Port, func(ctx context.Context, checking cmdrun.Checking) error {
			opts.Gauge = checking.Gauge
			source.Options.Trace = checking.Trace
			source.Options.Notify = checking.Notify
			_, err := source.Once(ctx, func(ctx context.Context, c *ucam.Camera) error {
				return ucamcheck.Run(ctx, checking.Runner, c, opts)
			})
			return err
		})
	}
	return cmd
}
