package registerfile

import (
	"fmt"
	"strings"
	"time"

	"github.com/camctl/camctl/pkg/adcm"
)

// A sequence holds the bus while it waits, so a mistake such as 30m for 30ms must not pass.
const (
	longestDelay    = time.Minute
	longestSequence = 10 * time.Minute
)

// ParseSequence is ParseDump for steps in time, in which a register may repeat.
func ParseSequence(file []byte, m adcm.Map, tell Listener) ([]Entry, error) {
	return readValues(file, m, false, tell)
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
