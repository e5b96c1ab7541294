// Package cmdutil holds what every command needs: the App of one run, constructors for commands, usage errors,
// and the reading and writing of files that the user names. Start with command.go.
package cmdutil

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/transport/devices"
)

// App is one run of camctl: its streams, its environment, and the flags that every command has.
type App struct {
	Out     *console.Console
	Stdin   io.Reader
	Getenv  func(string) string
	Timeout time.Duration // Timeout is the value of --timeout. If it is 0, each driver uses its own limits.

	// ListAdapters lets a test supply the adapters. If it is nil, Adapters lists the host's.
	ListAdapters func() ([]devices.Adapter, error)

	inputs []string // inputs names the files that the run reads, which no output may replace.
}

// Adapters lists the ports that --cameras may probe.
func (a *App) Adapters() ([]devices.Adapter, error) {
	if a.ListAdapters != nil {
		return a.ListAdapters()
	}
	return devices.List()
}

// Cache returns the directory under which facts about each port are kept between runs, or "" for the default one.
func (a *App) Cache() string { return a.Getenv("XDG_CACHE_HOME") }

// UsageError is a mistake in the command line or in a file that it names.
type UsageError struct{ Err error }

func (e UsageError) Error() string { return e.Err.Error() }

func (e UsageError) Unwrap() error { return e.Err }

// Usagef formats a UsageError.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// Command returns a command that checks its number of arguments against use, the usage line.
// There, NAME is a required argument, [NAME] an optional one, and NAME... one or more.
// In examples, each example follows a newline.
func Command(use, short, examples string) *cobra.Command {
	return &cobra.Command{
		Use:               use,
		Short:             short,
		Example:           strings.TrimPrefix(strings.ReplaceAll(examples, "\n", "\n  "), "\n"),
		Args:              argsAsInUse,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
}

// Group returns a command that only holds other commands.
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

// CompleteArgs returns a shell completion that offers choices[i] for the argument with index i.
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
