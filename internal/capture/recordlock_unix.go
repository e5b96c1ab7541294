//go:build unix

package capture

import (
	"errors"
	"os"
	"syscall"
)

// lockUnlessBusy locks a file until it is closed, or reports that another has it locked. SMB can say that with EACCES.
// Any other failure means that the file system has no locks, and the caller goes on without one.
func lockUnlessBusy(file *os.File) (busy bool) {
	err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	return errors.Is(err, syscall.EWOULDBLOCK) || errors.Is(err, syscall.EACCES)
}
