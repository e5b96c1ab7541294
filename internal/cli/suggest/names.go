package suggest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/hint"
)

// forCommand advises on a word that names no command. It recognises a command without its camera ("camctl snap"),
// a misspelt command, and a value without "direct" ("camctl visca zoom 2.5x").
func forCommand(l cmdline.Line, e cmdline.UnknownCommandError) advice {
	at, _ := findArgument(l, e.Word)
	names := cmdline.ChildNames(e.Group)
	meant := inFamilies(e.Group, e.Word)
	if meant == nil {
		meant = Near(e.Word, names)
	}
	var a advice
	for _, name := range meant {
		a.corrections = append(a.corrections, replace(at, strings.Fields(name)...))
	}
	if meant != nil {
		a.hint = didYouMean(meant...)
		return a
	}
	a.hint = "choose " + hint.Or(names)
	if slices.Contains(names, "direct") {
		for _, value := range append(WithUnits(e.Word), e.Word) {
			a.corrections = append(a.corrections, replace(at, "direct", value))
		}
	}
	return a
}

// inFamilies lists the commands of that name one level below the root, such as "ucam snap" for "snap".
func inFamilies(group *cobra.Command, word string) (paths []string) {
	if group.HasParent() {
		return nil
	}
	for _, family := range group.Commands() {
		if _, err := cmdline.Child(family, word); err == nil {
			paths = append(paths, family.Name()+" "+word)
		}
	}
	return paths
}

// forUnknownFlag recognises a misspelt flag. A flag that another command has is not misspelt, however near it is to
// one of this command's: --ports A,B does not mean --port A,B.
func forUnknownFlag(l cmdline.Line) advice {
	l.Command.InitDefaultHelpFlag()
	i := slices.IndexFunc(l.Flags, func(use cmdline.FlagUse) bool {
		flag, _, _ := l.Resolve(use)
		return flag == nil
	})
	if i < 0 {
		return advice{}
	}
	at := l.Flags[i].At
	typed, _, _ := strings.Cut(l.Args[at], "=")
	name := strings.ToLower(strings.TrimLeft(typed, "-"))
	var names []string
	cmdline.AllFlags(l.Command).VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "help" { // Any line is accepted with --help, so it would pass for any flag near it.
			names = append(names, flag.Name)
		}
	})

	if owners := commandsWithFlag(l.Command.Root(), name); owners != nil && synonymsOf(name, names) == nil {
		const mostNamed = 4
		if len(owners) > mostNamed {
			return advice{}
		}
		return advice{hint: fmt.Sprintf("--%s is for %s", name, hint.Or(owners))}
	}
	var a advice
	var meant []string
	for _, near := range Near(name, names) {
		meant = append(meant, "--"+near)
		a.hint = didYouMean(meant...)
		// The new flag must not override one that was typed, or be overridden by it.
		if isUnused(l, near) || slices.Contains(listFlags, near) {
			a.corrections = append(a.corrections, replace(at, "--"+near+l.Args[at][len(typed):]))
		}
	}
	return a
}

// listFlags are the flags that add up when they are given twice.
var listFlags = []string{"ports", "require", "fault"}

// commandsWithFlag lists, in quotes, the commands at or below cmd that define a flag.
func commandsWithFlag(cmd *cobra.Command, name string) (paths []string) {
	if cmd.LocalFlags().Lookup(name) != nil {
		paths = append(paths, "'"+cmd.CommandPath()+"'")
	}
	for _, child := range cmd.Commands() {
		paths = append(paths, commandsWithFlag(child, name)...)
	}
	return paths
}
