package sysfile

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// getTermios is TCGETS2 because plain TCGETS cannot express rates such as 1228800.
const getTermios = unix.TCGETS2

// Ioctl makes a request whose argument is a pointer, and returns the call's result.
func Ioctl(fd int, request uintptr, arg unsafe.Pointer) (int, error) {
	result, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), request, uintptr(arg))
	if errno != 0 {
		return 0, errno
	}
	return int(result), nil
}

// OpenUnpolled opens a device in non-blocking mode, but keeps it out of Go's poller. That matters because an idle video
// device takes being polled as a request to start capturing.
func OpenUnpolled(name string, access int) (*os.File, error) {
	fd, err := unix.Open(name, access|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	// os.NewFile registers any non-blocking descriptor with the poller, so this one is blocking during that call.
	_ = unix.SetNonblock(fd, false)
	file := os.NewFile(uintptr(fd), name)
	if err := unix.SetNonblock(fd, true); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// IsPseudoTerminal reports whether fd is a pseudo-terminal, which has no modem lines.
func IsPseudoTerminal(fd int) bool {
	var stat unix.Stat_t
	return unix.Fstat(fd, &stat) == nil && IsPseudoDevice(&stat)
}

// IsPseudoDevice is IsPseudoTerminal for a device that need not be open.
func IsPseudoDevice(stat *unix.Stat_t) bool {
	const firstMajor, lastMajor = 136, 143
	return unix.Major(stat.Rdev) >= firstMajor && unix.Major(stat.Rdev) <= lastMajor
}
