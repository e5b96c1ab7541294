package capture

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// maxDigits bounds a frame number, so that it fits an int on every host.
const maxDigits = 9

// timeLayouts has the layouts of the time fields, from the year to the second.
var timeLayouts = [...]string{"2006", "01", "02", "15", "04", "05"}

// pathFields holds the values that have been read from the fields of a path. A field that comes twice must have the
// same value both times.
type pathFields struct {
	number int                   // The frame number is 0 until it is read.
	clock  [len(timeLayouts)]int // These are in the order of timeLayouts.
	known  [len(timeLayouts)]bool
}

// split gives the pattern of each name in the path.
func (p Pattern) split() []Pattern {
	names := []Pattern{nil}
	for _, f := range p {
		for i, text := range strings.Split(filepath.ToSlash(f.text), "/") {
			if i > 0 {
				names = append(names, nil)
			}
			f.text = text
			if f != (field{}) {
				names[len(names)-1] = append(names[len(names)-1], f)
			}
		}
	}
	return names
}

// cut splits the path before the first name for which starts returns true, or else before the last name. The
// directory is empty or ends in a slash.
func (p Pattern) cut(starts func(name Pattern) bool) (dir string, names []Pattern) {
	names = p.split()
	for len(names) > 1 && !starts(names[0]) {
		dir += names[0].Expand(0, time.Time{}) + "/"
		names = names[1:]
	}
	return dir, names
}

// match adds the fields of one name to r, and reports whether Expand could have given that name.
func (p Pattern) match(name string, r pathFields) (pathFields, bool) {
	for digits := 1; digits <= maxDigits; digits++ {
		length := 0
		for _, f := range p {
			length += f.length(digits)
		}
		if length == len(name) {
			return p.read(name, digits, r)
		}
	}
	return r, false
}

// length returns the length of the field's text, when the frame number has that many digits.
func (f field) length(digits int) int {
	if f.number {
		return max(f.width, digits)
	}
	return len(f.text) + len(f.layout)
}

// read does the work of match, once the number of digits in the frame number is known.
func (p Pattern) read(name string, digits int, r pathFields) (pathFields, bool) {
	for _, f := range p {
		text := name[:f.length(digits)]
		name = name[len(text):]
		ok := text == f.text
		if f.number || f.layout != "" {
			ok = r.set(f, text)
		}
		if !ok {
			return r, false
		}
	}
	return r, true
}

// set records the value of one field. It reports whether Expand could have written that text, and whether the value
// agrees with an earlier one.
func (r *pathFields) set(f field, text string) bool {
	parsed, err := strconv.ParseUint(text, 10, 30) // A number of maxDigits fits in 30 bits.
	if err != nil {
		return false
	}
	value := int(parsed)
	if f.number {
		padded := len(text) == f.width || text[0] != '0'
		agrees := r.number == 0 || r.number == value
		r.number = value
		return value > 0 && padded && agrees
	}
	i := slices.Index(timeLayouts[:], f.layout)
	agrees := !r.known[i] || r.clock[i] == value
	r.clock[i], r.known[i] = value, true
	return agrees
}

// time gives the time that was read, as if in UTC, and whether there is such a time.
func (r *pathFields) time() (time.Time, bool) {
	c := [...]int{2000, 1, 1, 0, 0, 0} // The defaults are a leap year and a long month, to allow any day.
	for i, known := range r.known {
		if known {
			c[i] = r.clock[i]
		}
	}
	t := time.Date(c[0], time.Month(c[1]), c[2], c[3], c[4], c[5], 0, time.UTC)
	return t, c[0] >= 1970 && c == [...]int{t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()}
}

// hasDate reports whether the year, the month and the day were all read.
func (r *pathFields) hasDate() bool { return r.known[0] && r.known[1] && r.known[2] }
