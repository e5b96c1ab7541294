package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/safefile"
)

// hintFor chooses an error's hint: a corrected line, or else the error's own hint, or else the command's help.
func hintFor(failed cmdline.Line, err error) string {
	err = withoutFailedCommand(failed, withOutputAdvice(failed, err))
	text, lines := suggest.For(cmdline.Read(Commands(), failed.Args), err, isAccepted)
	if lines != nil {
		var commands []string
		for _, args := range lines {
			commands = append(commands, cmdline.ShellLine("camctl", args...))
		}
		return "try: " + strings.Join(commands, "  or  ")
	}
	if text == "" && errors.As(err, new(cmdutil.UsageError)) {
		text = hint.Of(hint.Default(err, fmt.Sprintf("see '%s --help'", failed.Command.CommandPath())))
	}
	return text
}

// isAccepted reports whether a line is fit to suggest. It runs no command, so it sees only the mistakes that a
// command finds in its flags' parsers and in its Args function.
func isAccepted(args []string) bool {
	l := cmdline.Read(Commands(), args)
	return l.Check() == nil && cmdutil.OutputFitsFormat(l.Command)
}

// withOutputAdvice adds a hint to err if -o names a directory, or a file in a directory that does not exist.
func withOutputAdvice(l cmdline.Line, err error) error {
	flag := l.Command.Flag("output")
	failed, ok := errors.AsType[safefile.Error](err)
	if !ok || flag == nil || failed.Path != flag.Value.String() {
		return err
	}
	dir := filepath.Dir(failed.Path)
	if _, statErr := os.Stat(dir); errors.Is(statErr, fs.ErrNotExist) {
		return hint.With(err, cmdline.ShellLine("make the directory first: mkdir -p", dir))
	}
	if errors.Is(err, syscall.EISDIR) {
		return suggest.Flag(err, "output", cmdutil.OutputIn(failed.Path, flag))
	}
	return err
}

// withoutFailedCommand drops from err's hint each cause whose cure is the very command that has just failed.
// The drivers list their causes without knowing which command is running.
func withoutFailedCommand(failed cmdline.Line, err error) error {
	causes := hint.CausesOf(err)
	if len(causes) == 0 {
		return err
	}
	wasTried := func(cause hint.Cause) bool { return cause.Command != "" && repeats(failed, cause.Command) }
	return hint.WithCauses(err, slices.DeleteFunc(slices.Clone(causes), wasTried)...)
}

// repeats reports whether a command would do nothing that the failed line has not tried.
func repeats(failed cmdline.Line, command string) bool {
	advised := cmdline.Read(Commands(), strings.Fields(command))
	isNew := func(word string) bool { return !slices.Contains(failed.Args, word) }
	return advised.Err == nil && failed.Err == nil &&
		advised.Command.CommandPath() == failed.Command.CommandPath() &&
		slices.Equal(advised.ValueWords(), failed.ValueWords()) &&
		!slices.ContainsFunc(advised.FlagWords(), isNew)
}

// warnOfMisreadFlags points out flags that are valid, but are read in a way that was probably not meant.
func warnOfMisreadFlags(out *console.Console, l cmdline.Line) {
	for _, use := range l.Flags {
		flag, name, value := l.Resolve(use)
		switch {
		case flag == nil:
		case value != "" && !strings.HasPrefix(name, "--") && l.LacksADash(use):
			out.Warn(fmt.Sprintf("%s is read as '%s %s'; the long flag has two dashes: -%[1]s", l.Args[use.At], name, value))
		case use.HasSeparateValue() && strings.HasPrefix(value, "--") && l.Command.Flag(value[2:]) != nil:
			out.Warn(fmt.Sprintf("%s is read as the value of %s, not as a flag; give %[2]s a value of its own", value, name))
		}
	}
}
