package cli

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/camctl/camctl/internal/transport"
)

const redrawEvery = 50 * time.Millisecond

// progress draws a transfer's bar from a goroutine, so that a slow terminal cannot slow the wire.
type progress struct {
	*console
	latest atomic.Pointer[[2]int]
}

func (p *progress) update(done, total int) { p.latest.Store(&[2]int{done, total}) }

// show draws until stop is called, and then leaves the line empty.
func (p *progress) show(ctx context.Context) (stop func()) {
	if !p.stderrTerminal || p.quiet || p.tracing {
		return func() {}
	}
	p.latest.Store(nil)
	ctx, cancel := context.WithCancel(ctx)
	var drawing sync.WaitGroup
	drawing.Go(func() { p.draw(ctx) })
	return func() {
		cancel()
		drawing.Wait()
	}
}

func (p *progress) draw(ctx context.Context) {
	var bar *progressbar.ProgressBar
	var shown [2]int
	for transport.Sleep(ctx, redrawEvery) == nil {
		now := p.latest.Load()
		if now == nil {
			continue
		}
		p.mu.Lock()
		if bar == nil || now[0] < shown[0] || now[1] != shown[1] {
			bar = progressbar.NewOptions(now[1],
				progressbar.OptionSetWriter(p.stderr), progressbar.OptionSetWidth(20),
				progressbar.OptionShowBytes(true), progressbar.OptionShowCount(),
				progressbar.OptionUseANSICodes(true), progressbar.OptionSetPredictTime(true))
			p.clearBar = func() { _, _ = p.stderr.Write([]byte("\r\x1b[K")) }
		}
		shown = *now
		_ = bar.Set(shown[0])
		p.mu.Unlock()
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.clearBar != nil {
		p.clearBar()
		p.clearBar = nil
	}
}
