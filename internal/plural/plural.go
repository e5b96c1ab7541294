// Package plural words a count so that it is also right for 1.
package plural

import (
	"fmt"
	"strings"
)

// Count gives "1 retry" or "2 retries". The noun is singular, and its plural must be regular.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, found := strings.CutSuffix(noun, "ry"); found {
		noun = stem + "rie"
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Choose picks between two wordings, such as "is" and "are".
func Choose(n int, one, several string) string {
	if n == 1 {
		return one
	}
	return several
}
