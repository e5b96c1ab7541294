package session

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
)

const (
	// idlePoll is how often a run with nothing to do looks for a waiter, or for its device to come free.
	idlePoll = 25 * time.Millisecond
	// queuePoll is how often a run that needs its device looks for it to come free.
	queuePoll = 4 * time.Millisecond
	// refusalPause is the pause after an opening that found the device busy although its lock was free.
	// It spares a serial server that has a client on another host, which no lock on this host shows.
	refusalPause = 200 * time.Millisecond
	// minAcquireTimeout is the least time that an action waits for a borrower. A RAW frame at 9600 baud takes 40 s.
	minAcquireTimeout = time.Minute
)

// lease is a run's access to the lock and the queue of one device. It lasts while the device is closed.
// The real one is devlock.Lease, and the tests have one in memory.
type lease interface {
	// Offer tells other processes that this run will lend the device. It reports false if that is impossible.
	Offer() bool
	// Wanted reports whether another process is waiting for the device.
	Wanted() bool
	// Queue joins the queue for the device, or stays in it. It must be repeated until the device is Free.
	Queue()
	// Free reports whether the device could be opened now without going ahead of anyone.
	Free() bool
	// Leave leaves the queue and lets go of the device. An offer applies again from the next opening.
	Leave()
	// Shared reports whether any run had the device on offer when it was last opened.
	// If so, baud is the rate at which its last user left a serial port.
	Shared() (shared bool, baud int)
}

// lendState says who may use the device.
//
//	notOffered --offer--> offered --another process is waiting--> lent
//	                      offered <--the device is free again---- lent
type lendState int

const (
	// notOffered means that the run keeps the device to itself.
	notOffered lendState = iota
	// offered means that the device is this run's to use, until another process asks for it.
	offered
	// lent means that the run has closed the device for another process, and must queue to get it back.
	lent
)

// lender lends a long run's device to other camctl processes, which are called waiters while they queue for
// it and borrowers while they have it. The run calls acquire before each action, endAction after it, and idle
// to pass the time until the next. Nothing is lent until the run has called offer.
type lender struct {
	lease       lease
	closeDevice func(closeReason)
	listener    func(message string) // The listener receives notices, and may be nil.

	state lendState
	// lentSinceAction is true if the device has been lent at any time since the last action ended.
	// It is atomic because UcamSource.Lent reads it from other goroutines.
	lentSinceAction atomic.Bool
	// noticeAfter is how long a borrower may hold up an action before the user is told.
	noticeAfter time.Duration
	// lastRefusal is when an opening last found the device busy.
	lastRefusal time.Time
	restart     restartDetector

	// due is when the next action should start. It is zero if the action has no set time.
	due time.Time
	// returnDelay estimates how long it takes to get the device back. It rises at once and falls slowly.
	returnDelay time.Duration

	// stopWatcher ends the goroutine that endAction started, and waits for it. It is nil if there is none.
	stopWatcher func()
}

// offer starts lending. It reports false if lending has started already, or if the device cannot be lent.
// lockWait is how long the user is willing to wait for a busy device.
func (l *lender) offer(lockWait time.Duration) bool {
	if l.state != notOffered || !l.lease.Offer() {
		return false
	}
	l.state = offered
	l.noticeAfter = max(lockWait, time.Second)
	return true
}

// acquire waits until no other process has the device or is ahead in the queue, and then runs connect.
// If it gives up, the run keeps its place in the queue for the next action.
func (l *lender) acquire(ctx context.Context, connect func(context.Context) error) error {
	l.stopWatching()
	began := time.Now()
	timeout := max(l.noticeAfter, minAcquireTimeout)
	notified := false
	for {
		if l.state == lent {
			l.lease.Queue()
		}
		err := l.useIfFree(func() error { return connect(ctx) })
		if l.state != lent {
			return err
		}

		waited := time.Since(began)
		if !notified && waited > l.noticeAfter {
			l.notify("another program has kept the camera for over %v; still waiting", l.noticeAfter)
			notified = true
		}
		if waited > timeout {
			return transport.Unavailable("stop the other program, or keep it out with --exclusive",
				"the camera is %w: another program has kept it for %v", transport.ErrStillBusy, timeout)
		}
		if err := ctxwait.Sleep(ctx, queuePoll); err != nil {
			return err
		}
	}
}

// useIfFree runs use, which must open the device if it is closed, and returns its error.
// If another process has the device, the state afterwards is lent and the error is nil.
func (l *lender) useIfFree(use func() error) error {
	takingBack := l.state == lent
	if takingBack {
		if time.Since(l.lastRefusal) < refusalPause || !l.lease.Free() {
			return nil
		}
		l.state = offered
	}

	err := l.restart.check(use())
	switch {
	case l.state == offered && errors.Is(err, transport.ErrStillBusy):
		// Another process got there first, so it is treated like any other borrower.
		l.lastRefusal = time.Now()
		l.setLent()
		return nil
	case takingBack && errors.Is(err, transport.ErrUnavailable):
		// The lease keeps the tty open, which would make a replugged adapter come back under another name.
		l.lease.Leave()
	}
	return err
}

// endAction lends the device if a process is waiting. Otherwise it starts a goroutine that watches for one,
// so that the device can be lent while the caller is busy with something else, such as a hook.
func (l *lender) endAction() {
	l.stopWatching()
	l.lentSinceAction.Store(l.state == lent)
	l.due = time.Time{}
	l.lendIfWanted()
	if l.state != offered {
		return
	}

	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	l.stopWatcher = func() {
		cancel()
		<-done
	}
	go func() {
		defer close(done)
		for l.state == offered && ctxwait.Sleep(ctx, idlePoll) == nil {
			l.lendIfWanted()
		}
	}()
}

// stopWatching ends the goroutine that endAction started. That goroutine may close the device and change the
// state at any moment, so this must come before any use of either.
func (l *lender) stopWatching() {
	if l.stopWatcher != nil {
		l.stopWatcher()
		l.stopWatcher = nil
	}
}

func (l *lender) lendIfWanted() {
	if l.state == offered && l.lease.Wanted() {
		l.setLent()
		l.closeDevice(closeToLend)
	}
}

func (l *lender) setLent() {
	l.state = lent
	l.lentSinceAction.Store(true)
}

// leave closes the device and lets go of it altogether. An offer applies again if the device is reopened.
func (l *lender) leave() {
	l.stopWatching()
	l.closeDevice(closeToLeave)
	l.lease.Leave()
	if l.state == lent {
		l.state = offered
	}
}

func (l *lender) notify(format string, args ...any) {
	if l.listener != nil {
		l.listener(fmt.Sprintf(format, args...))
	}
}
