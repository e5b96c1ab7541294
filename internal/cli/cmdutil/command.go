// Package cmdutil holds what every command needs: the App of one run, constructors for commands, usage errors,
// and the reading and writing of files that the user names. Start with command.go.
package cmdutil

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/transport/devices"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/suggest"
)

// App is one run of camctl: its streams, its environment, and the flags that every command has.
type App struct {
	Out     *console.Console
	Stdin   io.Reader
	Getenv  func(string) string
	Timeout time.Duration // 0 for each camera's own limits

	ListAdapters func() ([]devices.Adapter, error) // nil for the host's
}

// Adapters lists the ports that --cameras may probe.
func (a *App) Adapters() ([]devices.Adapter, error) {
	if a.ListAdapters != nil {
		return a.ListAdapters()
	}
	return devices.List()
}

// Cache is where each port's memory is kept.
func (a *App) Cache() string { return a.Getenv("XDG_CACHE_HOME") }

// UsageError is a mistake in the command line or in a file that it names.
type UsageError struct{ Err error }

func (e UsageError) Error() string { return e.Err.Error() }

func (e UsageError) Unwrap() error { return e.Err }

// Usagef formats a UsageError.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// Command starts a command that takes the arguments shown in use: NAME, [NAME] and NAME...
func Command(use, short, examples string) *cobra.Command {
	return &cobra.Command{
		Use:               use,
		Short:             short,
		Example:           strings.TrimPrefix(strings.ReplaceAll(examples, "\n", "\n  "), "\n"),
		Args:              argsAsInUse,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
}

// Group is a command that only holds others.
func Group(name, short, examples string, children ...*cobra.Command) *cobra.Command {
	cmd := Command(name, short, examples)
	cmd.AddCommand(children...)
	return cmd
}

// argsAsInUse counts the arguments against the command's usage line.
func argsAsInUse(cmd *cobra.Command, args []string) error {
	names := strings.Fields(cmd.Use)[1:]
	if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
		return fmt.Errorf("'%s' needs %s", cmd.CommandPath(), strings.Join(names[len(args):], " "))
	}
	if len(args) > len(names) && !strings.Contains(cmd.Use, "...") {
		return suggest.SpareArgument(fmt.Errorf("unexpected argument %q", args[len(names)]), len(names))
	}
	return nil
}

// CompleteArgs offers each argument its own choices.
func CompleteArgs(choices ...[]string) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(choices) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return choices[len(args)], cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
	}
}

// FromEnv parses the first of the variables that is set, or else returns the fallback.
func FromEnv[T any](app *App, fallback T, parse func(string) (T, error), variables ...string) (T, error) {
	for _, variable := range variables {
		if text := app.Getenv(variable); text != "" {
			value, err := parse(text)
			if err != nil {
				err = Usagef("invalid value %q in %s: %w", text, variable, err)
			}
			return value, err
		}
	}
	return fallback, nil
}
