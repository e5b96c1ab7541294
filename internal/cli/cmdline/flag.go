package cmdline

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// FlagUse is one flag in a Line. Its words are Args[At:End]: the flag, and its value if that is a separate word.
type FlagUse struct{ At, End int }

// HasSeparateValue reports whether the value is a word of its own, as in "--port sim" but not in "--port=sim".
func (u FlagUse) HasSeparateValue() bool { return u.End-u.At == 2 }

// Resolve returns the flag that a use names, or nil if the command lacks it, with its name and value as typed.
// Of a cluster such as -qpsim, it returns the last flag.
func (l Line) Resolve(use FlagUse) (flag *pflag.Flag, name, value string) {
	word := l.Args[use.At]
	name, value, _ = strings.Cut(word, "=")
	if use.HasSeparateValue() {
		value = l.Args[use.At+1]
	}
	if long, isLong := strings.CutPrefix(name, "--"); isLong {
		return l.Command.Flag(long), name, value
	}
	for i := 1; i < len(name); i++ {
		flag = AllFlags(l.Command).ShorthandLookup(name[i : i+1])
		if flag == nil {
			break
		}
		if needsValue(flag) && i+1 < len(name) {
			return flag, name[:i+1], word[i+1:]
		}
	}
	return flag, name, value
}

// LacksADash reports whether a long flag was typed with one dash. Then pflag reads short flags: -port is -p ort.
func (l Line) LacksADash(use FlagUse) bool {
	name, _, _ := strings.Cut(l.Args[use.At][1:], "=")
	flag := findFlag(l.Command, func(set *pflag.FlagSet) *pflag.Flag { return set.Lookup(name) })
	return (flag != nil && len(name) > 1) || strings.EqualFold(name, "help")
}

// AllFlags returns a command's own flags together with those that it inherits.
func AllFlags(cmd *cobra.Command) *pflag.FlagSet {
	cmd.InheritedFlags() // This call merges them into Flags.
	return cmd.Flags()
}

// needsValue reports whether a flag must be given a value, which a switch such as --json need not be.
func needsValue(flag *pflag.Flag) bool { return flag.NoOptDefVal == "" }

// isFlag reports whether a word is a flag. A lone dash is not one, nor is a negative number such as -3dB.
func isFlag(arg string) bool {
	return len(arg) > 1 && arg[0] == '-' && !strings.ContainsRune(".0123456789", rune(arg[1]))
}

// takesValue reports whether a flag uses up the next word.
func takesValue(cmd *cobra.Command, arg string) bool {
	if name, long := strings.CutPrefix(arg, "--"); long {
		flag := findFlag(cmd, func(set *pflag.FlagSet) *pflag.Flag { return set.Lookup(name) })
		return flag != nil && needsValue(flag)
	}
	for i := 1; i < len(arg); i++ {
		flag := findFlag(cmd, func(set *pflag.FlagSet) *pflag.Flag { return set.ShorthandLookup(arg[i : i+1]) })
		if flag != nil && needsValue(flag) {
			return i == len(arg)-1
		}
	}
	return false
}

// findFlag looks in cmd and in the commands below it, since a flag may come early, as in "camctl -p sim ucam snap".
func findFlag(cmd *cobra.Command, lookup func(*pflag.FlagSet) *pflag.Flag) *pflag.Flag {
	if flag := lookup(AllFlags(cmd)); flag != nil {
		return flag
	}
	for _, child := range cmd.Commands() {
		if flag := findFlag(child, lookup); flag != nil {
			return flag
		}
	}
	return nil
}
