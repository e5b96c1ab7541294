package flagtype

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/lazy"
)

// Duration returns a flag value that takes a time with a unit, from least up to a year.
func Duration(target *time.Duration, least time.Duration) pflag.Value {
	const most = 366 * 24 * time.Hour
	return Parsed(target, "DURATION", func(text string) (time.Duration, error) {
		d, err := parseDuration(text)
		switch {
		case err != nil:
			err = errors.New("must be a number with a unit, such as 500ms, 2s, 5m or 1d12h")
			return 0, suggest.Value(err, text, withTimeUnit(text)...)
		case d < least || d > most:
			return 0, fmt.Errorf("must be from %v to a year", least)
		}
		return d, nil
	})
}

var (
	durationTerm = lazy.Regexp(`(\d+\.?\d*|\.\d+) *([a-zµμ]+) *`)
	clockTime    = lazy.Regexp(`^(\d+):([0-5]\d):([0-5]\d)$`)
)

// parseDuration reads what time.ParseDuration reads, and also days, weeks, units as words, and H:MM:SS.
func parseDuration(text string) (time.Duration, error) {
	// Each term is rewritten in a unit that time.ParseDuration knows.
	text = clockTime().ReplaceAllString(strings.ToLower(text), "${1}h${2}m${3}s")
	return time.ParseDuration(durationTerm().ReplaceAllStringFunc(text, func(term string) string {
		parts := durationTerm().FindStringSubmatch(term)
		number := parts[1]
		unit := parts[2]
		inHours := func(each float64) string {
			n, _ := strconv.ParseFloat(number, 64) // The pattern admits only numbers.
			return strconv.FormatFloat(n*each, 'f', 12, 64) + "h"
		}
		switch unit {
		case "msec", "msecs":
			unit = "ms"
		case "sec", "secs", "second", "seconds":
			unit = "s"
		case "min", "mins", "minute", "minutes":
			unit = "m"
		case "hr", "hrs", "hour", "hours":
			unit = "h"
		case "d", "day", "days":
			return inHours(24)
		case "w", "week", "weeks":
			return inHours(7 * 24)
		}
		return number + unit
	}))
}

// withTimeUnit lists what a bare number could stand for: seconds, or milliseconds too if it is large.
func withTimeUnit(text string) []string {
	n, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || math.IsNaN(n):
		return nil
	case n >= 100:
		return []string{text + "ms", text + "s"}
	}
	return []string{text + "s"}
}
