package transport

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Offer says that this run will hand the device over when it is wanted. It reports whether it can.
func (t *Turn) Offer() bool {
	if t.anchor == nil || !setMark(t.anchor, offerMark, unix.F_RDLCK) {
		return false
	}
	t.offered = true
	admitOthers(t.anchor)
	return true
}

// Wanted reports whether another camctl is waiting for the device. It costs one system call if none is.
func (t *Turn) Wanted() bool { return t.offered && t.anchor != nil && len(waiters(t.anchor)) > 0 }

// Queue takes a place behind those who are waiting, or keeps it. It must be repeated until the device is Free.
func (t *Turn) Queue() {
	if t.anchor != nil {
		t.place.keep(t.anchor)
	}
}

// Free reports whether the device could be opened now without going ahead of anyone.
func (t *Turn) Free() bool {
	if t.anchor == nil {
		return true
	}
	return t.place.isFirst(t.anchor) && Control(t.anchor, func(fd int) error {
		if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err != nil {
			return err
		}
		// The exclusive flag of a killed program lasts for as long as the anchor keeps the tty open.
		if refuseExclusive(fd) != nil && len(otherUsers(t.anchor.Name())) == 0 {
			_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
		}
		return errors.Join(refuseExclusive(fd), unix.Flock(fd, unix.LOCK_UN))
	}) == nil
}

// takeInTurn waits for those who came earlier, and then repeats take until it has f's lock.
func (q *queue) takeInTurn(ctx context.Context, f *os.File, take func() error) error {
	t, attached := q.lease, q.lease != nil
	if !attached {
		t = new(Turn)
	}
	if t.offered {
		t.anchorTo(f) // even if the device is busy, so that it can be asked for
	}
	marked := f
	if t.offered && t.anchor != nil {
		marked = t.anchor
	}
	defer t.place.leave()
	err := q.wait(ctx, func() error {
		err := errBusy
		if t.place.isFirst(marked) {
			err = take()
		}
		if err != nil && q.patience > 0 {
			t.place.keep(marked)
		}
		return err
	})
	if err != nil || !attached {
		return err
	}
	t.anchorTo(f)
	if t.shared, t.baud = hasMark(f, offerMark), 0; t.shared {
		t.baud, _ = Baud(f)
	}
	return nil
}

// anchorTo opens the same file as f, unless the anchor is on it already.
func (t *Turn) anchorTo(f *os.File) {
	if t.anchor != nil && sameFile(t.anchor, f) {
		return
	}
	t.Leave()
	t.anchor, _ = openUnpolled(f.Name(), unix.O_RDONLY)
	if t.offered && t.anchor != nil {
		setMark(t.anchor, offerMark, unix.F_RDLCK)
	}
}

// openUnpolled opens a device without waiting for it, and keeps it from Go's poller, which takes up any
// non-blocking file. An idle video device takes being polled as a request to start capturing.
func openUnpolled(name string, access int) (*os.File, error) {
	fd, err := unix.Open(name, access|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	_ = unix.SetNonblock(fd, false)
	file := os.NewFile(uintptr(fd), name)
	if err := unix.SetNonblock(fd, true); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// admitOthers clears a tty's exclusive flag, which would stop anyone but root from joining the queue.
func admitOthers(tty *os.File) {
	_ = Control(tty, func(fd int) error {
		if refuseExclusive(fd) == nil {
			return nil
		}
		return unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
	})
}

// admitIfShared keeps a tty that is on offer open to the queue, whoever has it at the moment.
func admitIfShared(tty *os.File) {
	if hasMark(tty, offerMark) {
		admitOthers(tty)
	}
}

// guardLines keeps others from opening a tty whose DTR or RTS we drive, as that would assert both.
func guardLines(tty *os.File) {
	if f, err := os.OpenFile(guardsInUse(), os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		_ = f.Close()
	}
	setMark(tty, linesMark, unix.F_RDLCK)
	_ = Control(tty, func(fd int) error {
		if isPseudoTerminal(fd) {
			return nil
		}
		return unix.IoctlSetInt(fd, unix.TIOCEXCL, 0)
	})
}

// guardsInUse is an empty file that exists once anyone on this host has called guardLines.
func guardsInUse() string { return filepath.Join(SharedDir(), "camctl-reset-lines") }

// linesAreGuarded finds out about guardLines without opening the tty. That takes some 10 ms, which
// a host that drives no such line is spared.
func linesAreGuarded(name string) bool {
	_, err := os.Lstat(guardsInUse())
	return err == nil && proc.hasMark(identify(name), linesMark)
}

// openingCouldReset is true where the exclusive flag is no guard: for root, on a tty with modem lines.
var openingCouldReset = func(name string) bool {
	var stat unix.Stat_t
	return os.Geteuid() == 0 && unix.Stat(name, &stat) == nil && !isPseudoDevice(&stat)
}

func sameFile(a, b *os.File) bool {
	first, _ := a.Stat()
	second, _ := b.Stat()
	return os.SameFile(first, second)
}
