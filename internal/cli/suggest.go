package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

const maxSuggestions = 4

// suggest asks "did you mean" about the names nearest to a mistyped one, or returns "".
func suggest(typed string, names []string) string {
	// Cobra keeps its edit distance to itself, so the names pose as commands.
	holder := &cobra.Command{}
	for _, name := range names {
		holder.AddCommand(&cobra.Command{Use: name, Run: func(*cobra.Command, []string) {}})
	}
	for distance := 1; distance <= min(2, len(typed)/2) && typed != ""; distance++ {
		holder.SuggestionsMinimumDistance = distance
		if near := holder.SuggestionsFor(typed); len(near) > 0 {
			return fmt.Sprintf("did you mean %s?", orList(near[:min(len(near), maxSuggestions)]))
		}
	}
	return ""
}

func suggestOrList(typed string, names []string) string {
	if question := suggest(typed, names); question != "" {
		return question
	}
	return "choose " + orList(names)
}

func orList(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}
