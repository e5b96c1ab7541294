//go:build linux || darwin

package schedule

import (
	"math"
	"time"

	"golang.org/x/sys/unix"
)

// timeSuspended is how long the host has been suspended since it booted. A delay between reading the two
// clocks makes the difference too small, so it takes the largest of three.
func timeSuspended() time.Duration {
	longest := time.Duration(math.MinInt64)
	for range 3 {
		var total, awake unix.Timespec
		if unix.ClockGettime(clockTotal, &total) != nil || unix.ClockGettime(clockAwake, &awake) != nil {
			return 0
		}
		longest = max(longest, time.Duration(total.Nano()-awake.Nano()))
	}
	return longest
}
