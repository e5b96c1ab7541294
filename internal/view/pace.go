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
)

// pace keeps a fast camera from using the processor on frames that nobody needs.
type pace struct {
	interval time.Duration // An interval of 0 leaves the pace to the camera.
	due      time.Time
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

// wait returns when the next frame is due. It makes up for one late frame, and no more.
func (p *pace) wait(ctx context.Context) {
	if p.interval == 0 {
		return
	}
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
	p.due = p.due.Add(p.interval)
	if time.Since(p.due) > p.interval {
		p.due = time.Now()
	}
	_ = ctxwait.Sleep(ctx, time.Until(p.due))
}
