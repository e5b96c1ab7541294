package registerfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/pkg/adcm"
)

// A sequence holds the bus while it waits, so a mistake such as 30m for 30ms must not pass.
const (
	longestDelay    = time.Minute
	longestSequence = 10 * time.Minute
)

// ParseSequence is ParseDump for steps in time, in which a register may repeat.
func ParseSequence(file []byte, m adcm.Map, tell Listener) ([]Entry, error) {
	entries, table, err := readValues(file, m, false, tell)
	if err != nil {
		return nil, adviseCSV(err, valueRole)
	}
	warnOfDelaysInComments(table, entries, tell)
	return entries, nil
}

var (
	// pauseWord matches a word that asks for a pause, and any number that follows it at once.
	pauseWord = lazy.Regexp(`(?i)\b[mu]?(?:delay|wait|sleep|pause)(?:_?[mu]?s)?[\s:=(,;]*(\d*)`)
	// timeInProse matches a time such as "300 msec". Its groups are the number, and a prefix of the unit.
	timeInProse = lazy.Regexp(`(?i)(\d+(?:\.\d+)?) ?(?:([muµ])(?:illi)?)?s(?:ec|econd)?s?\b`)
)

// warnOfDelaysInComments warns of lines that ask for a pause but are no row, since nothing waits there. A comment
// that only explains the delay of the row above or below it is left alone.
func warnOfDelaysInComments(table textfile.Table, entries []Entry, tell Listener) {
	var warnings []string
	for line := table.HeaderLine + 1; line <= len(table.Lines); line++ {
		next, isRow := slices.BinarySearchFunc(entries, line, func(e Entry, line int) int { return e.Line - line })
		text := strings.TrimSpace(table.Lines[line-1])
		if isRow {
			continue
		}
		delay, asked := pauseIn(text)
		neighbours := entries[max(next-1, 0):min(next+1, len(entries))]
		explained := slices.ContainsFunc(neighbours, func(e Entry) bool {
			return e.Delay != 0 && (delay == 0 || e.Delay == delay)
		})
		if asked && !explained {
			warnings = append(warnings, fmt.Sprintf("line %d: %.40q is only a comment, so nothing waits there; "+
				"use a delay column, as in the headings address,value,delay and the row ,,%v",
				line, text, cmp.Or(delay, 30*time.Millisecond)))
		}
	}
	tell.warnOnce(warnings)
}

// pauseIn reports whether text asks for a pause of some length. The delay is 0 if the text gives no unit.
func pauseIn(text string) (delay time.Duration, asked bool) {
	word := pauseWord().FindStringSubmatch(text)
	if word == nil {
		return 0, false
	}
	if length := timeInProse().FindStringSubmatch(text); length != nil {
		delay, _ = time.ParseDuration(strings.ToLower(length[1] + length[2] + "s"))
		return delay, true
	}
	return 0, strings.Trim(word[1], "0") != ""
}

func checkTotalDelay(entries []Entry) error {
	var total time.Duration
	for _, e := range entries {
		total += e.Delay
		if total > longestSequence {
			return fmt.Errorf("line %d: the delays so far add up to %v, and a sequence may wait 10m in all", e.Line, total)
		}
	}
	return nil
}

func parseDelay(text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	delay, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	switch {
	case err != nil:
		return 0, fmt.Errorf("the delay %.40q is not a time with a unit, such as 30ms or 1.5s", text)
	case delay < 0 || delay > longestDelay:
		return 0, fmt.Errorf("the delay %.40s is not in 0s..60s", text)
	}
	return delay, nil
}
