package devlock

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// Offer tells other processes that this run will hand the device over when they wait for it. It reports whether the
// offer could be made, which needs the device to have been opened with this Lease.
func (l *Lease) Offer() bool {
	if l.file == nil || !setRangeLock(l.file, offerLock, unix.F_RDLCK) {
		return false
	}
	l.offered = true
	admitOthers(l.file)
	return true
}

// Wanted reports whether another camctl is waiting for the device. It costs one system call a node if none is.
func (l *Lease) Wanted() bool {
	hasWaiters := func(f *os.File) bool { return len(waiters(f)) > 0 }
	return l.offered && l.file != nil && (hasWaiters(l.file) || slices.ContainsFunc(l.parts, hasWaiters))
}

// partWait is how long a run that is taking its device back stays in the queue for a part of it. Queue does not reach
// the parts, and a run that has one lends it only while it sees a waiter.
const partWait = time.Second

// LockPart is Lock for a further node of the device that Lock has locked, such as a mux's channel behind an I2C bus.
func (w *Waiter) LockPart(ctx context.Context, f *os.File) error {
	part := *w
	part.file = f.Name()
	part.lease = nil
	if w.lease != nil {
		w.lease.parts = append(w.lease.parts, f)
		if w.lease.offered {
			part = *NewWaiter(f.Name(), Config{LockWait: partWait})
		}
	}
	err := part.Lock(ctx, f)
	w.announced = part.announced
	return err
}

// Queue takes a place behind those who are waiting, or renews that place. Call it repeatedly until Free is true,
// because a place that is not renewed is ignored after two seconds.
func (l *Lease) Queue() {
	if l.file != nil {
		l.place.keep(l.file)
	}
}

// Free reports whether the device could be opened now without going ahead of anyone. In finding out, it
// may clear a tty's exclusive flag that a killed program left set.
func (l *Lease) Free() bool {
	if l.file == nil {
		return true
	}
	return l.place.isFirst(l.file) && sysfile.Control(l.file, l.checkUnused) == nil
}

// checkUnused fails if the device is locked or open exclusively. It holds the flock only while it looks.
func (l *Lease) checkUnused(fd int) error {
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err != nil {
		return err
	}
	// A killed program's exclusive flag lasts for as long as we keep the tty open, so clear a flag that has no owner.
	exclusive := refuseExclusive(fd) != nil
	if exclusive && len(OtherUsers(l.file.Name())) == 0 {
		_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
	}
	return errors.Join(refuseExclusive(fd), unix.Flock(fd, unix.LOCK_UN))
}

// takeInTurn waits for those who came earlier, and then repeats take until it has f's lock. It gives up
// its place in the queue when it returns, whether or not it got the lock.
func (w *Waiter) takeInTurn(ctx context.Context, f *os.File, take func() error) error {
	place, queueFile := new(queuePlace), f
	if w.lease != nil {
		place, queueFile = w.lease.placeInQueue(f)
	}
	defer place.leave()
	err := w.Retry(ctx, func() error {
		err := wire.ErrInUse
		if place.isFirst(queueFile) {
			err = take()
		}
		if err != nil && w.timeout > 0 {
			place.keep(queueFile)
		}
		return err
	})
	if err == nil && w.lease != nil {
		w.lease.noteLocked(f)
	}
	return err
}

// placeInQueue returns the run's place in the queue for f, and the descriptor that carries that place. A run that has
// made an offer queues through its own descriptor, which outlasts f. If this opening fails, Queue can then take a new
// place through it.
func (l *Lease) placeInQueue(f *os.File) (*queuePlace, *os.File) {
	if l.offered {
		l.attach(f)
		if l.file != nil {
			return &l.place, l.file
		}
	}
	return &l.place, f
}

// noteLocked ties the Lease to f, which has just been locked, and records what Shared reports.
func (l *Lease) noteLocked(f *os.File) {
	l.attach(f)
	l.parts = nil
	l.shared = hasRangeLock(f, offerLock)
	l.baud = 0
	if l.shared {
		l.baud, _ = sysfile.Baud(f)
	}
}

// attach opens the Lease's own descriptor of f's file, unless it has one already, and repeats an earlier offer on it.
func (l *Lease) attach(f *os.File) {
	if l.file != nil && sameFile(l.file, f) {
		return
	}
	l.Leave()
	l.file, _ = sysfile.OpenUnpolled(f.Name(), unix.O_RDONLY)
	if l.offered && l.file != nil {
		setRangeLock(l.file, offerLock, unix.F_RDLCK)
	}
}

func sameFile(a, b *os.File) bool {
	first, _ := a.Stat()
	second, _ := b.Stat()
	return os.SameFile(first, second)
}
