package sim

import (
	"time"

	"golang.org/x/sys/unix"
)

// preciseSleep sleeps in the kernel, and may return early. It exists because the runtime's timers can be a
// millisecond late, which is a fifth of a uCAM package at 921600 baud.
func preciseSleep(d time.Duration) {
	if d > 0 {
		span := unix.NsecToTimespec(d.Nanoseconds())
		_ = unix.Nanosleep(&span, nil)
	}
}
