package picture

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/lazy"
)

var (
	nameText = lazy.Regexp(`^[A-Za-z]+$`)
	// A limit as people write it: sharpness>100, dark=5, brightness=40-200 or 40<brightness<200.
	looseLimit   = lazy.Regexp(`^([a-z]+)(=?[<>]=?|==?|:)(.+)$`)
	looseRange   = lazy.Regexp(`^\[?(` + decimal + `)?(?:\.{2,3}|-|–|:|,|to)(` + decimal + `)?\]?$`)
	between      = lazy.Regexp(`^(` + decimal + `)<=?([a-z]+)<=?(` + decimal + `)$`)
	decimalComma = lazy.Regexp(`(\d),(\d)`)

	otherNames = map[string]Name{
		"mean": brightness, "luma": brightness, "luminance": brightness, "stddev": contrast, "focus": sharpness,
		"black": dark, "darkness": dark, "white": bright, "motion": difference, "change": difference,
	}
)

// MendLimit rewrites other ways to give a limit, and reports whether the result is one.
func MendLimit(text string) (string, bool) {
	text = strings.NewReplacer(" ", "", "%", "", "≥", ">=", "≤", "<=").Replace(strings.ToLower(text))
	if strings.Contains(text, "..") || strings.ContainsAny(text, "<>") {
		text = decimalComma().ReplaceAllString(text, "$1.$2")
	}
	parts := looseLimit().FindStringSubmatch(between().ReplaceAllString(text, "$2=$1..$3"))
	if parts == nil {
		return "", false
	}
	name, sign, span := nearestName(parts[1]), parts[2], parts[3]
	switch ends := looseRange().FindStringSubmatch(span); {
	case strings.HasPrefix(span, "-"): // a negative number, not a range
	case sign == ">" && span == "0": // ends are included, so 0.. would pass a stuck picture
		span = fmt.Sprint(1/(maxMegapixels*1e6), "..")
	case strings.Contains(sign, ">"):
		span += ".."
	case strings.Contains(sign, "<"):
		span = ".." + span
	case ends != nil:
		span = ascending(ends[1], ends[2])
	case name == dark || name == bright:
		span = ".." + span
	case name == difference && span == "0":
		span = "..0"
	default:
		span += ".."
	}
	limit, err := ParseLimit(string(name) + "=" + span)
	return limit.String(), err == nil
}

func nearestName(typed string) Name {
	if near := hint.Near(typed, nameTexts()); len(near) == 1 && !slices.Contains(Names, Name(typed)) {
		return cmp.Or(otherNames[typed], Name(near[0]))
	}
	return cmp.Or(otherNames[typed], Name(typed))
}

func ascending(first, second string) string {
	a, _ := strconv.ParseFloat(first, 64)
	if b, err := strconv.ParseFloat(second, 64); err == nil && a > b {
		return second + ".." + first
	}
	return first + ".." + second
}
