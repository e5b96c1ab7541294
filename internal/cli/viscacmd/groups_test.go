package viscacmd

import (
	"io"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
)

func TestHelpGroupsEveryCommand(t *testing.T) {
	root := New(&cmdutil.App{Out: console.New(io.Discard, io.Discard)})
	listed := 0
	for _, group := range commandGroups {
		listed += len(strings.Fields(group.names))
	}
	if !root.AllChildCommandsHaveGroup() || listed != len(root.Commands()) {
		t.Errorf("commandGroups lists %d commands, and the help is:\n%s", listed, root.UsageString())
	}
}

func TestHelpExplainsOnlyItsOwnValues(t *testing.T) {
	root := New(&cmdutil.App{Out: console.New(io.Discard, io.Discard)})
	values := map[string]string{"zoom": "10x", "focus": "0000..FFFF", "shutter": "1/10000", "color-hue": "14deg"}
	for name := range values {
		for _, path := range [][]string{{name}, {name, "direct"}} {
			cmd, _, err := root.Find(path)
			if err != nil {
				t.Fatal(err)
			}
			for owner, value := range values {
				if strings.Contains(cmd.Long, value) != (owner == name) {
					t.Errorf("%v is wrong about the values of %s: %s", path, owner, cmd.Long)
				}
			}
		}
	}
}
