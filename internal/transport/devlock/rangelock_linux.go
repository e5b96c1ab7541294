package devlock

import (
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
)

// mark is a byte of a device or lock file that a camctl read-locks, to tell the others something.
// Such a lock needs no file of its own, shows to every user, and ends with its process. On Linux it
// has no bearing on flock. Different releases must agree on these numbers.
type mark int64

const (
	offerMark mark = 0x63616d01 // a long run will hand the device over
	linesMark mark = 0x63616d02 // DTR or RTS is in use as a reset line

	// A waiter's mark has its ticket above ticketShift, and the time of its last sign of life below.
	ticketShift      = 32
	lastTicket       = 1<<30 - 1
	firstWaiter mark = 1 << ticketShift
	waitersEnd  mark = (lastTicket + 1) << ticketShift

	beatUnit = 100 * time.Millisecond
	// staleBeats is when a waiter is passed over, so that a suspended one does not hold up the queue.
	staleBeats = 20
)

func beatNow() uint32 { return uint32(time.Now().UnixMilli() / beatUnit.Milliseconds()) }

func (m mark) ticket() int64 { return int64(m >> ticketShift) }

func (m mark) isStale() bool {
	age := int32(beatNow() - uint32(m))
	return max(age, -age) > staleBeats
}

func setMark(f *os.File, m mark, kind int16) bool {
	return sysfile.Control(f, func(fd int) error {
		return unix.FcntlFlock(uintptr(fd), unix.F_OFD_SETLK, &unix.Flock_t{Type: kind, Start: int64(m), Len: 1})
	}) == nil
}

func hasMark(f *os.File, m mark) bool { return len(marksIn(f, m, m+1)) > 0 }

// marksIn lists the marks from start up to end that were not made through f.
func marksIn(f *os.File, start, end mark) []mark {
	if start >= end {
		return nil
	}
	lock := unix.Flock_t{Type: unix.F_WRLCK, Start: int64(start), Len: int64(end - start)}
	err := sysfile.Control(f, func(fd int) error { return unix.FcntlFlock(uintptr(fd), unix.F_OFD_GETLK, &lock) })
	// A waiter's mark is two bytes long for a moment, as it moves on. A longer lock is another program's.
	if err != nil || lock.Type == unix.F_UNLCK || lock.Len < 1 || lock.Len > 2 {
		return nil
	}
	found := mark(lock.Start)
	return slices.Concat(marksIn(f, start, found), []mark{found}, marksIn(f, found+mark(lock.Len), end))
}

// waiters lists the others who are waiting, in order.
func waiters(f *os.File) []mark {
	return slices.DeleteFunc(marksIn(f, firstWaiter, waitersEnd), mark.isStale)
}

// place is a position in the queue for a device. The zero value is behind everyone.
type place struct {
	file *os.File
	mark mark
}

// keep joins the queue, or shows that we are still in it.
func (p *place) keep(f *os.File) {
	ticket := p.mark.ticket()
	if ticket == 0 {
		ticket = 1
		if ahead := waiters(f); len(ahead) > 0 {
			ticket = min(ahead[len(ahead)-1].ticket()+1, lastTicket)
		}
	}
	if next := mark(ticket<<ticketShift | int64(beatNow())); next != p.mark && setMark(f, next, unix.F_RDLCK) {
		p.leave()
		*p = place{f, next}
	}
}

// isFirst is true of both of two who drew the same ticket, and the lock then decides.
func (p *place) isFirst(f *os.File) bool {
	others := waiters(f)
	return len(others) == 0 || p.mark != 0 && p.mark.ticket() <= others[0].ticket()
}

func (p *place) leave() {
	if p.file != nil {
		setMark(p.file, p.mark, unix.F_UNLCK)
	}
	*p = place{}
}
