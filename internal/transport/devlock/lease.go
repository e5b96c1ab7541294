package devlock

import (
	"os"
)

// Lease is one run's standing with a device that it may open many times. It lets the run see that
// another camctl is waiting, close the device for it, and queue to get it back.
// The zero value is ready for use. It is not safe for concurrent use.
type Lease struct {
	// anchor is whatever carries the device's lock, opened once more. It keeps a tty open while the
	// device is closed, as the last close would drop DTR and RTS.
	anchor  *os.File
	place   place
	offered bool
	shared  bool
	baud    int
}

// Shared reports whether the device, when last opened, was on offer by this run or another.
// If so, baud is the rate at which its last user left a tty.
func (t *Lease) Shared() (shared bool, baud int) { return t.shared, t.baud }

// Leave gives up the place in the queue and lets go of the device. An offer holds for the next opening.
func (t *Lease) Leave() {
	t.place.leave()
	if t.anchor != nil {
		ReleaseStamp(t.anchor)
		_ = t.anchor.Close()
		t.anchor = nil
	}
}

// SharedDir is a directory that all of this host's users see, whatever their environment.
func SharedDir() string {
	const locks, writableByAll = "/run/lock", 0o002
	if info, err := os.Stat(locks); err == nil && info.Mode()&writableByAll != 0 {
		return locks
	}
	return "/tmp"
}
