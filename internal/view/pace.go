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
	// attention is how long a request counts as someone watching.
	attention = 2 * time.Second
)

// pace keeps a fast camera from using the processor on frames that nobody needs.
type pace struct {
	interval time.Duration // 0 leaves the pace to the camera
	due      time.Time
	woken    chan struct{}

	mu      sync.Mutex
	watched time.Time
	wokenAt time.Time // the end of the last idle spell
}

// watch notes a request. A frame that was begun before the time it returns is too old to answer with:
// it is from an idle spell, whichever request ended that, or the camera has stalled since.
func (p *pace) watch() (oldest time.Time) {
	if p.interval == 0 {
		return time.Time{}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if now.Sub(p.watched) > attention {
		p.wokenAt = now
		select {
		case p.woken <- struct{}{}:
		default:
		}
	}
	p.watched = now
	if now.Sub(p.wokenAt) > attention {
		return now.Add(-attention)
	}
	return p.wokenAt
}

// wait returns when the next frame is due. It makes up for one late frame, and no more.
func (p *pace) wait(ctx context.Context) {
	if p.interval == 0 {
		return
	}
	p.mu.Lock()
	idle := time.Since(p.watched) > attention
	p.mu.Unlock()
	if idle {
		select {
		case <-time.After(idleInterval):
		case <-p.woken:
		case <-ctx.Done():
		}
	}
	if p.due = p.due.Add(p.interval); time.Since(p.due) > p.interval {
		p.due = time.Now()
	}
	_ = ctxwait.Sleep(ctx, time.Until(p.due))
}
