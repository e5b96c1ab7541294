package flagtype

import (
	"testing"
	"time"
)

func TestDurations(t *testing.T) {
	const day = 24 * time.Hour
	for text, want := range map[string]time.Duration{
		"0":       0,
		"+1.5S":   1500 * time.Millisecond,
		"1m5µs":   time.Minute + 5*time.Microsecond,
		"7d":      7 * day,
		"1D12h":   36 * time.Hour,
		"0.1d":    144 * time.Minute,
		"366d":    366 * day,
		"2 weeks": 14 * day,
		"5min":    5 * time.Minute,
		"1:30:05": 90*time.Minute + 5*time.Second,
	} {
		var got time.Duration
		if err := Duration(&got, 0).Set(text); err != nil || got != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	invalid := []string{"", "5", "d", "1d12", "-1d", "367d", "1.2.3d", "1month", "1:30", "1e3d", "99999999999999w"}
	for _, text := range invalid {
		var got time.Duration
		if Duration(&got, 0).Set(text) == nil {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}
