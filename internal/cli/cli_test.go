package cli

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/wiretest"
)

func walk(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		walk(child, visit)
	}
}

var shellWord = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)

// TestEveryExampleRuns allows the camera to refuse for its mode, since each run gets a fresh one.
func TestEveryExampleRuns(t *testing.T) {
	onSimulators := func(name string) string {
		return map[string]string{"CAMCTL_PORT": "sim", "CAMCTL_I2C_BUS": "sim"}[name]
	}
	walk(Commands(), func(cmd *cobra.Command) {
		if !cmd.IsAdditionalHelpTopicCommand() && !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
		if strings.HasPrefix(cmd.CommandPath(), "camctl sim") || cmd.Name() == "view" {
			return // These commands run until they are stopped.
		}
		wiretest.Run(t, cmd.CommandPath(), func(t *testing.T) {
			t.Chdir(t.TempDir())
			for line := range strings.Lines(cmd.Example) {
				line, _, _ = strings.Cut(line, " > ")
				args := shellWord.FindAllString(line, -1)[1:]
				for i := range args {
					args[i] = strings.Trim(args[i], `"'`)
				}
				var output bytes.Buffer
				code := Run(t.Context(), args, System{Stdout: &output, Stderr: &output, Getenv: onSimulators})
				if code != exitOK && (code != exitRefused || !regexp.MustCompile(`error (41|05)`).Match(output.Bytes())) {
					t.Errorf("%s: exit %d: %s", line, code, &output)
				}
			}
		})
	})
}

func TestAFlagHasOneShapeEverywhere(t *testing.T) {
	shapes := map[string]string{}
	owners := map[string]string{}
	walk(Commands(), func(cmd *cobra.Command) {
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			shape := flag.Shorthand + " " + flag.Value.Type()
			if known, seen := shapes[flag.Name]; seen && known != shape {
				t.Errorf("--%s is %q on %s, and %q elsewhere", flag.Name, shape, cmd.CommandPath(), known)
			}
			if owner := owners[flag.Shorthand]; flag.Shorthand != "" && owner != "" && owner != flag.Name {
				t.Errorf("-%s is both --%s and --%s", flag.Shorthand, owner, flag.Name)
			}
			shapes[flag.Name] = shape
			owners[flag.Shorthand] = flag.Name
		})
	})
}
