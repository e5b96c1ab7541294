package capture

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// timeFields maps each strftime letter to its layout in package time.
var timeFields = map[byte]string{'Y': "2006", 'm': "01", 'd': "02", 'H': "15", 'M': "04", 'S': "05"}

// Pattern is a file name in which %n is the frame number (%04n pads it), %p is the port's label, and
// %Y %m %d %H %M %S %% are as in strftime.
type Pattern []field

// field is literal text, a time layout, the frame number, or the port, whose text is its label.
type field struct {
	text, layout string
	number, port bool
	width        int
}

// ParsePattern refuses a % that starts no field.
func ParsePattern(text string) (Pattern, error) {
	var p Pattern
	for {
		literal, rest, found := strings.Cut(text, "%")
		p = append(p, field{text: literal})
		if !found {
			return p, nil
		}
		letter := strings.TrimLeft(rest, "0123456789")
		digits := rest[:len(rest)-len(letter)]
		switch width, _ := strconv.Atoi(digits); {
		case strings.HasPrefix(letter, "n") && len(digits) <= 3 && width <= 20:
			p = append(p, field{number: true, width: width})
		case strings.HasPrefix(rest, "p"):
			p = append(p, field{text: "%p", port: true})
		case strings.HasPrefix(rest, "%"):
			p = append(p, field{text: "%"})
		case rest != "" && timeFields[rest[0]] != "":
			p = append(p, field{layout: timeFields[rest[0]]})
		default:
			typed := "%" + rest[:min(len(rest), len(digits)+1)]
			return nil, fmt.Errorf("%q is not a field: %s", typed,
				"use %n, %04n, %p, %Y, %m, %d, %H, %M or %S, and %% for a percent sign")
		}
		text = letter[1:]
	}
}

// NamesPort reports whether the pattern has %p.
func (p Pattern) NamesPort() bool {
	return slices.ContainsFunc(p, func(f field) bool { return f.port })
}

// ForPort fills in %p with one of the Labels.
func (p Pattern) ForPort(label string) Pattern {
	p = slices.Clone(p)
	for i := range p {
		if p[i].port {
			p[i].text = label
		}
	}
	return p
}

// Expand gives the name of frame n, taken at t.
func (p Pattern) Expand(n int, t time.Time) string {
	var name strings.Builder
	for _, f := range p {
		name.WriteString(f.text + t.Format(f.layout))
		if f.number {
			fmt.Fprintf(&name, "%0*d", f.width, n)
		}
	}
	return name.String()
}

// text gives the pattern in one spelling, with the port's label filled in. The names of stored records depend on it.
func (p Pattern) text() string {
	var text strings.Builder
	for _, f := range p {
		switch {
		case f.number:
			fmt.Fprintf(&text, "%%%dn", max(f.width, 1))
		case f.layout != "":
			text.WriteString("%{" + f.layout + "}")
		default:
			text.WriteString(strings.ReplaceAll(f.text, "%", "%%"))
		}
	}
	return text.String()
}

func (p Pattern) numbered() bool {
	return slices.ContainsFunc(p, func(f field) bool { return f.number })
}

func (p Pattern) hasField() bool { return p.varies() || p.NamesPort() }

// varies reports whether the name changes from frame to frame, because it has a number or a time.
func (p Pattern) varies() bool {
	return slices.ContainsFunc(p, func(f field) bool { return f.number || f.layout != "" })
}
