// Package cli is camctl's command line: flags in, results out, and one exit code for each kind of error.
package cli

import (
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// System is what a command may touch of the world outside, devices and files apart.
type System struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Getenv         func(string) string
}

// app is one run of camctl.
type app struct {
	*console
	stdin   io.Reader
	stopped <-chan struct{}
	getenv  func(string) string
	timeout time.Duration // 0 for each camera's own limits
	started bool          // the command line has been accepted
}

func init() {
	cobra.EnableCaseInsensitive = true
	cobra.EnableCommandSorting = false
}

// Run carries out a command line, and returns the exit code. To stop it for a signal, cancel ctx
// with a Stopped as the cause.
func Run(ctx context.Context, args []string, sys System) int {
	a := &app{console: newConsole(sys.Stdout, sys.Stderr), stdin: sys.Stdin, stopped: ctx.Done(), getenv: sys.Getenv}
	root := newRoot(a, args)
	cmd, args, err := prepareArgs(root, args)
	if err == nil {
		root.SetArgs(args)
		cmd, err = root.ExecuteContextC(ctx)
	}
	if err == nil {
		err = a.stdout.err
	} else if !a.started {
		err = usageError{err}
	}
	return a.report(ctx, cmd, err)
}

// Commands returns the whole command tree, for writing its documentation.
func Commands() *cobra.Command {
	return newRoot(&app{console: newConsole(io.Discard, io.Discard)}, nil)
}

func newRoot(a *app, args []string) *cobra.Command {
	root := group("camctl", "Control uCAM-III, VD1010 and ADCM-1650 cameras", `
camctl ucam snap --port sim -o img.jpg
camctl visca zoom direct 2590 --port sim
camctl ports`)
	root.Long = `camctl gives the right result as fast as the wire allows, or a clear error with its own
exit code. It has been tested against simulators, and not yet against real cameras.`
	root.Version = buildVersion().String()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.CompletionOptions.DisableDefaultCmd = true
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.PersistentPreRun = func(*cobra.Command, []string) { a.started = true }

	flags := root.PersistentFlags()
	flags.BoolVar(&a.json, "json", false, "print one JSON object per result")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print no notices or progress")
	flags.BoolVar(&a.tracing, "trace", false, "print every frame, timed, on stderr")
	flags.Var(durationFlag(&a.timeout, time.Millisecond), "timeout", "limit on each wait for the camera (default: suited to each wait)")

	// Building every command would cost more than a VISCA inquiry's bytes, so the usual runs build their own.
	switch args = append(slices.Clip(args), "", ""); args[0] {
	case "ucam":
		root.AddCommand(newUcam(a))
	case "visca":
		root.AddCommand(newVisca(a, args[1]))
	case "adcm":
		root.AddCommand(newAdcm(a))
	case "version":
		root.AddCommand(newVersion(a))
	default:
		root.AddCommand(newUcam(a), newVisca(a, ""), newAdcm(a), newPorts(a), newSim(a), newVersion(a), newCompletion(a))
	}
	root.AddCommand(helpTopics()...)
	root.SetHelpCommand(newHelp())
	root.InitDefaultHelpCmd()
	root.SetGlobalNormalizationFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ToLower(name))
	})
	return root
}

// command starts a command that takes the arguments shown in use: NAME, [NAME] and NAME...
func command(use, short, examples string) *cobra.Command {
	return &cobra.Command{
		Use:               use,
		Short:             short,
		Example:           strings.TrimPrefix(strings.ReplaceAll(examples, "\n", "\n  "), "\n"),
		Args:              argsAsInUse,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
}

// group is a command that only holds others.
func group(name, short, examples string, children ...*cobra.Command) *cobra.Command {
	cmd := command(name, short, examples)
	cmd.AddCommand(children...)
	return cmd
}

func commandNames(cmd *cobra.Command) []string {
	var names []string
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	return names
}
