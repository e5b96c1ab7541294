// Package cli is camctl's command line: flags in, results out, and one exit code for each kind of error.
package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/adcmcmd"
	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/ucamcmd"
	"github.com/camctl/camctl/internal/cli/viscacmd"
)

// System is what a command may touch of the world outside, devices and files apart.
type System struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Getenv         func(string) string
}

func init() {
	cobra.EnableCaseInsensitive = true
	cobra.EnableCommandSorting = false
	cobra.MousetrapHelpText = "" // else a Windows shortcut's arguments are ignored
}

// Run carries out a command line, and returns the exit code. To stop it for a signal, cancel ctx
// with a Stopped as the cause.
func Run(ctx context.Context, args []string, sys System) int {
	app := &cmdutil.App{Out: console.New(sys.Stdout, sys.Stderr), Stdin: sys.Stdin, Getenv: sys.Getenv}
	app.Out.YieldTo(ctx)
	root, accepted := newRoot(app, args), false
	typed := cmdline.Read(root, args)
	root.PersistentPreRun = func(*cobra.Command, []string) {
		accepted = true
		warnOfMisreadFlags(app.Out, typed)
	}
	logErr := chooseLogFormat(app, args)
	args, err := typed.ForCobra()
	err = cmp.Or(logErr, err)
	if err == nil {
		root.SetArgs(args)
		err = root.ExecuteContext(ctx)
	}
	if err == nil {
		err = app.Out.Stdout.Err
	} else if !accepted {
		err = cmdutil.UsageError{Err: err}
	}
	code := report(ctx, app.Out, typed, err)
	if stopped, ok := errors.AsType[Stopped](context.Cause(ctx)); ok && app.Out.Yielded() {
		return stopped.ExitCode()
	}
	return code
}

// chooseLogFormat does not wait for the flags to be parsed, since a mistake in them must be logged too.
func chooseLogFormat(app *cmdutil.App, args []string) (err error) {
	app.Out.LogFormat, err = cmdutil.FromEnv(app, "", parseLogFormat, "CAMCTL_LOG_FORMAT")
	for i, arg := range args {
		name, value, joined := strings.Cut(arg, "=")
		if !joined && i+1 < len(args) {
			value = args[i+1]
		}
		if format, bad := parseLogFormat(value); bad == nil && strings.EqualFold(name, "--log-format") {
			app.Out.LogFormat, err = format, nil
		}
	}
	return err
}

// Commands returns the whole command tree, for writing its documentation.
func Commands() *cobra.Command {
	return newRoot(&cmdutil.App{Out: console.New(io.Discard, io.Discard)}, nil)
}

func newRoot(app *cmdutil.App, args []string) *cobra.Command {
	root := cmdutil.Group("camctl", "Control uCAM-III, VD1010 and ADCM-1650 cameras", `
camctl ucam snap --port sim -o img.jpg
camctl visca zoom direct 2590 --port sim
camctl ports`)
	root.Long = `camctl gives the right result as fast as the wire allows, or a clear error with its own
exit code. It has been tested against simulators, and not yet against real cameras.`
	root.Version = buildVersion().String()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.CompletionOptions.DisableDefaultCmd = true
	root.SetOut(app.Out.Stdout)
	root.SetErr(app.Out.Stderr)

	flags := root.PersistentFlags()
	flags.BoolVar(&app.Out.JSON, "json", false, "print one JSON object per result")
	flags.BoolVarP(&app.Out.Quiet, "quiet", "q", false, "print no notices or progress")
	flags.BoolVar(&app.Out.Tracing, "trace", false, "print every frame, timed, on stderr")
	flags.Var(flagtype.Parsed(&app.Out.LogFormat, "FORMAT", parseLogFormat), "log-format", "how messages on stderr are written: text or json")
	flagtype.CompleteFlag(root, "log-format", []string{"text", "json"})
	flags.Var(flagtype.Duration(&app.Timeout, time.Millisecond), "timeout", "limit on each wait for the camera (default: suited to each wait)")

	// Building every command takes longer than a VISCA exchange, so a run builds only the group that it names.
	switch args = append(slices.Clip(args), "", ""); args[0] {
	case "ucam":
		root.AddCommand(ucamcmd.New(app))
	case "visca":
		root.AddCommand(viscacmd.New(app, args[1]))
	case "adcm":
		root.AddCommand(adcmcmd.New(app))
	case "version":
		root.AddCommand(newVersion(app))
	default:
		root.AddCommand(ucamcmd.New(app), viscacmd.New(app, ""), adcmcmd.New(app), newMeasure(app), newPorts(app), newDetect(app), newSim(app), newVersion(app), newCompletion(app))
	}
	root.AddCommand(helpTopics()...)
	root.SetHelpFunc(func(cmd *cobra.Command, _ []string) { printHelp(app.Out, cmd) })
	root.SetHelpCommand(newHelp())
	root.InitDefaultHelpCmd()
	root.SetGlobalNormalizationFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ToLower(name))
	})
	return root
}

// parseLogFormat reads the value of --log-format.
func parseLogFormat(text string) (console.LogFormat, error) {
	return flagtype.ParseChoice(text, []console.LogFormat{console.LogText, console.LogJSON})
}
