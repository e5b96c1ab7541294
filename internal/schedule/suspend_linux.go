package schedule

import "golang.org/x/sys/unix"

// The first clock runs on while the host is suspended, and the second stops.
const clockTotal, clockAwake = unix.CLOCK_BOOTTIME, unix.CLOCK_MONOTONIC
