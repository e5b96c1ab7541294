// Command gendocs writes the command reference, or the man pages, from the commands' own help.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/cpuguy83/go-md2man/v2/md2man"
	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli"
	"github.com/camctl/camctl/internal/layout"
)

// unwrapped is the width of the command reference, whose lines stay as the help has them.
const unwrapped = math.MaxInt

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
	return text + describe(root, 2, unwrapped) + describeAll(root.Commands(), 2, unwrapped)
}

// describeAll describes the commands and all those below them, under Markdown headings that start at level.
func describeAll(commands []*cobra.Command, level, width int) string {
	var text strings.Builder
	for _, cmd := range commands {
		if cmd.HasSubCommands() && cmd.Parent().HasParent() {
			text.WriteString(describeFamily(cmd, level, width))
		} else {
			text.WriteString(describe(cmd, level, width) + describeAll(cmd.Commands(), level+1, width))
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

func describe(cmd *cobra.Command, level, width int) string {
	return heading(cmd, level) + fenced(width, description(cmd), flags(cmd), examples(cmd))
}

// describeFamily puts small commands such as "zoom tele" and "zoom wide" under one heading.
func describeFamily(family *cobra.Command, level, width int) string {
	const indent = "    "
	var parts []string
	for _, cmd := range family.Commands() {
		usage := strings.TrimSuffix(strings.TrimPrefix(cmd.UseLine(), family.Parent().CommandPath()+" "), " [flags]")
		// The paragraph on hex codes that ends a direct command's help stands once, at the top.
		about, _, _ := strings.Cut(description(cmd), "\n\nAfter ")
		about = layout.Help(strings.ReplaceAll(about, "\n\n", "\n"), "camctl", width-len(indent))
		indented := indent + strings.ReplaceAll(about, "\n", "\n"+indent)
		parts = append(parts, strings.TrimRight(usage+"\n"+indented+"\n"+flags(cmd), "\n"))
	}
	return heading(family, level) + fenced(width, strings.Join(parts, "\n"), examples(family))
}

func description(cmd *cobra.Command) string { return cmp.Or(cmd.Long, cmd.Short+".") }

func flags(cmd *cobra.Command) string { return cli.FlagHelp(cmd, cmd.LocalFlags()) }

func examples(cmd *cobra.Command) string {
	if cmd.Example == "" {
		return ""
	}
	return "Examples:\n" + cmd.Example
}

// fenced puts the paragraphs in a code block of the given width, since help text is already laid out for a terminal.
func fenced(width int, paragraphs ...string) string {
	var text strings.Builder
	for _, paragraph := range paragraphs {
		if paragraph != "" {
			text.WriteString("\n" + layout.Help(strings.TrimRight(paragraph, "\n"), "camctl", width) + "\n")
		}
	}
	return "\n```text" + text.String() + "```\n"
}
