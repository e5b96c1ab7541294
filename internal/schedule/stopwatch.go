package schedule

import "time"

// suspendStep hides the jitter of reading two clocks one after the other.
const suspendStep = 10 * time.Millisecond

// stopwatch returns a function that gives the time since this call. It adds the time in which the host was
// suspended, which Go's monotonic clock leaves out. It never reads the wall clock, as that can be set.
func stopwatch(suspended func() time.Duration) (elapsed func() time.Duration) {
	if suspended == nil {
		suspended = timeSuspended
	}
	start, before := time.Now(), suspended()
	return func() time.Duration { return time.Since(start) + (suspended() - before).Round(suspendStep) }
}
