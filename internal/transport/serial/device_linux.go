package serial

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
)

// descriptorDir lists this process's open file descriptors.
const descriptorDir = "/proc/self/fd"

// tune makes optional adjustments to a newly opened tty. The port works without them, so failures are ignored.
func tune(fd int) error {
	if sysfile.IsPseudoTerminal(fd) {
		// On a pseudo-terminal the exclusive flag would outlive a killed process, and lock everyone out.
		_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
		return nil
	}
	requestLowLatency(fd)
	return nil
}

// serialInfo is the start of the kernel's struct serial_struct, with room for the rest.
type serialInfo struct {
	_     [4]int32
	flags int32
	_     [16]uint64
}

// requestLowLatency stops FTDI adapters from holding a short read back for 16 ms.
func requestLowLatency(fd int) {
	const asyncLowLatency = 1 << 13
	var info serialInfo
	_, err := sysfile.Ioctl(fd, unix.TIOCGSERIAL, unsafe.Pointer(&info))
	if err == nil && info.flags&asyncLowLatency == 0 {
		info.flags |= asyncLowLatency
		_, _ = sysfile.Ioctl(fd, unix.TIOCSSERIAL, unsafe.Pointer(&info))
	}
}
