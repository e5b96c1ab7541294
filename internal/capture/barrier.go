package capture

import (
	"context"
	"slices"
	"sync"
	"time"
)

// lentGrace is how long the other cameras wait for one whose port is lent to another program. After 15 s they would
// fall asleep.
const lentGrace = 10 * time.Second

// triggerBarrier stands for one frame of a run. It holds each camera just before its trigger, and fires when all are
// ready or the grace has run out. A camera that arrives after that is triggered at once, on its own.
type triggerBarrier struct {
	// index counts the run's frames from 0.
	index int
	// grace is how long the first camera that is ready waits for the rest.
	grace time.Duration
	// lent reports whether another program has a camera's port, or has had it since the camera's last frame.
	lent func(*Job) bool
	// stopProgress takes the progress line off the screen, before a hook prints.
	stopProgress func()

	// fired is closed when the cameras may send their triggers.
	fired chan struct{}
	// sending counts the cameras that were ready in time, and have not yet sent their triggers.
	sending sync.WaitGroup

	mu sync.Mutex
	// awaited holds the cameras that are not ready yet. The value is false for one whose last attempt failed, which
	// is given only minGrace.
	awaited map[*Job]bool
	firstAt time.Time // This is when the first camera was ready.
	timer   *time.Timer
	firedAt time.Time
	sent    []time.Time // These are the trigger times of the cameras that were ready in time.
}

// trigger calls send at the same moment as the other cameras do, or at once if that moment has passed. It returns the
// time at which send finished.
func (b *triggerBarrier) trigger(ctx context.Context, j *Job, send func() error) (time.Time, error) {
	if !b.arrive(j) {
		err := send()
		return time.Now(), err
	}
	defer b.sending.Done()
	select {
	case <-b.fired:
	case <-ctx.Done():
		return time.Time{}, ctx.Err()
	}
	err := send()
	now := time.Now()
	b.mu.Lock()
	defer b.mu.Unlock()
	if err == nil {
		b.sent = append(b.sent, now)
	}
	return now, err
}

// arrive marks a camera as ready. It returns false if the barrier has fired already.
func (b *triggerBarrier) arrive(j *Job) (inTime bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.firedAt.IsZero() {
		return false
	}
	b.sending.Add(1)
	if b.firstAt.IsZero() {
		b.firstAt = time.Now()
	}
	delete(b.awaited, j)
	b.fireIfDue()
	return true
}

// withdraw stops the wait for a camera.
func (b *triggerBarrier) withdraw(j *Job) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.awaited, j)
	b.fireIfDue()
}

// awaits reports whether a camera has not reached its trigger in time, or not yet.
func (b *triggerBarrier) awaits(j *Job) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	_, awaited := b.awaited[j]
	return awaited
}

// fireIfDue fires, or else sets the timer for when it must. The caller holds mu.
func (b *triggerBarrier) fireIfDue() {
	if b.firstAt.IsZero() || !b.firedAt.IsZero() {
		return
	}
	var timeout time.Duration
	for j, healthy := range b.awaited {
		switch {
		case healthy && b.lent(j):
			timeout = lentGrace
		case healthy:
			timeout = max(timeout, b.grace)
		default:
			timeout = max(timeout, minGrace)
		}
	}
	if b.timer != nil {
		b.timer.Stop()
	}
	if left := time.Until(b.firstAt.Add(timeout)); left > 0 {
		b.timer = time.AfterFunc(left, func() { b.withdraw(nil) }) // This withdraws nobody, but checks again.
		return
	}
	b.firedAt = time.Now()
	close(b.fired)
}

// spread returns the time from the first trigger to the last. It counts the cameras that were ready in time, and the
// caller's own trigger, which may have been late. The barrier must have fired.
func (b *triggerBarrier) spread(own time.Time) time.Duration {
	b.sending.Wait()
	times := append(slices.Clone(b.sent), own)
	return slices.MaxFunc(times, time.Time.Compare).Sub(slices.MinFunc(times, time.Time.Compare))
}
