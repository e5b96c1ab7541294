//go:build unix

package sysfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// Control runs fn on the file's descriptor. Unlike Fd, it leaves the file non-blocking.
func Control(f *os.File, fn func(fd int) error) error {
	raw, err := f.SyscallConn()
	if err != nil {
		return err
	}
	var fnErr error
	if err := raw.Control(func(fd uintptr) { fnErr = fn(int(fd)) }); err != nil {
		return err
	}
	return fnErr
}

// Baud reads the rate that a tty is really set to.
func Baud(tty *os.File) (baud int, err error) {
	err = Control(tty, func(fd int) error {
		settings, err := unix.IoctlGetTermios(fd, getTermios)
		if err == nil {
			baud = int(settings.Ospeed)
		}
		return err
	})
	return baud, err
}
