package viscacmd

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// commandGroups lays out the help, with the commonest first among the groups and within each.
var commandGroups = []struct{ heading, names string }{
	{"Common commands", "zoom focus inquire snap view preset power check"},
	{"Exposure", "ae shutter gain expcomp backlight wdr icr auto-icr"},
	{"Colour", "wb rgain bgain color-gain color-hue"},
	{"Picture", "mirror flip freeze aperture nr gamma defog title"},
	{"Setting up", "save restore video-format init address-set"},
	{"Low level", "send register memsave cancel clear"},
}

// addInGroups adds the commands under their headings. Cobra lists any other as an additional command.
func addInGroups(parent *cobra.Command, commands []*cobra.Command) {
	for _, group := range commandGroups {
		parent.AddGroup(&cobra.Group{ID: group.heading, Title: group.heading + ":"})
		for name := range strings.FieldsSeq(group.names) {
			if at := slices.IndexFunc(commands, func(c *cobra.Command) bool { return c.Name() == name }); at >= 0 {
				commands[at].GroupID = group.heading
				parent.AddCommand(commands[at])
				commands = slices.Delete(commands, at, at+1)
			}
		}
	}
	parent.AddCommand(commands...)
}
