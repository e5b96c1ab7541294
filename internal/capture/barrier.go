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

// triggerBarrier is one frame of a Group. It holds each camera at its trigger until the others are ready too.
type triggerBarrier struct {
	index int
	grace time.Duration // how long the first camera that is ready waits for the rest
	// lent reports whether a guest has a camera, or has had it since its last frame.
	lent func(*Job) bool
	// stopProgress takes the progress line off the screen, before a hook prints.
	stopProgress func()

	fired   chan struct{}
	sending sync.WaitGroup // the cameras that were ready in time, until they have sent

	mu      sync.Mutex
	awaited map[*Job]bool // true for a camera that gets the whole grace, false for one in trouble
	firstAt time.Time     // when the first camera was ready
	timer   *time.Timer
	firedAt time.Time
	sent    []time.Time // by the cameras that were ready in time
}

// trigger calls send at the same moment as the other cameras do, or at once if that has passed.
// It returns when that was.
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

// awaits reports a camera that has not reached its trigger yet.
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
		b.timer = time.AfterFunc(left, func() { b.withdraw(nil) })
		return
	}
	b.firedAt = time.Now()
	close(b.fired)
}

// spread is the time from the first trigger to the last, among those that were in time and one more, at own.
// It is for use once the triggerBarrier has fired.
func (b *triggerBarrier) spread(own time.Time) time.Duration {
	b.sending.Wait()
	times := append(slices.Clone(b.sent), own)
	return slices.MaxFunc(times, time.Time.Compare).Sub(slices.MinFunc(times, time.Time.Compare))
}
