package console

import (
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
	// statusAfter is how long a wait must last before its status is shown, so that a quick command does not flicker.
	statusAfter = 300 * time.Millisecond
	eraseLine   = "\r\x1b[K"
)

// Progress shows on a terminal what a command is waiting for, and then a bar for the bytes being received. It draws
// from a goroutine, so that a slow terminal cannot slow the transfer.
type Progress struct {
	Out *Console

	// transfers has the latest count of each camera. A count is nil until that camera's transfer begins.
	transfers []*atomic.Pointer[byteCount]
	override  atomic.Pointer[statusOverride]
	resultMu  sync.Mutex // resultMu lets one goroutine at a time print a result.
}

// byteCount says how far a transfer has come.
type byteCount struct{ done, total int }

// statusOverride is a status that replaces the one given to Show for a while.
type statusOverride struct {
	status string
	until  time.Time
}

// AddTransfer makes the bar count one more camera, and returns the function that its driver reports progress to.
// Call it before Show.
func (p *Progress) AddTransfer() (update func(done, total int)) {
	latest := new(atomic.Pointer[byteCount])
	p.transfers = append(p.transfers, latest)
	return func(done, total int) { latest.Store(&byteCount{done, total}) }
}

// sum adds up the transfers that have begun, and reports whether any has.
func (p *Progress) sum() (sum byteCount, begun bool) {
	for _, transfer := range p.transfers {
		if latest := transfer.Load(); latest != nil {
			sum.done += latest.done
			sum.total += latest.total
			begun = true
		}
	}
	return sum, begun
}

// Result prints a result from any goroutine, and keeps it out of the progress line.
func (p *Progress) Result(text string, object any) error {
	p.resultMu.Lock()
	defer p.resultMu.Unlock()
	if p.Out.StdoutTerminal {
		p.Out.mu.Lock()
		defer p.Out.mu.Unlock()
		p.Out.eraseProgress()
	}
	return p.Out.Result(text, object)
}

// SayUntil shows status, in place of the one given to Show, until the given time.
func (p *Progress) SayUntil(status string, until time.Time) {
	p.override.Store(&statusOverride{status, until})
}

// Show draws the status, or the bar once a transfer has begun, until stop is called. It then erases the line.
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

// draw keeps the progress line up to date until ctx ends, and then erases it.
func (p *Progress) draw(ctx context.Context, status string) {
	var bar *progressbar.ProgressBar
	var shownCount byteCount
	var shownLine string
	start := time.Now()
	for ctxwait.Sleep(ctx, redrawEvery) == nil {
		count, transferring := p.sum()
		waited := time.Since(start)
		p.Out.mu.Lock()
		erased := !p.Out.progressDrawn // A message may have replaced the line since it was last drawn.
		switch {
		case transferring:
			// A bar cannot go back or change its total, so a retry or a further camera needs a new one.
			if bar == nil || erased || count.done < shownCount.done || count.total != shownCount.total {
				p.Out.eraseProgress()
				bar = newBar(p.Out.Stderr, count.total)
			}
			_ = bar.Set(count.done)
			shownCount = count
			p.Out.progressDrawn = true
		case waited >= statusAfter:
			if line := p.statusLine(status, waited); erased || line != shownLine {
				_, _ = io.WriteString(p.Out.Stderr, eraseLine+line)
				shownLine = line
				p.Out.progressDrawn = true
			}
		}
		p.Out.mu.Unlock()
	}
	p.Out.mu.Lock()
	defer p.Out.mu.Unlock()
	p.Out.eraseProgress()
}

func newBar(terminal io.Writer, total int) *progressbar.ProgressBar {
	return progressbar.NewOptions(total,
		progressbar.OptionSetWriter(terminal), progressbar.OptionSetWidth(20),
		progressbar.OptionShowBytes(true), progressbar.OptionShowCount(),
		progressbar.OptionUseANSICodes(true), progressbar.OptionSetPredictTime(true))
}

// statusLine returns the status with the seconds waited. It cuts the text to the terminal's width,
// since a line that has wrapped cannot be erased.
func (p *Progress) statusLine(status string, waited time.Duration) string {
	if override := p.override.Load(); override != nil && time.Now().Before(override.until) {
		status = override.status
	}
	line := []rune(fmt.Sprintf("%s... %d s", status, int(waited.Seconds())))
	return string(line[:min(len(line), widthOf(p.Out.stderrFile)-1)])
}
