package capture

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// lockUnlessBusy locks a file until it is closed, or reports that another has it locked.
// Any other failure means that the file system has no locks, and the caller goes on without one.
func lockUnlessBusy(file *os.File) (busy bool) {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(file.Fd()), flags, 0, 1, 0, new(windows.Overlapped))
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
