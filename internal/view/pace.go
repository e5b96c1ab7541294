package view

import (
	"context"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

const (
	// idleInterval is often enough to notice a lost camera while nobody watches.
	idleInterval = time.Second
	// watchedFor is how long a request counts as someone watching.
	watchedFor = 2 * time.Second
	// budgetCredit is how much unused budget is kept, so that one costly frame does not delay the next.
	budgetCredit = 100 * time.Millisecond
)

// Budget limits the processor time that a view takes.
type Budget struct {
	Cores float64              // Cores is how many the view may keep busy, on average.
	Used  func() time.Duration // Used returns the processor time so far, including that of encoding and serving.
}

// pace keeps a fast camera from using the processor on frames that nobody needs, or that the host cannot afford.
type pace struct {
	interval time.Duration // An interval of 0 leaves the pace to the camera.
	budget   Budget
	due      time.Time
	used     time.Duration // This much processor time has been charged to the budget.
	covered  time.Time     // This is when the budget will have covered that time.
	woken    chan struct{}

	mu      sync.Mutex
	watched time.Time // This is the time of the last request.
	wokenAt time.Time // This is when a request last ended an idle period.
}

// watch records a request, and wakes the capture loop if it is idle. It returns the earliest time at which a frame
// may have been begun to answer that request. An older frame is from an idle period, or the camera has stalled.
func (p *pace) watch() (oldest time.Time) {
	if p.interval == 0 {
		return time.Time{}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if now.Sub(p.watched) > watchedFor {
		p.wokenAt = now
		select {
		case p.woken <- struct{}{}:
		default:
		}
	}
	p.watched = now
	if now.Sub(p.wokenAt) > watchedFor {
		return now.Add(-watchedFor)
	}
	return p.wokenAt
}

// wait returns when the next frame is due and the budget allows it. The schedule may run one interval behind the
// clock. That makes up for one late frame, and lets the loop wait at a camera that is no faster than the interval, so
// that it gets each frame as soon as there is one.
func (p *pace) wait(ctx context.Context) {
	if p.interval == 0 {
		return
	}
	affordable := p.charge()
	p.mu.Lock()
	idle := time.Since(p.watched) > watchedFor
	p.mu.Unlock()
	if idle {
		select {
		case <-time.After(idleInterval):
		case <-p.woken:
		case <-ctx.Done():
		}
	}
	p.due = later(p.due.Add(p.interval), time.Now().Add(-p.interval))
	_ = ctxwait.Sleep(ctx, time.Until(later(p.due, affordable)))
}

// charge counts the processor time used since the last call, and returns when the budget will have covered it. That is
// never more than idleInterval away, so that other work, such as a flood of requests, cannot stop the picture.
func (p *pace) charge() time.Time {
	if p.budget.Used == nil {
		return time.Time{}
	}
	now, used := time.Now(), p.budget.Used()
	cost := time.Duration(float64(used-p.used) / p.budget.Cores)
	p.used = used
	owed := p.covered.Add(cost).Sub(now)
	p.covered = now.Add(min(max(owed, -budgetCredit), idleInterval))
	return p.covered
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
