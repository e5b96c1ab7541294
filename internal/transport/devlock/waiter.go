package devlock

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport/wire"
)

// lockPoll is how often a busy lock is tried again. We poll because a blocking flock cannot be cancelled.
const lockPoll = 4 * time.Millisecond

const otherNodeAdvice = "runs take turns only through one node: " +
	"stop the other, or bind-mount the host's node into the container"

// stillBusyError is wire.ErrStillBusy with the names of the processes that have the device, if those are known.
type stillBusyError struct{ holders string }

func (stillBusyError) Error() string { return wire.ErrStillBusy.Error() }

func (stillBusyError) Unwrap() error { return wire.ErrStillBusy }

// Config says how to wait for a device.
type Config struct {
	// LockWait is how long to wait for another user of the device.
	LockWait time.Duration
	// Notify, if set, is told once that the device is in use, and is given any warning about it.
	Notify func(string)
	// Lease, if set, is tied to the device once that is locked.
	Lease *Lease
}

// Waiter is one caller's wait for a device. Opening a device can take several waits, which share its one deadline.
type Waiter struct {
	name     string // name is what messages call the device.
	file     string // file is the path that is being locked: the device node, or a lock file.
	timeout  time.Duration
	deadline time.Time
	notify   func(string)
	lease    *Lease

	announced bool // announced is true once the user has been told of the wait.
	otherNode bool // otherNode is true if the last attempt found the tty in use through another device node.
}

// NewWaiter starts the clock on a wait for the named device.
func NewWaiter(name string, cfg Config) *Waiter {
	return &Waiter{
		name:     name,
		file:     name,
		timeout:  cfg.LockWait,
		deadline: time.Now().Add(cfg.LockWait),
		notify:   cfg.Notify,
		lease:    cfg.Lease,
	}
}

// Timeout returns the length of the whole wait.
func (w *Waiter) Timeout() time.Duration { return w.timeout }

// Deadline returns when the wait ends.
func (w *Waiter) Deadline() time.Time { return w.deadline }

// Announce tells the user why the caller is waiting. Only the first call does anything.
func (w *Waiter) Announce(reason string) {
	if !w.announced {
		w.Warn(fmt.Sprintf("%s; waiting up to %v", reason, w.timeout))
		w.announced = true
	}
}

// Warn tells the user a fact about the device that is being opened.
func (w *Waiter) Warn(fact string) {
	if w.notify != nil {
		w.notify(w.name + " " + fact)
	}
}

// Retry repeats try for as long as it returns wire.ErrInUse. At the deadline it returns an error that matches
// wire.ErrStillBusy and names the process that has the device.
func (w *Waiter) Retry(ctx context.Context, try func() error) error {
	err := w.RetryEvery(ctx, lockPoll, try)
	if errors.Is(err, wire.ErrInUse) {
		return w.busy()
	}
	return err
}

// RetryEvery is Retry with the caller's own pause. At the deadline it returns wire.ErrInUse for the caller to explain.
func (w *Waiter) RetryEvery(ctx context.Context, pause time.Duration, try func() error) error {
	for {
		err := try()
		if !errors.Is(err, wire.ErrInUse) || !time.Now().Before(w.deadline) {
			return err
		}
		w.Announce("is in use")
		if err := ctxwait.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}

// LockName locks something that has no device node, such as a file of simulator state, against this host's other runs.
func LockName(ctx context.Context, name string, cfg Config) (unlock func(), err error) {
	return NewWaiter(name, cfg).LockName(ctx, name)
}

// busy explains why the wait ran out.
func (w *Waiter) busy() error {
	if w.otherNode {
		return wire.Unavailable(otherNodeAdvice,
			"%s is %w: another camctl still has it after %v, through another device node",
			w.name, stillBusyError{}, w.timeout)
	}
	var who string
	busy := stillBusyError{wire.NameHolders(lockHolders(w.file))}
	if busy.holders != "" {
		who = ": " + busy.holders
	}
	advice := "stop the other program, or raise --lock-wait"
	if w.timeout > 0 && linesAreGuarded(w.file) {
		advice = "it cannot take turns, as opening the port would pulse its DTR or RTS reset line: " +
			"stop it, or give it a GPIO reset line"
	}
	return wire.Unavailable(advice,
		"%s is %w: another process still has it after %v%s", w.name, busy, w.timeout, who)
}
