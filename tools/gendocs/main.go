// Command gendocs writes the command reference, or the man pages, from the commands' own help.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cpuguy83/go-md2man/v2/md2man"
	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli"
)

func main() {
	manDir := flag.String("man", "", "write man pages into this directory, in place of printing the reference")
	flag.Parse()
	if *manDir == "" {
		fmt.Print(reference())
		return
	}
	for name, page := range manPages() {
		if err := os.WriteFile(filepath.Join(*manDir, name+".1"), md2man.Render([]byte(page)), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// reference returns docs/reference/commands.md.
func reference() string {
	root := cli.Commands()
	text := "# Command reference\n\n" +
		"`make docs` writes this page from the commands' help. A group's flags apply to all its commands.\n"
	return text + describe(root, 2) + describeAll(root.Commands(), 2)
}

// manPages returns the man pages in Markdown, by name. Each group of commands has one, and "camctl" has the rest.
func manPages() map[string]string {
	page := func(name string, cmd *cobra.Command, children []*cobra.Command) string {
		return fmt.Sprintf("%% %s 1\n\n# NAME\n\n%s - %s\n\n# DESCRIPTION\n%s\n# COMMANDS\n%s\n# SEE ALSO\n\n%s\n",
			strings.ToUpper(name), name, cmd.Short, body(cmd), describeAll(children, 2),
			"camctl(1), camctl-ucam(1), camctl-visca(1), camctl-adcm(1), camctl-sim(1)")
	}
	root := cli.Commands()
	pages := map[string]string{}
	var rest []*cobra.Command
	for _, cmd := range root.Commands() {
		if name := "camctl-" + cmd.Name(); cmd.HasSubCommands() {
			pages[name] = page(name, cmd, cmd.Commands())
		} else {
			rest = append(rest, cmd)
		}
	}
	pages["camctl"] = page("camctl", root, rest)
	return pages
}

// describeAll describes the commands and all those below them, under Markdown headings that start at level.
func describeAll(commands []*cobra.Command, level int) string {
	var text strings.Builder
	for _, cmd := range commands {
		if cmd.HasSubCommands() && cmd.Parent().HasParent() {
			text.WriteString(describeFamily(cmd, level))
		} else {
			text.WriteString(describe(cmd, level) + describeAll(cmd.Commands(), level+1))
		}
	}
	return text.String()
}

func heading(cmd *cobra.Command, level int) string {
	title := strings.TrimSuffix(cmd.UseLine(), " [flags]")
	if cmd.IsAdditionalHelpTopicCommand() {
		title = "camctl help " + cmd.Name()
	}
	return fmt.Sprintf("\n%s %s\n", strings.Repeat("#", level), title)
}

func describe(cmd *cobra.Command, level int) string { return heading(cmd, level) + body(cmd) }

// describeFamily puts small commands such as "zoom tele" and "zoom wide" under one heading.
func describeFamily(family *cobra.Command, level int) string {
	var parts []string
	for _, cmd := range family.Commands() {
		usage := strings.TrimSuffix(strings.TrimPrefix(cmd.UseLine(), family.Parent().CommandPath()+" "), " [flags]")
		// The paragraph on hex codes that ends a direct command's help stands once, at the top.
		about, _, _ := strings.Cut(description(cmd), "\n\nAfter ")
		about = strings.ReplaceAll(about, "\n\n", "\n")
		indented := "    " + strings.ReplaceAll(about, "\n", "\n    ")
		parts = append(parts, strings.TrimRight(usage+"\n"+indented+"\n"+flags(cmd), "\n"))
	}
	return heading(family, level) + fenced(strings.Join(parts, "\n"), "Examples:\n"+family.Example)
}

func description(cmd *cobra.Command) string { return cmp.Or(cmd.Long, cmd.Short+".") }

func flags(cmd *cobra.Command) string { return cli.FlagHelp(cmd, cmd.LocalFlags()) }

func body(cmd *cobra.Command) string {
	examples := ""
	if cmd.Example != "" {
		examples = "Examples:\n" + cmd.Example
	}
	return fenced(description(cmd), flags(cmd), examples)
}

// fenced puts the paragraphs in a code block, since help text is already laid out for a terminal.
func fenced(paragraphs ...string) string {
	var text strings.Builder
	for _, paragraph := range paragraphs {
		if paragraph != "" {
			text.WriteString("\n" + strings.TrimRight(paragraph, "\n") + "\n")
		}
	}
	return "\n```text" + text.String() + "```\n"
}
