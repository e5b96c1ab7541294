// Package lazy compiles a package-level regular expression when it is first used, and not at start-up.
//
// Most runs use few of camctl's patterns. Compiling them all at start-up adds 1.5 ms of CPU time to each run, which is
// 3.6% of the quickest camera command, a 42 ms VISCA inquiry. That is the median difference in user and system time
// over 150 alternating runs of "camctl visca inquire zoom --port sim", built with and without the delay.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp returns a function that compiles the pattern on its first call. That call panics if the pattern is invalid.
func Regexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
