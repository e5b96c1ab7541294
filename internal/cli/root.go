// Package cli is camctl's command line. It has the root command, the commands that belong to no one camera, and the
// map from errors to exit codes. Each camera's commands are in a package below it. Start with Run, in root.go.
package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/adcmcmd"
	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/ucamcmd"
	"github.com/camctl/camctl/internal/cli/viscacmd"
	"github.com/camctl/camctl/internal/transport"
)

// System holds the process's standard streams and environment, so that a test can supply its own.
type System struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Getenv         func(string) string
}

func init() {
	cobra.EnableCaseInsensitive = true
	cobra.EnableCommandSorting = false
	cobra.MousetrapHelpText = "" // With this text set, cobra refuses to run when started from a Windows shortcut.
}

// Run carries out a command line, and returns the exit code. To stop it for a signal, cancel ctx
// with a Stopped as the cause.
func Run(ctx context.Context, args []string, sys System) int {
	ctx = transport.WatchPorts(ctx)
	app := &cmdutil.App{Out: console.New(sys.Stdout, sys.Stderr), Stdin: sys.Stdin, Getenv: sys.Getenv}
	app.Out.AbandonWritesAfter(ctx)
	root := newRoot(app)
	typed := cmdline.Read(root, args)

	// Cobra calls PersistentPreRun once the flags and arguments have passed their checks.
	// Any error from before that moment is a mistake in the command line.
	accepted := false
	root.PersistentPreRun = func(*cobra.Command, []string) {
		accepted = true
		warnOfMisreadFlags(app.Out, typed)
	}
	logFormatErr := chooseLogFormat(app, args)
	cobraArgs, lineErr := typed.ForCobra()
	err := cmp.Or(logFormatErr, lineErr)
	if err == nil {
		root.SetArgs(cobraArgs)
		err = root.ExecuteContext(ctx)
	}
	if err == nil {
		err = app.Out.Stdout.Err
	} else if !accepted {
		err = cmdutil.UsageError{Err: err}
	}
	code := report(ctx, app.Out, typed, err)
	// If the signal cut some output short, the run has not succeeded, even if the command itself finished.
	if stopped, ok := errors.AsType[Stopped](context.Cause(ctx)); ok && app.Out.AbandonedAWrite() {
		return stopped.ExitCode()
	}
	return code
}

// chooseLogFormat sets the log format from --log-format, or else from the environment. It searches args itself,
// before cobra parses them, because a mistake in another flag must be logged in that format too.
func chooseLogFormat(app *cmdutil.App, args []string) (err error) {
	app.Out.LogFormat, err = cmdutil.FromEnv(app, "", parseLogFormat, "CAMCTL_LOG_FORMAT")
	for i, arg := range args {
		name, value, joined := strings.Cut(arg, "=")
		if !joined && i+1 < len(args) {
			value = args[i+1]
		}
		if format, parseErr := parseLogFormat(value); parseErr == nil && strings.EqualFold(name, "--log-format") {
			app.Out.LogFormat = format
			err = nil // The flag overrides the variable, so a bad value there no longer matters.
		}
	}
	return err
}

// Commands returns a new copy of the whole command tree. It is for documentation and hints, and cannot be run.
func Commands() *cobra.Command {
	return newRoot(&cmdutil.App{Out: console.New(io.Discard, io.Discard)})
}

// newRoot makes the root command, and every command below it.
func newRoot(app *cmdutil.App) *cobra.Command {
	root := cmdutil.Group("camctl", "Control uCAM-III, VD1010 and ADCM-1650 cameras", `
camctl ucam snap --port sim -o img.jpg
camctl visca zoom direct 2590 --port sim
camctl ports`)
	root.Long = `camctl gives the right result as fast as the wire allows, or a clear error with its own
exit code. It has been tested against simulators, and not yet against real cameras.`
	root.Version = buildVersion().String()
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.CompletionOptions.DisableDefaultCmd = true
	root.SetOut(app.Out.Stdout)
	root.SetErr(app.Out.Stderr)

	flags := root.PersistentFlags()
	flags.BoolVar(&app.Out.JSON, "json", false, "print one JSON object per result")
	flags.BoolVarP(&app.Out.Quiet, "quiet", "q", false, "print no notices or progress")
	flags.BoolVar(&app.Out.Tracing, "trace", false, "print every frame, timed, on stderr")
	flags.Var(flagtype.Parsed(&app.Out.LogFormat, "FORMAT", parseLogFormat), "log-format",
		"how messages on stderr are written: text or json")
	flagtype.CompleteFlag(root, "log-format", []string{"text", "json"})
	flags.Var(flagtype.Duration(&app.Timeout, time.Millisecond), "timeout",
		"limit on each wait for the camera (default: suited to each wait)")

	root.AddCommand(ucamcmd.New(app), viscacmd.New(app), adcmcmd.New(app),
		newMeasure(app), newPorts(app), newDetect(app), newSim(app), newVersion(app), newCompletion(app))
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
