package suggest

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/lazy"
)

// Value marks err as a mistake in the argument or flag value typed, and says what was probably meant.
func Value(err error, typed string, meant ...string) error { return valueError{err, typed, meant} }

type valueError struct {
	error
	typed string
	meant []string
}

func (e valueError) Unwrap() error { return e.error }

// replaceValue returns a correction for each value that may have been meant. It looks for the typed value among the
// flags if pflag reported err, and otherwise among the arguments.
func replaceValue(l cmdline.Line, err error, e valueError) (corrections []correction) {
	invalid, inFlag := errors.AsType[*pflag.InvalidValueError](err)
	for _, meant := range e.meant {
		if !inFlag {
			if at, found := findArgument(l, e.typed); found {
				corrections = append(corrections, replace(at, meant))
			}
			continue
		}
		for _, use := range l.Flags {
			if flag, name, value := l.Resolve(use); flag != nil && flag.Name == invalid.GetFlag().Name && value == e.typed {
				corrections = append(corrections, correction{use.At, use.End, []string{name, meant}})
			}
		}
	}
	return corrections
}

// findArgument returns the index in l.Args of the first argument that equals word.
func findArgument(l cmdline.Line, word string) (at int, found bool) {
	if i := slices.Index(l.ValueWords(), word); i >= 0 {
		return l.Values[i], true
	}
	return 0, false
}

// Flag marks err as a mistake that giving the named flag this value would correct.
func Flag(err error, name, value string) error { return flagError{err, name, value} }

type flagError struct {
	error
	name, value string
}

func (e flagError) Unwrap() error { return e.error }

// setFlag changes the value at the flag's last use, which is the one that counts, or else adds the flag.
func setFlag(l cmdline.Line, name, value string) correction {
	for _, use := range slices.Backward(l.Flags) {
		if flag, typed, _ := l.Resolve(use); flag != nil && flag.Name == name {
			return correction{use.At, use.End, []string{typed, value}}
		}
	}
	end := slices.Index(l.Args, "--")
	if end < 0 {
		end = len(l.Args)
	}
	if flag := l.Command.Flag(name); flag != nil && flag.Shorthand != "" {
		return insert(end, "-"+flag.Shorthand, value)
	}
	return insert(end, "--"+name, value)
}

// SpareArgument marks err as being about the argument with this index, for which the command has no place.
func SpareArgument(err error, index int) error { return spareArgumentError{err, index} }

type spareArgumentError struct {
	error
	index int
}

func (e spareArgumentError) Unwrap() error { return e.error }

var (
	portName = lazy.Regexp(`(?i)^(/dev/|com\d+$|tcp://|rfc2217://|sim$)`)
	fileName = lazy.Regexp(`\.[A-Za-z]\w*$`)
)

// forSpareArgument recognises a flag without its dashes, and a port or a file without its flag.
func forSpareArgument(l cmdline.Line, at int) advice {
	word := l.Args[at]
	bare := strings.TrimLeft(word, "–—") // A word processor turns two hyphens into one of these.
	name, _, _ := strings.Cut(bare, "=")
	switch {
	case l.Command.Flag(name) != nil:
		return advice{didYouMean("--" + bare), []correction{replace(at, "--"+bare)}}
	case portName().MatchString(word) && isUnused(l, "port"):
		return advice{"name the port with --port", []correction{insert(at, "--port")}}
	case fileName().MatchString(word) && isUnused(l, "output"):
		return advice{"name the file with -o", []correction{insert(at, "-o")}}
	}
	return advice{}
}

// isUnused reports whether the command has the flag and the line does not give it.
// A correction must not add a flag that is already given, as one of the two values would be ignored.
func isUnused(l cmdline.Line, name string) bool {
	wanted := l.Command.Flag(name)
	return wanted != nil && !slices.ContainsFunc(l.Flags, func(use cmdline.FlagUse) bool {
		flag, _, _ := l.Resolve(use)
		return flag == wanted
	})
}
