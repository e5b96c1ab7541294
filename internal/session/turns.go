package session

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devlock"
)

const (
	reconnectPause = time.Second
	// guestPoll is how often an idle run looks for a guest, or for its device to come free.
	guestPoll = 25 * time.Millisecond
	// queuePoll is the same for a run that has work to do.
	queuePoll = 4 * time.Millisecond
	// refusalPause spares a serial server that is busy with a client on another host, which no lock shows.
	refusalPause = 200 * time.Millisecond
	// A device is asked back between minLead and maxLead before it is needed.
	minLead = 250 * time.Millisecond
	maxLead = 5 * time.Second
	// longestGuest is how long one piece of work waits at least. A RAW frame at 9600 baud takes 40 s.
	longestGuest = time.Minute
	// replugTime is how long a replug may take to come to rest: a hub's adapters return one by one, and udev
	// grants access only after a device has appeared.
	replugTime = 5 * time.Second
	// punctual is the longest delay that is not worth a notice.
	punctual = 50 * time.Millisecond
)

// turns lends a long run's device to other camctl processes, whatever the camera. Until offer is
// called, it never does. The run calls claim before each piece of work, rest after it, and idle in between.
type turns struct {
	devlock.Lease
	handOver func() // closes the device; nil if it is not on offer
	listener func(message string)
	patience time.Duration // how long a guest may hold up work before that is said

	away     bool          // a guest has the device, or has had it and it is still closed
	lent     atomic.Bool   // it has been away since the last piece of work
	due      time.Time     // when the next piece of work should start, if it has a slot
	refused  time.Time     // when an opening last found it busy
	misfit   time.Time     // since when every opening has failed in a way that a restart could help
	slowest  time.Duration // how long it has lately taken to get the device back
	watching func()        // stops the goroutine that rest started
}

// offer starts taking turns. It reports false if it has already, or the system or the device does not allow it.
func (t *turns) offer(handOver func(), notify func(string), patience time.Duration) bool {
	if t.handOver != nil || !t.Offer() {
		return false
	}
	t.handOver, t.listener, t.patience = handOver, notify, max(patience, time.Second)
	return true
}

func (t *turns) notify(format string, args ...any) {
	if t.listener != nil {
		t.listener(fmt.Sprintf(format, args...))
	}
}

// leave closes the device, and lets go of it altogether.
func (t *turns) leave(closeDevice func()) {
	t.stopWatching()
	closeDevice()
	t.Leave()
	t.away = false
}

func (t *turns) yieldIfWanted() {
	if t.handOver != nil && !t.away && t.Wanted() {
		t.away = true
		t.lent.Store(true)
		t.handOver()
	}
}

// rest hands the device over if it is wanted, now or while the caller is busy with other things, such as a hook.
func (t *turns) rest() {
	t.stopWatching()
	t.lent.Store(t.away)
	t.due = time.Time{}
	if t.yieldIfWanted(); t.handOver == nil || t.away {
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	t.watching = func() { cancel(); <-done }
	go func() {
		defer close(done)
		for !t.away && ctxwait.Sleep(ctx, guestPoll) == nil {
			t.yieldIfWanted()
		}
	}()
}

// stopWatching must come before any use of the device or of t.
func (t *turns) stopWatching() {
	if t.watching != nil {
		t.watching()
		t.watching = nil
	}
}

// claim runs connect, once any guests that are ahead have finished. If it gives up, the run keeps its place
// in the queue for the next piece of work.
func (t *turns) claim(ctx context.Context, connect func(context.Context) error) error {
	t.stopWatching()
	for began, told := time.Now(), false; ; {
		if t.away {
			t.Queue()
		}
		if ran, err := t.try(func() error { return connect(ctx) }); ran {
			return err
		}
		if !told && time.Since(began) > t.patience {
			t.notify("another program has kept the camera for over %v; still waiting", t.patience)
			told = true
		}
		if limit := max(t.patience, longestGuest); time.Since(began) > limit {
			return transport.Unavailable("stop the other program, or keep it out with --exclusive",
				"the camera is %w: another program has kept it for %v", transport.ErrStillBusy, limit)
		}
		if err := ctxwait.Sleep(ctx, queuePoll); err != nil {
			return err
		}
	}
}

// try runs an action that opens the device if need be. It reports false if someone else has the device.
func (t *turns) try(action func() error) (ran bool, err error) {
	wasAway := t.away
	if wasAway && (time.Since(t.refused) < refusalPause || !t.Free()) {
		return false, nil
	}
	t.away = false
	err = t.giveUpIfLasting(action())
	if t.handOver != nil && errors.Is(err, transport.ErrStillBusy) {
		t.away, t.refused = true, time.Now()
		t.lent.Store(true)
		return false, nil
	}
	if wasAway && errors.Is(err, transport.ErrUnavailable) {
		t.Leave() // an unplugged tty that is kept open comes back under another name
	}
	return true, err
}

// giveUpIfLasting makes the result of an opening match ErrNeedsRestart, once a restart is the only hope.
func (t *turns) giveUpIfLasting(err error) error {
	switch {
	case !transport.RestartCouldHelp(err):
		t.misfit = time.Time{}
	case t.misfit.IsZero():
		t.misfit = time.Now()
	case time.Since(t.misfit) >= replugTime:
		return fmt.Errorf("%w; %w", err, transport.ErrNeedsRestart)
	}
	return err
}

// idle passes the time until the next slot. Tend opens the device if need be, and looks after it until
// the time that it is given. A device that is free is taken back at once, so that the camera stays awake.
// One that is in use is only asked for just before the slot, or two idle runs would pass it to and fro.
func (t *turns) idle(ctx context.Context, until time.Time, tend func(context.Context, time.Time) error, failed func(error)) {
	t.stopWatching()
	if time.Now().Before(until) {
		t.due = until
	}
	var asked time.Time
	for timed := false; time.Now().Before(until) && ctx.Err() == nil; {
		if asked.IsZero() { // a device that was asked for is kept for its slot
			t.yieldIfWanted()
		}
		if t.away && time.Until(until) < min(minLead+t.slowest, maxLead) {
			if t.Queue(); asked.IsZero() {
				asked = time.Now()
			}
		}
		next := until
		switch {
		case t.away && !asked.IsZero():
			next = time.Now().Add(queuePoll)
		case t.handOver != nil:
			next = time.Now().Add(guestPoll)
		}
		ran, err := t.try(func() error { return tend(ctx, earliest(next, until)) })
		if !asked.IsZero() && !timed {
			// While the wait lasts, this grows with it.
			t.slowest, timed = max(t.slowest, time.Since(asked)), ran
		}
		if err != nil && ctx.Err() == nil {
			failed(err)
			next = time.Now().Add(reconnectPause)
		}
		_ = ctxwait.Sleep(ctx, time.Until(earliest(next, until)))
	}
	t.slowest -= t.slowest / 8
}

// reportDelay says if a guest has made the work late, given when the camera will be ready for it.
func (t *turns) reportDelay(ready time.Time) {
	if late := max(time.Since(t.due), ready.Sub(t.due)); t.lent.Load() && !t.due.IsZero() && late > punctual {
		t.notify("another program's turn with the camera held up this slot by %v", late.Round(time.Millisecond))
		t.slowest = min(t.slowest+late, maxLead)
	}
}

func earliest(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
