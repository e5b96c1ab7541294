package console

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/camctl/camctl/internal/ctxwait"
)

const (
	redrawEvery = 50 * time.Millisecond
	// statusAfter keeps a quick command from flickering.
	statusAfter = 300 * time.Millisecond
	eraseLine   = "\r\x1b[K"
)

// Progress shows on a terminal what a command is waiting for, and then a transfer's bar. It draws
// from a goroutine, so that a slow terminal cannot slow the wire.
type Progress struct {
	Out       *Console
	transfers []*transfer
	detour    atomic.Pointer[detour]
	printing  sync.Mutex
}

// transfer holds the bytes that have arrived from one camera and their total, or nil before the first.
type transfer = atomic.Pointer[[2]int]

type detour struct {
	status string
	until  time.Time
}

// AddTransfer makes the bar count one more camera, which tells update how many bytes have arrived.
// It must come before Show.
func (p *Progress) AddTransfer() (update func(done, total int)) {
	latest := new(transfer)
	p.transfers = append(p.transfers, latest)
	return func(done, total int) { latest.Store(&[2]int{done, total}) }
}

// sum adds up the transfers that have begun, and is nil if none has.
func (p *Progress) sum() (sum *[2]int) {
	for _, t := range p.transfers {
		if latest := t.Load(); latest != nil {
			sum = cmp.Or(sum, new([2]int))
			sum[0], sum[1] = sum[0]+latest[0], sum[1]+latest[1]
		}
	}
	return sum
}

// Result prints a result from any goroutine, and keeps it out of the progress line.
func (p *Progress) Result(text string, object any) error {
	p.printing.Lock()
	defer p.printing.Unlock()
	if p.Out.StdoutTerminal {
		p.Out.mu.Lock()
		defer p.Out.mu.Unlock()
		p.Out.erase()
	}
	return p.Out.Result(text, object)
}

// SayUntil shows another status than Show's until the given time.
func (p *Progress) SayUntil(status string, until time.Time) { p.detour.Store(&detour{status, until}) }

// Show draws until stop is called, and then leaves the line empty.
func (p *Progress) Show(ctx context.Context, status string) (stop func()) {
	if p.Out.Quiet || p.Out.Tracing || !p.Out.canRedraw() {
		return func() {}
	}
	for _, t := range p.transfers {
		t.Store(nil)
	}
	ctx, cancel := context.WithCancel(ctx)
	var drawing sync.WaitGroup
	drawing.Go(func() { p.draw(ctx, status) })
	return func() {
		cancel()
		drawing.Wait()
	}
}

// During shows a status for as long as wait takes.
func (p *Progress) During(ctx context.Context, status string, wait func(context.Context) error) error {
	defer p.Show(ctx, status)()
	return wait(ctx)
}

func (p *Progress) draw(ctx context.Context, status string) {
	var bar *progressbar.ProgressBar
	var shown [2]int
	var shownLine string
	for start := time.Now(); ctxwait.Sleep(ctx, redrawEvery) == nil; {
		now, waited := p.sum(), time.Since(start)
		p.Out.mu.Lock()
		if now != nil {
			if bar == nil || now[0] < shown[0] || now[1] != shown[1] || !p.Out.drawn {
				p.Out.erase()
				bar = progressbar.NewOptions(now[1],
					progressbar.OptionSetWriter(p.Out.Stderr), progressbar.OptionSetWidth(20),
					progressbar.OptionShowBytes(true), progressbar.OptionShowCount(),
					progressbar.OptionUseANSICodes(true), progressbar.OptionSetPredictTime(true))
			}
			shown, p.Out.drawn = *now, true
			_ = bar.Set(shown[0])
		} else if line := p.statusLine(status, waited); waited >= statusAfter && (line != shownLine || !p.Out.drawn) {
			shownLine, p.Out.drawn = line, true
			_, _ = io.WriteString(p.Out.Stderr, eraseLine+line)
		}
		p.Out.mu.Unlock()
	}
	p.Out.mu.Lock()
	defer p.Out.mu.Unlock()
	p.Out.erase()
}

// statusLine stays within one row, since a line that has wrapped cannot be erased.
func (p *Progress) statusLine(status string, waited time.Duration) string {
	if d := p.detour.Load(); d != nil && time.Now().Before(d.until) {
		status = d.status
	}
	line := []rune(fmt.Sprintf("%s... %d s", status, int(waited.Seconds())))
	return string(line[:min(len(line), widthOf(p.Out.stderrFile)-1)])
}
