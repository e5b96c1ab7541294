package release

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli"
	"github.com/camctl/camctl/internal/wiretest"
)

// spellings lists how a command's flags can be typed. One that needs a value ends in "=".
func spellings(cmd *cobra.Command) (words []string) {
	add := func(flag *pflag.Flag) {
		value := ""
		if flag.NoOptDefVal == "" {
			value = "="
		}
		words = append(words, "--"+flag.Name+value)
		if flag.Shorthand != "" {
			words = append(words, "-"+flag.Shorthand+"/--"+flag.Name+value)
		}
	}
	cmd.InheritedFlags().VisitAll(add)
	cmd.LocalFlags().VisitAll(add)
	return words
}

// commandTree lists each command, parents first, with all the flags that it takes.
func commandTree(cmd *cobra.Command) []entry {
	entries := []entry{{cmd.CommandPath(), spellings(cmd)}}
	for _, child := range cmd.Commands() {
		entries = append(entries, commandTree(child)...)
	}
	return entries
}

func parent(path string) string { return path[:max(0, strings.LastIndex(path, " "))] }

// A line of the baseline has only the flags that its command adds to its parent's.
func TestCommandsAndFlagsRemain(t *testing.T) {
	tree := commandTree(cli.Commands())
	present := map[string][]string{}
	for i, e := range tree {
		present[e.subject] = e.words
		tree[i].words = without(e.words, present[parent(e.subject)])
	}
	released := map[string][]string{}
	for _, e := range parseEntries(baseline(t, "commands.txt", func() string { return formatEntries(tree) })) {
		released[e.subject] = slices.Concat(released[parent(e.subject)], e.words)
		if flags, exists := present[e.subject]; !exists {
			t.Errorf("%s is gone", e.subject)
		} else if lost := without(released[e.subject], flags); len(lost) > 0 {
			t.Errorf("%s has lost %v", e.subject, lost)
		}
	}
}

// Cobra adds these flags only as it runs, so the tree does not show them.
func TestHelpAndVersionFlagsRemain(t *testing.T) {
	for _, line := range []string{"--help", "-h", "--version", "ucam snap -h"} {
		if !strings.Contains(output(t, nil, line), "camctl") {
			t.Errorf("%s does not name camctl", line)
		}
	}
}

// The words that may follow a command or a flag, such as fault names, are read from its completions.
func TestChoicesRemain(t *testing.T) {
	pin(t, "choices.txt", func(line string) (choices []string) {
		var out strings.Builder
		args := slices.Concat([]string{cobra.ShellCompNoDescRequestCmd}, strings.Fields(line), []string{""})
		cli.Run(t.Context(), args, cli.System{Stdout: &out, Stderr: new(strings.Builder), Getenv: environment{}.get})
		return slices.DeleteFunc(strings.Fields(out.String()), func(word string) bool { return word[0] == ':' })
	})
}

// Each value is one that camctl must refuse by name, which shows that it read the variable.
func TestVariablesAreRead(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct{ variable, line string }{
		{"CAMCTL_PORT", "ucam sync"},
		{"CAMCTL_PORT", "visca inquire zoom"},
		{"CAMCTL_UCAM_PORT", "ucam sync"},
		{"CAMCTL_VISCA_PORT", "visca inquire zoom"},
		{"CAMCTL_UCAM_BAUD", "ucam sync --port sim"},
		{"CAMCTL_VISCA_BAUD", "visca inquire zoom --port sim"},
		{"CAMCTL_VIDEO", "visca snap --port sim"},
		{"CAMCTL_LOG_FORMAT", "version"},
		{"CAMCTL_I2C_BUS", "adcm info"},
		{"CAMCTL_ADCM_MAP", "adcm list"},
	} {
		wiretest.Run(t, c.variable, func(t *testing.T) {
			env := environment{"XDG_CACHE_HOME": t.TempDir(), c.variable: "./no-such-thing"}
			if code, _, stderr := camctl(t, env, c.line); code == 0 || !strings.Contains(stderr, "no-such-thing") {
				t.Errorf("%s: exit %d: %s", c.line, code, stderr)
			}
		})
	}
}

func TestVariablesStayDocumented(t *testing.T) {
	pin(t, "variables.txt", func(line string) []string {
		words := strings.Fields(strings.ReplaceAll(output(t, nil, line), ",", " "))
		return slices.DeleteFunc(words, func(word string) bool { return !strings.Contains(word, "_") })
	})
}

func TestAHookGetsItsVariables(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the hook is written for sh")
	}
	t.Chdir(t.TempDir())
	output(t, nil, "ucam snap --port sim --baud 921600 --size 160x128 --settle 0s -o a.jpg --exec env>seen")
	for _, variable := range []string{"CAMCTL_FILE=", "CAMCTL_FRAME=", "CAMCTL_CAMERA="} {
		if !strings.Contains(readFile(t, "seen"), variable) {
			t.Errorf("the hook did not get %s", variable)
		}
	}
}
