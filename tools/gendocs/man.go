package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli"
)

// manWidth is the room for text on a terminal of 80 columns, where man indents by 7 and keeps a margin of 2.
const manWidth = 71

// manPages returns the man pages in Markdown, by name. Each group of commands has one, and "camctl" has the rest.
func manPages() map[string]string {
	root := cli.Commands()
	var groups, rest []*cobra.Command
	var exitStatus string
	for _, cmd := range root.Commands() {
		switch {
		case cmd.HasSubCommands():
			groups = append(groups, cmd)
		case cmd.Name() == "exit-codes":
			exitStatus = cmd.Long
		default:
			rest = append(rest, cmd)
		}
	}
	pages := map[string]string{"camctl": manPage(root, rest, exitStatus)}
	for _, group := range groups {
		pages[manName(group)] = manPage(group, group.Commands(), exitStatus)
	}
	return pages
}

func manName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

// manPage returns the page for cmd, which also describes the given commands below it.
func manPage(cmd *cobra.Command, children []*cobra.Command, exitStatus string) string {
	var page strings.Builder
	section := func(title, text string) { fmt.Fprintf(&page, "\n# %s\n%s", title, text) }
	fmt.Fprintf(&page, "%% %s 1\n", strings.ToUpper(manName(cmd)))
	section("NAME", fmt.Sprintf("\n%s - %s\n", manName(cmd), cmd.Short))
	section("SYNOPSIS", fenced(manWidth, cmd.CommandPath()+" COMMAND [ARGUMENT...] [OPTION...]"))
	section("DESCRIPTION", fenced(manWidth, description(cmd), examples(cmd)))
	if options := flags(cmd); options != "" {
		section("OPTIONS", fenced(manWidth, options))
	}
	section("COMMANDS", describeAll(children, 2, manWidth))
	section("EXIT STATUS", fenced(manWidth, exitStatus))
	section("SEE ALSO", "\ncamctl(1), camctl-ucam(1), camctl-visca(1), camctl-adcm(1), camctl-sim(1)\n")
	return page.String()
}
