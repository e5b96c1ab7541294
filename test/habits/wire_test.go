//go:build releases

package habits

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

// camera describes one kind of camera: its replies, from which its habits are generated, and its work.
type camera struct {
	// name is also the camera's command.
	name string
	baud int
	// kinds lists the replies that a habit can apply to.
	kinds   []kind
	changes map[kind][]fieldChange
	extras  []extra
	// delay is how late a delayed reply is. It is far below the timeouts, so that a busy host changes no verdict.
	delay time.Duration
	// newModel returns a healthy camera in the state in which all work starts.
	newModel func() model
	work     []work
}

var cameras = []camera{viscaCamera, ucamCamera}

// model is a simulated camera that can say which kinds of reply it sends.
type model interface {
	sim.Camera
	// split returns the replies in a run of bytes that the camera has just sent.
	split(sent reply) []reply
}

// wire is a sim.Camera that applies a habit to a model's replies, and keeps a trace of both directions.
type wire struct {
	// mu guards the model as well as the fields below it.
	mu      sync.Mutex
	model   model
	filter  filter
	started time.Time
	trace   strings.Builder
	// receiving is true while the trace's last line is of bytes from the host.
	receiving bool
	lastByte  time.Time
}

func (w *wire) Baud() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.model.Baud()
}

func (w *wire) Receive(at time.Time, hostBaud int, b byte, out sim.Sender) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.receiving || at.Sub(w.lastByte) > 3*time.Millisecond {
		w.startLine(at, ">")
	}
	fmt.Fprintf(&w.trace, " %02X", b)
	w.receiving = true
	w.lastByte = at
	w.model.Receive(at, hostBaud, b, w.filtered(out))
}

func (w *wire) Advance(now time.Time, out sim.Sender) time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.model.Advance(now, w.filtered(out))
}

// filtered returns a Sender that applies the habit, and passes the result to out.
func (w *wire) filtered(out sim.Sender) sim.Sender {
	return func(at time.Time, baud int, data []byte) {
		for _, original := range w.model.split(reply{at: at, baud: baud, data: data}) {
			for _, r := range w.filter(original) {
				const shown = 16
				w.startLine(r.at, "<")
				fmt.Fprintf(&w.trace, " % X", r.data[:min(shown, len(r.data))])
				if len(r.data) > shown {
					fmt.Fprintf(&w.trace, " ... (%d bytes)", len(r.data))
				}
				out(r.at, r.baud, r.data)
			}
		}
	}
}

func (w *wire) startLine(at time.Time, mark string) {
	fmt.Fprintf(&w.trace, "\n%8.3f %s", at.Sub(w.started).Seconds(), mark)
	w.receiving = false
}

// note adds a line of text to the trace.
func (w *wire) note(format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.startLine(time.Now(), fmt.Sprintf(format, args...))
}
