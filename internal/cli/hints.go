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
	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/safefile"
)

// hintFor chooses an error's hint: a corrected line, or else the error's own hint, or else the command's help.
func hintFor(failed cmdline.Line, err error) string {
	err = withOutputAdvice(failed, err)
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
	return withoutFailedCommand(failed, text)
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

// quotedCommand matches a command that a hint advises, such as 'camctl ucam sync --scan'.
var quotedCommand = lazy.Regexp(`'camctl ([^']+)'`)

// withoutFailedCommand drops each clause of a hint that advises the very command that has just failed.
// The drivers write their hints without knowing which command is running. Semicolons separate the clauses.
func withoutFailedCommand(failed cmdline.Line, text string) string {
	isNew := func(word string) bool { return !slices.Contains(failed.Args, word) }
	isFailedCommand := func(match []string) bool {
		advised := cmdline.Read(Commands(), strings.Fields(match[1]))
		return advised.Err == nil && failed.Err == nil &&
			advised.Command.CommandPath() == failed.Command.CommandPath() &&
			slices.Equal(advised.ValueWords(), failed.ValueWords()) &&
			!slices.ContainsFunc(advised.FlagWords(), isNew)
	}
	clauses := slices.DeleteFunc(strings.Split(text, "; "), func(clause string) bool {
		return slices.ContainsFunc(quotedCommand().FindAllStringSubmatch(clause, -1), isFailedCommand)
	})
	return strings.TrimPrefix(strings.Join(clauses, "; "), "else ")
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
