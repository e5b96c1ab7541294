package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// captureCommands have too many flags for one list, so their help has flagGroups.
var captureCommands = []string{"snap", "raw", "view"}

// flagGroups lists the headings in a capture command's help, each with its flags' names. The commonest come first.
var flagGroups = []struct{ heading, names string }{
	{"Common flags", "output port size format video listen baud"},
	{"Picture", "exposure brightness contrast light skip live verify chroma chroma-first color-matrix exif"},
	{"Series", "count interval duration between keep latest exec exec-timeout"},
	{"Several cameras", "ports cameras"},
	{"Judging a picture", "require region"},
	{"Sharing the port", "lock-wait exclusive"},
	{"Link and timing", "retries timeout settle snapshot-wait sleep package-size reset-line address no-wait"},
	{"Messages", "json quiet trace log-format help"},
}

// ungrouped is the heading for any flag that flagGroups lacks, so that no flag is ever left out of the help.
const ungrouped = "Other flags"

func groupsFlags(cmd *cobra.Command) bool { return slices.Contains(captureCommands, cmd.Name()) }

// FlagHelp lists the flags in the given sets, under headings if the command's help has them.
func FlagHelp(cmd *cobra.Command, sets ...*pflag.FlagSet) string {
	all := pflag.NewFlagSet("", pflag.ContinueOnError)
	for _, set := range sets {
		all.AddFlagSet(set)
	}
	if !groupsFlags(cmd) {
		return all.FlagUsages()
	}
	var unlisted []string
	all.VisitAll(func(flag *pflag.Flag) { unlisted = append(unlisted, flag.Name) })
	var sections []string
	addSection := func(heading string, names []string) {
		section := pflag.NewFlagSet("", pflag.ContinueOnError)
		section.SortFlags = false
		for _, name := range names {
			if at := slices.Index(unlisted, name); at >= 0 {
				section.AddFlag(all.Lookup(name))
				unlisted = slices.Delete(unlisted, at, at+1)
			}
		}
		if section.HasAvailableFlags() {
			sections = append(sections, heading+":\n"+section.FlagUsages())
		}
	}
	for _, group := range flagGroups {
		addSection(group.heading, strings.Fields(group.names))
	}
	addSection(ungrouped, slices.Clone(unlisted))
	return strings.Join(sections, "\n")
}

// usage returns cobra's usage text, except that a capture command's own and inherited flags are grouped together.
func usage(cmd *cobra.Command) string {
	if !groupsFlags(cmd) {
		return cmd.UsageString()
	}
	beforeFlags, _, _ := strings.Cut(cmd.UsageString(), "\nFlags:\n")
	return beforeFlags + "\n" + FlagHelp(cmd, cmd.LocalFlags(), cmd.InheritedFlags())
}
