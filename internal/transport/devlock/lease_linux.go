package devlock

import (
	"context"
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// Offer says that this run will hand the device over when it is wanted. It reports whether it can.
func (t *Lease) Offer() bool {
	if t.anchor == nil || !setMark(t.anchor, offerMark, unix.F_RDLCK) {
		return false
	}
	t.offered = true
	admitOthers(t.anchor)
	return true
}

// Wanted reports whether another camctl is waiting for the device. It costs one system call if none is.
func (t *Lease) Wanted() bool { return t.offered && t.anchor != nil && len(waiters(t.anchor)) > 0 }

// Queue takes a place behind those who are waiting, or keeps it. It must be repeated until the device is Free.
func (t *Lease) Queue() {
	if t.anchor != nil {
		t.place.keep(t.anchor)
	}
}

// Free reports whether the device could be opened now without going ahead of anyone.
func (t *Lease) Free() bool {
	if t.anchor == nil {
		return true
	}
	return t.place.isFirst(t.anchor) && sysfile.Control(t.anchor, func(fd int) error {
		if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err != nil {
			return err
		}
		// The exclusive flag of a killed program lasts for as long as the anchor keeps the tty open.
		if refuseExclusive(fd) != nil && len(OtherUsers(t.anchor.Name())) == 0 {
			_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
		}
		return errors.Join(refuseExclusive(fd), unix.Flock(fd, unix.LOCK_UN))
	}) == nil
}

// takeInTurn waits for those who came earlier, and then repeats take until it has f's lock.
func (w *Waiter) takeInTurn(ctx context.Context, f *os.File, take func() error) error {
	t, attached := w.lease, w.lease != nil
	if !attached {
		t = new(Lease)
	}
	if t.offered {
		t.anchorTo(f) // even if the device is busy, so that it can be asked for
	}
	marked := f
	if t.offered && t.anchor != nil {
		marked = t.anchor
	}
	defer t.place.leave()
	err := w.Retry(ctx, func() error {
		err := wire.ErrInUse
		if t.place.isFirst(marked) {
			err = take()
		}
		if err != nil && w.timeout > 0 {
			t.place.keep(marked)
		}
		return err
	})
	if err != nil || !attached {
		return err
	}
	t.anchorTo(f)
	if t.shared, t.baud = hasMark(f, offerMark), 0; t.shared {
		t.baud, _ = sysfile.Baud(f)
	}
	return nil
}

// anchorTo opens the same file as f, unless the anchor is on it already.
func (t *Lease) anchorTo(f *os.File) {
	if t.anchor != nil && sameFile(t.anchor, f) {
		return
	}
	t.Leave()
	t.anchor, _ = sysfile.OpenUnpolled(f.Name(), unix.O_RDONLY)
	if t.offered && t.anchor != nil {
		setMark(t.anchor, offerMark, unix.F_RDLCK)
	}
}

func sameFile(a, b *os.File) bool {
	first, _ := a.Stat()
	second, _ := b.Stat()
	return os.SameFile(first, second)
}
