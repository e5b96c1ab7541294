package hint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	maxSuggestions = 4
	maxName        = 64
)

// Nearest asks "did you mean" about the names closest to the typed one, or returns "".
func Nearest(typed string, names []string) string {
	if near := Near(typed, names); len(near) > 0 {
		return fmt.Sprintf("did you mean %s?", Or(near))
	}
	return ""
}

// Near lists the names closest to the typed one, if any are close. A name is close if it starts with what was
// typed or is one edit away, or two edits for a word of six letters or more.
func Near(typed string, names []string) []string {
	typed = strings.ToLower(typed)
	if len(typed) < 2 || len(typed) > maxName {
		return nil
	}
	for distance := 1; distance <= min(2, max(1, len(typed)/3)); distance++ {
		near := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			name = strings.ToLower(name)
			isClose := strings.HasPrefix(name, typed) || swapped(typed, name) ||
				levenshtein.ComputeDistance(typed, name) <= distance
			return !isClose
		})
		if len(near) > 0 {
			return near[:min(len(near), maxSuggestions)]
		}
	}
	return nil
}

// swapped reports whether two neighbouring letters changed places, which is one mistake and not two.
func swapped(typed, name string) bool {
	for i := 1; i < len(typed); i++ {
		if typed[:i-1]+typed[i:i+1]+typed[i-1:i]+typed[i+1:] == name {
			return true
		}
	}
	return false
}

// NearestOrAll is like Nearest, but lists every name if none is close.
func NearestOrAll(typed string, names []string) string {
	return cmp.Or(Nearest(typed, names), "choose "+Or(names))
}

// Or joins names as "a, b or c".
func Or(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}
