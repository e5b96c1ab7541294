package session

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
)

// fakeLock stands in for one device's lock and queue. It lives in memory, so that tests can use fake time.
type fakeLock struct {
	mu     sync.Mutex
	holder *fakeLease
	queue  []*fakeLease
	offers []*fakeLease
	// baud is the rate that the port was last set to, which a tty keeps from one user to the next.
	baud int
}

// fakeLease is one process's lease on a fakeLock.
type fakeLease struct {
	lock *fakeLock
	// offering is true once Offer has been called. The offer shows in lock.offers only until Leave.
	offering bool
	shared   bool
	baud     int
}

// take locks the device, and queues for it for up to wait, as opening a real device does.
func (l *fakeLease) take(ctx context.Context, wait time.Duration) error {
	defer l.update(func() { l.lock.queue = without(l.lock.queue, l) })
	if l.offering {
		l.Offer()
	}
	deadline := time.Now().Add(wait)
	for !l.tryLock() {
		if !time.Now().Before(deadline) {
			return transport.Unavailable("", "the device is %w", transport.ErrStillBusy)
		}
		l.Queue()
		if err := ctxwait.Sleep(ctx, time.Millisecond); err != nil {
			return err
		}
	}
	return nil
}

func (l *fakeLease) tryLock() bool {
	l.lock.mu.Lock()
	defer l.lock.mu.Unlock()
	if !l.isNext() {
		return false
	}
	l.lock.holder = l
	l.shared = len(l.lock.offers) > 0
	l.baud = 0
	if l.shared {
		l.baud = l.lock.baud
	}
	return true
}

// release unlocks the device, as closing a real device does.
func (l *fakeLease) release() { l.update(func() { l.lock.holder = nil }) }

func (l *fakeLease) Offer() bool {
	l.offering = true
	l.update(func() { l.lock.offers = with(l.lock.offers, l) })
	return true
}

func (l *fakeLease) Wanted() bool {
	l.lock.mu.Lock()
	defer l.lock.mu.Unlock()
	return slices.Contains(l.lock.offers, l) && len(without(l.lock.queue, l)) > 0
}

func (l *fakeLease) Queue() { l.update(func() { l.lock.queue = with(l.lock.queue, l) }) }

func (l *fakeLease) Free() bool {
	l.lock.mu.Lock()
	defer l.lock.mu.Unlock()
	return l.isNext()
}

func (l *fakeLease) Leave() {
	l.update(func() {
		l.lock.queue = without(l.lock.queue, l)
		l.lock.offers = without(l.lock.offers, l)
	})
}

func (l *fakeLease) Shared() (shared bool, baud int) { return l.shared, l.baud }

// isNext reports whether the device is unlocked with nobody ahead of l. The caller must hold the mutex.
func (l *fakeLease) isNext() bool {
	return l.lock.holder == nil && (len(l.lock.queue) == 0 || l.lock.queue[0] == l)
}

// update makes a change while it holds the mutex.
func (l *fakeLease) update(change func()) {
	l.lock.mu.Lock()
	defer l.lock.mu.Unlock()
	change()
}

func with(leases []*fakeLease, l *fakeLease) []*fakeLease {
	if slices.Contains(leases, l) {
		return leases
	}
	return append(leases, l)
}

func without(leases []*fakeLease, l *fakeLease) []*fakeLease {
	return slices.DeleteFunc(slices.Clone(leases), func(other *fakeLease) bool { return other == l })
}
