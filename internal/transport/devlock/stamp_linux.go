package devlock

import (
	"fmt"
	"hash/crc32"
	"os"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
)

// stamp says through which device node a tty is in use. A flock or a range lock belongs to one node, so it does not
// show through another, such as a container's. The exclusive flag does, but it also shuts waiters out of the queue.
//
// The stamp is therefore kept in the tty itself, as its window's size in pixels. A serial port has no use for
// that, whoever may open the port can set it, and the kernel clears it at the last close, even after a kill.
// Different releases must agree on its form.
type stamp uint32

const (
	noStamp stamp = 0
	// stampBits are set in every stamp. They make a width that no real window has.
	stampBits stamp = 0xF000_0000
)

// stampOf gives the stamp of the node that tty was opened through.
func stampOf(tty *os.File) stamp {
	var stat unix.Stat_t
	_ = sysfile.Control(tty, func(fd int) error { return unix.Fstat(fd, &stat) })
	return stampBits | stamp(crc32.ChecksumIEEE(fmt.Append(nil, stat.Dev, stat.Ino)))
}

// readStamp returns noStamp if the tty has no stamp, or has the size of a real window.
func readStamp(tty *os.File) stamp {
	var found stamp
	_ = sysfile.Control(tty, func(fd int) error {
		size, err := unix.IoctlGetWinsize(fd, unix.TIOCGWINSZ)
		if err == nil {
			found = stamp(size.Xpixel)<<16 | stamp(size.Ypixel)
		}
		return err
	})
	if found&stampBits != stampBits {
		return noStamp
	}
	return found
}

func writeStamp(tty *os.File, s stamp) {
	_ = sysfile.Control(tty, func(fd int) error {
		size, err := unix.IoctlGetWinsize(fd, unix.TIOCGWINSZ)
		if err != nil {
			return err
		}
		size.Xpixel = uint16(s >> 16)
		size.Ypixel = uint16(s)
		return unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, size)
	})
}

// usedThroughOtherNode reports whether a camctl has the tty through another node than ours.
func usedThroughOtherNode(tty *os.File) bool {
	found := readStamp(tty)
	return found != noStamp && found != stampOf(tty)
}

// reserveForNode stamps a tty, which keeps the users of other nodes off it. It reports false if one of them came first.
func reserveForNode(tty *os.File) bool {
	if usedThroughOtherNode(tty) {
		return false
	}
	writeStamp(tty, stampOf(tty))
	return true
}

// ReleaseStamp removes our node's stamp, unless another run has the tty through that node, or has lent it out and will
// want it back. It may take the flock, so call it only just before closing tty.
func ReleaseStamp(tty *os.File) {
	if readStamp(tty) == stampOf(tty) && !hasRangeLock(tty, offerLock) && tryFlock(tty) == nil {
		writeStamp(tty, noStamp)
	}
}
