package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/hint"
)

// near lists the names that a word is a misspelling of, or another word for.
func near(word string, names []string) []string {
	word = strings.ReplaceAll(strings.ToLower(word), "_", "-")
	meant := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return name != word && !slices.Contains(strings.Fields(otherWords[name]), word)
	})
	if len(meant) > 0 {
		return meant
	}
	return hint.Near(word, names)
}

func visit(cmd *cobra.Command, each func(*cobra.Command)) {
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			each(child)
			visit(child, each)
		}
	}
}

// movedTo returns the line with another command's words in place of those at the given positions.
func (l line) movedTo(cmd *cobra.Command, positions []int) []string {
	args := strings.Fields(cmd.CommandPath())[1:]
	for at, arg := range l.args {
		if !slices.Contains(positions, at) {
			args = append(args, arg)
		}
	}
	return args
}

func guessCommand(l line) guesses {
	at, word := l.stray, l.args[l.stray]
	var misspelt, physical, direct, deeper, elsewhere, omitted, misspeltDeeper, reordered [][]string
	for _, name := range near(word, commandNames(l.cmd)) {
		misspelt = append(misspelt, l.replace(at, at+1, name))
	}
	for _, child := range l.cmd.Commands() {
		if child.Name() == "direct" { // "zoom 3" means 3x more often than hex 0003
			direct = append(direct, l.replace(at, at, "direct"))
			for _, value := range withUnits(word) {
				physical = append(physical, l.replace(at, at+1, "direct", value))
			}
		} else if len(l.path) > 1 && child.Runnable() {
			omitted = append(omitted, l.replace(at, at, child.Name()))
		}
	}
	within := l.cmd.CommandPath() + " "
	visit(Commands(), func(cmd *cobra.Command) {
		moved, below := l.movedTo(cmd, append(slices.Clip(l.path), at)), strings.HasPrefix(cmd.CommandPath(), within)
		depth := strings.Count(cmd.CommandPath(), " ")
		switch same := strings.EqualFold(cmd.Name(), word); {
		case depth > max(2, len(l.path)+1), cmd.Parent().Name() == "sim":
		case same && below:
			deeper = append(deeper, moved)
		case same && len(l.path) == 1:
			elsewhere = append(elsewhere, moved)
		case below && len(near(word, []string{cmd.Name()})) > 0:
			misspeltDeeper = append(misspeltDeeper, moved)
		}
	})
	if first, rest, joined := strings.Cut(strings.NewReplacer("-", " ", "_", " ", "=", " ").Replace(word), " "); joined {
		reordered = append(reordered, l.replace(at, at+1, first, rest))
	}
	if at+1 < len(l.args) && !isFlag(l.args[at+1]) {
		reordered = append(reordered, l.replace(at, at+2, l.args[at+1], word), l.replace(at, at+2, word+"-"+l.args[at+1]))
		if word == "set" {
			reordered = append(reordered, l.replace(at, at+1))
		}
	}
	if len(l.path) == 2 && len(near(word, []string{"inquire"})) > 0 { // "zoom get"
		name := l.args[l.path[1]]
		reordered = [][]string{slices.Replace(l.replace(at, at+1, name), l.path[1], l.path[1]+1, "inquire")}
	}
	return guesses{deeper, misspelt, physical, direct, omitted, elsewhere, reordered, misspeltDeeper}
}

func guessTopic(l line) (_ guesses, sound bool) {
	topic := readLine(Commands(), l.words(l.values))
	if topic.stray < 0 {
		return nil, true
	}
	ranks := guessCommand(topic)
	for _, rank := range ranks {
		for i := range rank {
			rank[i] = append([]string{"help"}, rank[i]...)
		}
	}
	return ranks, false
}

func flagNames(cmd *cobra.Command) (names []string) {
	cmd.InheritedFlags() // merges them into Flags
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	return names
}

func guessFlag(l line, use flagUse) guesses {
	typed, value, inline := strings.Cut(l.args[use.at], "=")
	name, names := strings.ToLower(strings.TrimLeft(typed, "-")), flagNames(l.cmd)
	var misspelt, sibling, without, asWord, glued [][]string
	meant := near(name, names)
	if len(name) == 1 && len(meant) == 0 {
		meant = slices.DeleteFunc(slices.Clone(names), func(long string) bool { return long[:1] != name })
	}
	for _, long := range meant {
		if inline {
			long += "=" + value
		}
		misspelt = append(misspelt, l.replace(use.at, use.at+1, "--"+long))
	}
	for _, long := range names {
		if rest, ok := strings.CutPrefix(name, long); ok && strings.IndexAny(rest, "0123456789") == 0 {
			glued = append(glued, l.replace(use.at, use.at+1, "--"+long, rest))
		}
	}
	visit(Commands(), func(cmd *cobra.Command) {
		flag := cmd.Flag(name)
		if typed == "-"+name && len(name) == 1 {
			cmd.InheritedFlags()
			flag = cmd.Flags().ShorthandLookup(name)
		}
		if flag == nil {
			return
		}
		end := use.at + 1
		if flag.NoOptDefVal == "" && !inline {
			end = min(end+1, len(l.args))
		}
		without = [][]string{l.replace(use.at, end)}
		if l.cmd.HasParent() && cmd.Parent().CommandPath() == l.cmd.Parent().CommandPath() && len(l.path) > 1 {
			sibling = append(sibling, l.movedTo(cmd, l.path))
		}
	})
	sibling = sibling[:min(1, len(sibling))] // the commonest commands come first
	if asWord = [][]string{l.replace(use.at, use.at+1, name)}; !l.cmd.HasSubCommands() && !strings.Contains(l.cmd.Use, "|") {
		asWord = nil
	}
	return guesses{glued, misspelt, append(sibling, without...), asWord}
}
