package devlock

import (
	"fmt"
	"hash/crc32"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
)

// stamp says through which device node a tty is in use. A flock or a range lock belongs to one node, so it does not
// show through another, such as a container's. The exclusive flag does, but it also shuts waiters out of the queue.
//
// The stamp is therefore kept in the tty itself, as its window's size in pixels. A serial port has no use for
// that, and whoever may open the port can set it. The kernel clears it only at the last close, so it can outlast a
// killed run, and counts only while its node is locked. Different releases must agree on its form.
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
	return stampOfNode(stat.Dev, stat.Ino)
}

func stampOfNode(device, inode uint64) stamp {
	return stampBits | stamp(crc32.ChecksumIEEE(fmt.Append(nil, device, inode)))
}

// isAbandoned reports whether no process has a lock that belongs to the stamp. It is false if /proc/locks is hidden,
// which shows because the caller's own flock is then missing too.
func (p procDir) isAbandoned(s stamp) bool {
	locks := p.locks()
	return len(locks) > 0 && !slices.ContainsFunc(locks, s.isBackedBy)
}

// isBackedBy reports whether lock is the stamp's own range lock, or is on the stamp's node. Older releases set no
// range lock for a stamp, so they show only in the second way.
func (s stamp) isBackedBy(lock listedLock) bool {
	var major, minor uint32
	var inode uint64
	_, err := fmt.Sscanf(lock.file, "%x:%x:%d", &major, &minor, &inode)
	return lock.start == fmt.Sprint(uint32(s)) || err == nil && stampOfNode(unix.Mkdev(major, minor), inode) == s
}

// backStamp sets the range lock whose offset is the stamp of tty's node. Unlike a flock, that shows in every
// container's /proc/locks. It is also found where /proc/locks numbers the node's file system differently from stat.
func backStamp(tty *os.File) { setRangeLock(tty, rangeLock(stampOf(tty)), unix.F_RDLCK) }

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

// usedThroughOtherNode reports whether a camctl has stamped the tty through another node than ours.
func usedThroughOtherNode(tty *os.File) bool {
	found := readStamp(tty)
	return found != noStamp && found != stampOf(tty)
}

// reserveForNode stamps a tty, which keeps the users of other nodes off it. It reports false if one of them came first
// and is still running. The caller must hold tty's flock.
func reserveForNode(tty *os.File) bool {
	if usedThroughOtherNode(tty) && !proc.isAbandoned(readStamp(tty)) {
		return false
	}
	backStamp(tty)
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
