//go:build unix

package cpu

import (
	"syscall"
	"time"
)

// Used returns the processor time that all of the process's threads have used so far.
func Used() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only for a wrong argument.
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
