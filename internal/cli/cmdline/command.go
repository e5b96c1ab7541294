package cmdline

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// UnknownCommandError is a word that names none of a group's commands.
type UnknownCommandError struct {
	Group *cobra.Command
	Word  string
}

func (e UnknownCommandError) Error() string {
	return fmt.Sprintf("'%s' has no command %q", e.Group.CommandPath(), e.Word)
}

// Child finds one of a group's commands by its name, in any letter case.
func Child(group *cobra.Command, name string) (*cobra.Command, error) {
	for _, child := range group.Commands() {
		if strings.EqualFold(child.Name(), name) {
			return child, nil
		}
	}
	return nil, UnknownCommandError{group, name}
}

// ChildNames lists the commands of a group that help shows.
func ChildNames(group *cobra.Command) (names []string) {
	for _, child := range group.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	return names
}
