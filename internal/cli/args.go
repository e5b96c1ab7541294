package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/hint"
)

// prepareArgs refuses a missing subcommand, and moves the values behind "--" so that -3dB is not read as flags.
func prepareArgs(l line) ([]string, error) {
	switch {
	case len(l.args) > 0 && strings.HasPrefix(l.args[0], cobra.ShellCompRequestCmd):
		return l.args, nil
	case l.err != nil:
		return nil, l.err
	case l.cmd.HasSubCommands() && !asksForHelp(l):
		return nil, fmt.Errorf("'%s' needs a command: %s", l.cmd.CommandPath(), strings.Join(commandNames(l.cmd), ", "))
	}
	return slices.Concat(strings.Fields(l.cmd.CommandPath())[1:], l.flagWords(), []string{"--"}, l.words(l.values)), nil
}

func asksForHelp(l line) bool {
	return slices.ContainsFunc(l.flagWords(), func(flag string) bool {
		return slices.Contains([]string{"-h", "--help", "--version"}, strings.ToLower(flag))
	})
}

func findChild(cmd *cobra.Command, name string) (*cobra.Command, error) {
	for _, child := range cmd.Commands() {
		if strings.EqualFold(child.Name(), name) {
			return child, nil
		}
	}
	return nil, hint.With(fmt.Errorf("'%s' has no command %q", cmd.CommandPath(), name), hint.NearestOrAll(name, commandNames(cmd)))
}

// takesValue reports whether a flag uses up the next argument. The flag may belong to a command
// further down, as in "camctl -p sim ucam snap".
func takesValue(cmd *cobra.Command, arg string) bool {
	if name, long := strings.CutPrefix(arg, "--"); long {
		flag := findFlag(cmd, func(set *pflag.FlagSet) *pflag.Flag { return set.Lookup(name) })
		return flag != nil && flag.NoOptDefVal == ""
	}
	for i := 1; i < len(arg); i++ {
		flag := findFlag(cmd, func(set *pflag.FlagSet) *pflag.Flag { return set.ShorthandLookup(arg[i : i+1]) })
		if flag != nil && flag.NoOptDefVal == "" {
			return i == len(arg)-1
		}
	}
	return false
}

func findFlag(cmd *cobra.Command, lookup func(*pflag.FlagSet) *pflag.Flag) *pflag.Flag {
	for _, set := range []*pflag.FlagSet{cmd.LocalFlags(), cmd.InheritedFlags()} {
		if flag := lookup(set); flag != nil {
			return flag
		}
	}
	for _, child := range cmd.Commands() {
		if flag := findFlag(child, lookup); flag != nil {
			return flag
		}
	}
	return nil
}
