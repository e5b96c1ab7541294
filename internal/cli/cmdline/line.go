// Package cmdline finds the part that each word of a command line plays. Cobra alone would print help and exit 0
// for a mistyped subcommand, and would read the value -3dB as flags. The package also quotes a line for a shell.
// Start with Read, in line.go.
package cmdline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// Line is a command line as typed, with the part that each word plays.
type Line struct {
	Args    []string
	Command *cobra.Command // Command is the deepest command that the words name.
	Flags   []FlagUse
	Values  []int // Values has the index in Args of each argument, or else of the word that names no command.
	Err     error // Err says why Read stopped before the last word, if it did.
}

// Read sorts args into the command's name, its flags and its arguments.
func Read(root *cobra.Command, args []string) Line {
	l := Line{Args: args, Command: root}
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			for i++; i < len(args); i++ {
				l.Values = append(l.Values, i)
			}
		case isFlag(arg):
			use := FlagUse{i, i + 1}
			if takesValue(l.Command, arg) {
				use.End++
				i++
			}
			if use.End > len(args) {
				l.Err = fmt.Errorf("%s needs a value", arg)
				return l
			}
			l.Flags = append(l.Flags, use)
		case l.Command.HasSubCommands():
			child, err := Child(l.Command, arg)
			if err != nil {
				l.Values = append(l.Values, i)
				l.Err = err
				return l
			}
			l.Command = child
		default:
			l.Values = append(l.Values, i)
		}
	}
	return l
}

// ForCobra returns the words in an order that cobra cannot misread: the command, the flags, "--" and the arguments.
// It refuses a line that names only a group of commands.
func (l Line) ForCobra() ([]string, error) {
	switch {
	case len(l.Args) > 0 && strings.HasPrefix(l.Args[0], cobra.ShellCompRequestCmd):
		// A shell is asking for completions, so the line is unfinished and must reach cobra as it is.
		return l.Args, nil
	case l.Err != nil:
		return nil, l.Err
	case l.Command.HasSubCommands() && !l.asksForHelp():
		return nil, fmt.Errorf("'%s' needs a command: %s", l.Command.CommandPath(), strings.Join(ChildNames(l.Command), ", "))
	}
	path := strings.Fields(l.Command.CommandPath())[1:]
	return slices.Concat(path, l.FlagWords(), []string{"--"}, l.ValueWords()), nil
}

// Check makes the checks that cobra makes before it runs a command, and runs nothing.
// It sets the flags, so the line's command tree cannot be used for another line.
func (l Line) Check() error {
	if _, err := l.ForCobra(); err != nil {
		return err
	}
	l.Command.InitDefaultHelpFlag()
	l.Command.InitDefaultVersionFlag()
	if err := l.Command.ParseFlags(l.FlagWords()); err != nil || l.asksForHelp() {
		return err
	}
	return l.Command.ValidateArgs(l.ValueWords())
}

func (l Line) asksForHelp() bool {
	return slices.ContainsFunc(l.Flags, func(use FlagUse) bool {
		return slices.Contains([]string{"-h", "--help", "--version"}, strings.ToLower(l.Args[use.At]))
	})
}

// ValueWords lists the command's arguments.
func (l Line) ValueWords() (words []string) {
	for _, at := range l.Values {
		words = append(words, l.Args[at])
	}
	return words
}

// FlagWords lists the flags, each with its value.
func (l Line) FlagWords() (words []string) {
	for _, use := range l.Flags {
		words = append(words, l.Args[use.At:use.End]...)
	}
	return words
}
