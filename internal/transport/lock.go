package transport

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// lockPoll is how often a busy lock is tried again. It is polled because a blocking flock cannot be cancelled.
const lockPoll = 4 * time.Millisecond

const otherNodeAdvice = "runs take turns only through one node: stop the other, or bind-mount the host's node into the container"

// ErrStillBusy matches the failure to get a device that another process kept for the whole wait.
var ErrStillBusy = errors.New("busy")

// stillBusy is ErrStillBusy with the names of the processes that have the device, or "".
type stillBusy struct{ holders string }

func (stillBusy) Error() string { return ErrStillBusy.Error() }

func (stillBusy) Unwrap() error { return ErrStillBusy }

// queue is one caller's wait for a device, which may span several steps of opening it.
type queue struct {
	name     string
	file     string // what is locked
	patience time.Duration
	deadline time.Time
	notify   func(string)
	lease    *Turn

	otherNode bool // the tty was last found in use through another device node
}

func newQueue(name string, cfg Config) *queue {
	return &queue{name: name, file: name, patience: cfg.LockWait, deadline: time.Now().Add(cfg.LockWait), notify: cfg.Notify, lease: cfg.Lease}
}

// LockName queues this host's users of something that has no device node to lock.
func LockName(ctx context.Context, name string, cfg Config) (unlock func(), err error) {
	return newQueue(name, cfg).lockByName(ctx)
}

func (q *queue) busy() error {
	if q.otherNode {
		return Unavailable(otherNodeAdvice,
			"%s is %w: another camctl still has it after %v, through another device node", q.name, stillBusy{}, q.patience)
	}
	var who string
	busy := stillBusy{nameHolders(lockHolders(q.file))}
	if busy.holders != "" {
		who = ": " + busy.holders
	}
	advice := "stop the other program, or raise --lock-wait"
	if q.patience > 0 && linesAreGuarded(q.file) {
		advice = "it cannot take turns, as opening the port would pulse its DTR or RTS reset line: stop it, or give it a GPIO reset line"
	}
	return Unavailable(advice, "%s is %w: another process still has it after %v%s", q.name, busy, q.patience, who)
}

// wait repeats try for as long as it reports errBusy and there is time left.
func (q *queue) wait(ctx context.Context, try func() error) error {
	for {
		if err := try(); !errors.Is(err, errBusy) {
			return err
		}
		if !time.Now().Before(q.deadline) {
			return q.busy()
		}
		if q.notify != nil {
			q.notify(fmt.Sprintf("%s is in use; waiting up to %v", q.name, q.patience))
			q.notify = nil
		}
		if err := ctxwait.Sleep(ctx, lockPoll); err != nil {
			return err
		}
	}
}
