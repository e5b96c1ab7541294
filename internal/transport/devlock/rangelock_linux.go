package devlock

import (
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
)

// rangeLock is the offset of a byte in a device node or lock file, which a camctl read-locks as a signal to the others.
// Such a lock needs no file of its own, is visible to every user, and ends with its process. Different releases must
// agree on these numbers.
type rangeLock int64

const (
	// offerLock says that a long run will hand the device over.
	offerLock rangeLock = 0x63616d01
	// linesLock says that DTR or RTS is in use as a reset line.
	linesLock rangeLock = 0x63616d02

	// A waiter's offset has its ticket in the bits from ticketShift up, and its last heartbeat in the bits below.
	ticketShift           = 32
	lastTicket            = 1<<30 - 1
	firstWaiter rangeLock = 1 << ticketShift
	waitersEnd  rangeLock = (lastTicket + 1) << ticketShift

	// heartbeatUnit is the unit of time in which heartbeats are counted.
	heartbeatUnit = 100 * time.Millisecond
	// staleHeartbeats is the age beyond which a waiter is ignored, so that a suspended one does not hold up the queue.
	staleHeartbeats = 20
)

// heartbeatNow reads the wall clock, which all processes share. The count wraps around.
func heartbeatNow() uint32 { return uint32(time.Now().UnixMilli() / heartbeatUnit.Milliseconds()) }

func (r rangeLock) ticket() int64 { return int64(r >> ticketShift) }

// isStale reports whether a waiter's heartbeat is too far from now. It can lie in the future if the clock was set back.
func (r rangeLock) isStale() bool {
	age := int32(heartbeatNow() - uint32(r))
	return max(age, -age) > staleHeartbeats
}

// setRangeLock sets (F_RDLCK) or removes (F_UNLCK) a lock, and reports whether that worked. The lock belongs to f
// rather than to the process, so closing another descriptor of the same file does not remove it.
func setRangeLock(f *os.File, r rangeLock, kind int16) bool {
	return sysfile.Control(f, func(fd int) error {
		return unix.FcntlFlock(uintptr(fd), unix.F_OFD_SETLK, &unix.Flock_t{Type: kind, Start: int64(r), Len: 1})
	}) == nil
}

// hasRangeLock reports whether r is set through any descriptor other than f.
func hasRangeLock(f *os.File, r rangeLock) bool { return len(rangeLocksIn(f, r, r+1)) > 0 }

// rangeLocksIn lists, in order, the locks from start up to end that were not set through f. The kernel reports only one
// lock for each query, and not necessarily the first, so the ranges on both sides of it are searched in turn.
func rangeLocksIn(f *os.File, start, end rangeLock) []rangeLock {
	if start >= end {
		return nil
	}
	lock := unix.Flock_t{Type: unix.F_WRLCK, Start: int64(start), Len: int64(end - start)}
	err := sysfile.Control(f, func(fd int) error { return unix.FcntlFlock(uintptr(fd), unix.F_OFD_GETLK, &lock) })
	// When a waiter renews its place, its old and new locks merge into one of two bytes for a moment. Any longer lock
	// is another program's.
	if err != nil || lock.Type == unix.F_UNLCK || lock.Len < 1 || lock.Len > 2 {
		return nil
	}
	found := rangeLock(lock.Start)
	before := rangeLocksIn(f, start, found)
	after := rangeLocksIn(f, found+rangeLock(lock.Len), end)
	return slices.Concat(before, []rangeLock{found}, after)
}

// waiters lists the other processes that are waiting, by ticket.
func waiters(f *os.File) []rangeLock {
	return slices.DeleteFunc(rangeLocksIn(f, firstWaiter, waitersEnd), rangeLock.isStale)
}

// queuePlace is a position in the queue for a device. The zero value is behind everyone.
type queuePlace struct {
	file *os.File
	lock rangeLock
}

// keep joins the queue, or renews the heartbeat of a place that is already in it.
func (p *queuePlace) keep(f *os.File) {
	ticket := p.lock.ticket()
	if ticket == 0 {
		ticket = 1
		if ahead := waiters(f); len(ahead) > 0 {
			ticket = min(ahead[len(ahead)-1].ticket()+1, lastTicket)
		}
	}
	// The new lock is set before the old one is removed, so that the others never see the place empty.
	next := rangeLock(ticket<<ticketShift | int64(heartbeatNow()))
	if next != p.lock && setRangeLock(f, next, unix.F_RDLCK) {
		p.leave()
		*p = queuePlace{file: f, lock: next}
	}
}

// isFirst reports whether nobody is ahead. If two waiters took the same ticket, both are first and the flock decides.
func (p *queuePlace) isFirst(f *os.File) bool {
	others := waiters(f)
	return len(others) == 0 || p.lock != 0 && p.lock.ticket() <= others[0].ticket()
}

func (p *queuePlace) leave() {
	if p.file != nil {
		setRangeLock(p.file, p.lock, unix.F_UNLCK)
	}
	*p = queuePlace{}
}
