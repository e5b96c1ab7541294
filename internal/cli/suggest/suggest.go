// Package suggest turns a mistake in a command line into a corrected line.
//
// The code that finds a mistake says what was probably meant, by wrapping its error with Value, Flag or SpareArgument.
// This package does the same for the mistakes that the parsers find: an unknown command or flag, and a lost dash.
// A correction changes one place in the line, and keeps every other word. Corrections are never combined, so a line
// with two mistakes gets a hint but no corrected line. Start with For, in suggest.go.
package suggest

import (
	"errors"
	"slices"

	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/hint"
)

// correction puts words in place of args[from:to]. If from equals to, it inserts them.
type correction struct {
	from, to int
	words    []string
}

func replace(at int, words ...string) correction { return correction{at, at + 1, words} }

func insert(at int, words ...string) correction { return correction{at, at, words} }

func (c correction) apply(args []string) []string {
	return slices.Concat(args[:c.from], c.words, args[c.to:])
}

// advice is what can be said about one mistake. It has several corrections only if the mistake can be read in
// several ways, as "camctl snap" can.
type advice struct {
	hint        string
	corrections []correction
}

// For returns the hint for the error that a line ended with, and the corrected lines for which accepted is true.
// The line must have been read against the whole command tree.
func For(l cmdline.Line, err error, accepted func(args []string) bool) (text string, lines [][]string) {
	a := adviceFor(l, err)
	// A lost dash shows up as some other error, such as a missing port named "ort", so it is always looked for.
	if i := slices.IndexFunc(l.Flags, l.LacksADash); i >= 0 {
		at := l.Flags[i].At
		a = advice{didYouMean("-" + l.Args[at]), []correction{replace(at, "-"+l.Args[at])}}
	}
	for _, c := range a.corrections {
		if args := c.apply(l.Args); accepted(args) {
			lines = append(lines, args)
		}
	}
	return a.hint, lines
}

// adviceFor chooses the advice by the kind of mistake that err reports.
func adviceFor(l cmdline.Line, err error) advice {
	if e, ok := errors.AsType[cmdline.UnknownCommandError](err); ok {
		return forCommand(l, e)
	}
	if _, ok := errors.AsType[*pflag.NotExistError](err); ok {
		return forUnknownFlag(l)
	}
	if e, ok := errors.AsType[spareArgumentError](err); ok {
		if a := forSpareArgument(l, l.Values[e.index]); a.hint != "" {
			return a
		}
	}
	a := advice{hint: hint.Of(err)}
	if e, ok := errors.AsType[flagError](err); ok {
		a.corrections = []correction{setFlag(l, e.name, e.value)}
	} else if e, ok := errors.AsType[valueError](err); ok {
		a.corrections = replaceValue(l, err, e)
	}
	return a
}

func didYouMean(names ...string) string { return "did you mean " + hint.Or(names) + "?" }
