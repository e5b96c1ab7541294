package timezone

import (
	"testing"
	"time"
)

// A rule that is accepted must give a zone that can name a time.
func FuzzRule(f *testing.F) {
	f.Add("JST-9")
	f.Add("CET-1CEST,M3.5.0,M10.5.0/3")
	f.Fuzz(func(t *testing.T, rule string) {
		zone, ok := fromRule(rule)
		if !ok {
			return
		}
		const longestOffset = 8 * 24 * 60 * 60 // Go reads offsets of up to a week.
		if _, offset := time.Date(2026, 7, 1, 0, 0, 0, 0, time.UTC).In(zone).Zone(); max(offset, -offset) > longestOffset {
			t.Errorf("%q gives an offset of %d s", rule, offset)
		}
	})
}
