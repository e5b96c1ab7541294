package devlock

import (
	"os"
)

// Lease ties a long run to a device that it may open many times. It lets the run see that another camctl is waiting,
// close the device for it, and queue to get it back. Pass it in the Config of each opening. The zero value is ready for
// use. It is not safe for concurrent use.
type Lease struct {
	// file is a second descriptor of the device node or lock file, which carries our range locks while the device is
	// closed. It also keeps a tty open, because the last close would drop DTR and RTS. It is nil until the first
	// opening, and after Leave.
	file    *os.File
	place   queuePlace
	offered bool // offered is true once Offer has succeeded.
	// parts are the nodes that LockPart has locked in this opening. Whoever waits for one of them wants the device.
	parts []*os.File

	// shared and baud are what Shared returns.
	shared bool
	baud   int
}

// Shared reports whether this run or another had the device on offer when it was last opened. If so, and the device is
// a tty, baud is the rate at which its last user left it.
func (l *Lease) Shared() (shared bool, baud int) { return l.shared, l.baud }

// Leave gives up the place in the queue and closes the Lease's own descriptor. If the device was on offer, the next
// opening offers it again.
func (l *Lease) Leave() {
	l.place.leave()
	if l.file != nil {
		ReleaseStamp(l.file)
		_ = l.file.Close()
		l.file = nil
	}
}

// SharedDir returns a directory that all of this host's users see, whatever their environment.
func SharedDir() string {
	const locks, writableByAll = "/run/lock", 0o002
	if info, err := os.Stat(locks); err == nil && info.Mode()&writableByAll != 0 {
		return locks
	}
	return "/tmp"
}
