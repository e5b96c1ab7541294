package session

import (
	"context"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

const (
	// A lent device is asked back between minLeadTime and maxLeadTime before the next action is due.
	minLeadTime = 250 * time.Millisecond
	maxLeadTime = 5 * time.Second
	// reconnectPause is the pause after a failure to reach the device while the run is idle.
	reconnectPause = time.Second
	// negligibleDelay is the longest delay to an action that is not worth a notice.
	negligibleDelay = 50 * time.Millisecond
)

// idlePhase says how far a run has come in securing its device for the next action. It only moves forward.
type idlePhase int

const (
	// lendingFreely means that the run lends the device to any waiter. It takes a free device back, so that
	// the camera stays awake, but it does not queue, or two idle runs would pass the device to and fro.
	lendingFreely idlePhase = iota
	// askingBack means that the action is nearly due and the device is lent, so the run is in the queue.
	askingBack
	// reserved means that the run has got the device back, and keeps it for the action.
	reserved
)

// tendFunc opens the device if it is closed. It may then look after the device, until the given time at most.
type tendFunc func(ctx context.Context, until time.Time) error

// idle passes the time until the next action is due, or until ctx ends. It calls tend again and again while
// the device is not lent, and passes tend's errors to onError.
func (l *lender) idle(ctx context.Context, due time.Time, tend tendFunc, onError func(error)) {
	l.stopWatching()
	// An action that is overdue already is left without a due time, so that reportDelay does not blame a borrower.
	if time.Now().Before(due) {
		l.due = due
	}
	phase := lendingFreely
	var askedAt time.Time
	for time.Now().Before(due) && ctx.Err() == nil {
		if phase == lendingFreely {
			l.lendIfWanted()
		}
		if l.state == lent && time.Until(due) < l.leadTime() {
			l.lease.Queue()
			if phase == lendingFreely {
				phase = askingBack
				askedAt = time.Now()
			}
		}

		wake := l.nextPoll(phase, due)
		// This takes a lent device back if it is free. If it is not, l.state is lent afterwards and err is nil.
		err := l.useIfFree(func() error { return tend(ctx, wake) })
		if phase == askingBack {
			// returnDelay is raised on every poll, so that it also counts a wait that outlasts this call.
			l.returnDelay = max(l.returnDelay, time.Since(askedAt))
			if l.state != lent {
				phase = reserved
			}
		}
		if err != nil && ctx.Err() == nil {
			onError(err)
			wake = earliest(time.Now().Add(reconnectPause), due)
		}
		_ = ctxwait.Sleep(ctx, time.Until(wake))
	}
	// The estimate decays, so that one slow borrower does not shorten every later loan.
	l.returnDelay -= l.returnDelay / 8
}

// leadTime is how long before an action the run asks for its device back.
func (l *lender) leadTime() time.Duration { return min(minLeadTime+l.returnDelay, maxLeadTime) }

// nextPoll returns when an idle run must next look at the lease, which is never later than due.
func (l *lender) nextPoll(phase idlePhase, due time.Time) time.Time {
	switch {
	case l.state == notOffered:
		return due
	case l.state == lent && phase != lendingFreely:
		return earliest(time.Now().Add(queuePoll), due)
	default:
		return earliest(time.Now().Add(idlePoll), due)
	}
}

// reportDelay gives a notice if a borrower has made the action late, and makes the run ask earlier next time.
// ready is when the camera will be ready for the action, which may be in the past.
func (l *lender) reportDelay(ready time.Time) {
	if l.due.IsZero() || !l.lentSinceAction.Load() {
		return
	}
	delay := max(time.Since(l.due), ready.Sub(l.due))
	if delay > negligibleDelay {
		l.notify("another program's turn with the camera held up this slot by %v", delay.Round(time.Millisecond))
		l.returnDelay = min(l.returnDelay+delay, maxLeadTime)
	}
}

func earliest(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
