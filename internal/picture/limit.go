package picture

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/lazy"
)

// Limit is a range that a measure must be in, ends included. An end that was left out is infinite.
type Limit struct {
	name      Name
	low, high float64
}

// Limits must all be met.
type Limits []Limit

const decimal = `(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?`

var (
	nameText  = lazy.Regexp(`^[A-Za-z][A-Za-z_-]*$`)
	rangeText = lazy.Regexp(`^(-?` + decimal + `)?\.\.(-?` + decimal + `)?$`)
	atLeast   = lazy.Regexp(`^([A-Za-z][A-Za-z_-]*) *(?:>=|≥) *(` + decimal + `)$`)
	atMost    = lazy.Regexp(`^([A-Za-z][A-Za-z_-]*) *(?:<=|≤) *(` + decimal + `)$`)
	dashRange = lazy.Regexp(`=(` + decimal + `)-(` + decimal + `)$`)
)

// ParseLimit reads NAME=LOW..HIGH, NAME>=LOW or NAME<=HIGH.
func ParseLimit(text string) (Limit, error) {
	text = atLeast().ReplaceAllString(text, "${1}=${2}..")
	text = atMost().ReplaceAllString(text, "${1}=..${2}")
	typed, span, paired := strings.Cut(text, "=")
	l := Limit{Name(strings.ToLower(typed)), math.Inf(-1), math.Inf(1)}
	known, ends := slices.Contains(Names, l.name), rangeText().FindStringSubmatch(span)
	switch {
	case known && !paired:
		return l, fmt.Errorf("needs a range, as in %s=10..50 (a shell takes < and > for itself)", l.name)
	case !known && nameText().MatchString(typed):
		return l, fmt.Errorf("there is no measure %q; %s", typed, hint.NearestOrAll(typed, nameTexts()))
	case !known || ends == nil || strings.Contains(span, "..."):
		return l, errors.New("must be NAME=LOW..HIGH with numbers for ends, of which one may be left out, " +
			"as in sharpness=100.. or dark=..5")
	case span == "..":
		return l, errors.New("the range needs at least one end")
	}
	for i, end := range []*float64{&l.low, &l.high} {
		if ends[i+1] == "" {
			continue
		}
		*end, _ = strconv.ParseFloat(ends[i+1], 64)
		if most := l.name.maximum(); *end < 0 || *end > most {
			return l, fmt.Errorf("%s is in %v", l.name, Limit{l.name, 0, most}.span())
		}
	}
	if l.low > l.high {
		return l, errors.New("the lower end must come first")
	}
	return l, nil
}

// LikelyLimit returns what a text that ParseLimit refused may have meant, or else the text itself. It knows a
// misspelt name, a dash for the two dots, and a strict comparison. The result may still be invalid.
func LikelyLimit(text string) string {
	name, span, _ := strings.Cut(text, "=")
	near := hint.Near(name, nameTexts())
	switch {
	case nameText().MatchString(name) && !slices.Contains(nameTexts(), strings.ToLower(name)) && len(near) == 1:
		return near[0] + "=" + span
	case strings.Contains(text, "="):
		return dashRange().ReplaceAllString(text, "=${1}..${2}")
	}
	// A limit includes its ends, so >=0 for >0 would pass every picture.
	_, low, _ := strings.Cut(text, ">")
	if n, err := strconv.ParseFloat(strings.TrimSpace(low), 64); err == nil && n == 0 {
		return text
	}
	return strings.NewReplacer(">", ">=", "<", "<=").Replace(text)
}

// maximum returns the highest value that a limit on this measure may name.
func (n Name) maximum() float64 {
	switch n {
	case sharpness:
		return 1e7 // No picture scores this much.
	case dark, bright:
		return 100
	}
	return math.MaxUint8
}

func nameTexts() (texts []string) {
	for _, name := range Names {
		texts = append(texts, string(name))
	}
	return texts
}

// span returns the limit's range as LOW..HIGH.
func (l Limit) span() string {
	end := func(value float64) string {
		if math.IsInf(value, 0) {
			return ""
		}
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return end(l.low) + ".." + end(l.high)
}

func (l Limit) String() string { return string(l.name) + "=" + l.span() }

// Check refuses limits that no picture could meet together.
func (ls Limits) Check() error {
	for i, a := range ls {
		for _, b := range ls[i+1:] {
			if a.name == b.name && max(a.low, b.low) > min(a.high, b.high) {
				return fmt.Errorf("no picture can meet both %v and %v", a, b)
			}
		}
	}
	return nil
}

// NeedTwoPictures reports whether there is a limit on the difference, which one picture alone does not have.
func (ls Limits) NeedTwoPictures() bool {
	return slices.ContainsFunc(ls, func(l Limit) bool { return l.name == difference })
}

// needRatios reports whether there is a limit on a measure of colour.
func (ls Limits) needRatios() bool {
	return slices.ContainsFunc(ls, func(l Limit) bool { return l.name.IsRatio() })
}

// missedBy says how a value misses the limit, or returns "" if it meets it.
func (l Limit) missedBy(value Value) string {
	switch {
	case float64(value) < l.low:
		return fmt.Sprintf("%s is %v, below the limit %s", l.name, value, l.span())
	case float64(value) > l.high:
		return fmt.Sprintf("%s is %v, above the limit %s", l.name, value, l.span())
	}
	return ""
}
