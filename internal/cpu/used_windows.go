package cpu

import (
	"time"

	"golang.org/x/sys/windows"
)

// Used returns the processor time that all of the process's threads have used so far.
func Used() time.Duration {
	var created, exited, kernel, user windows.Filetime
	// This fails only for a wrong handle.
	_ = windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &kernel, &user)
	return duration(kernel) + duration(user)
}

func duration(t windows.Filetime) time.Duration {
	const tick = 100 * time.Nanosecond
	return (time.Duration(t.HighDateTime)<<32 | time.Duration(t.LowDateTime)) * tick
}
