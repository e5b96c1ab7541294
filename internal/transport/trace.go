package transport

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// Tracer writes one timed line for each frame. A nil Tracer writes nothing.
type Tracer struct {
	mu    sync.Mutex
	w     io.Writer
	start time.Time
}

// NewTracer starts the trace's clock. It returns nil if w is nil.
func NewTracer(w io.Writer) *Tracer {
	if w == nil {
		return nil
	}
	return &Tracer{w: w, start: time.Now()}
}

// Sent records bytes from the host.
func (t *Tracer) Sent(data []byte, meaning string) { t.printf("> % X  %s", data, meaning) }

// Received records bytes from the camera.
func (t *Tracer) Received(data []byte, meaning string) { t.printf("< % X  %s", data, meaning) }

// Note records something other than bytes, such as a change of rate.
func (t *Tracer) Note(text string) { t.printf("# %s", text) }

func (t *Tracer) printf(format string, args ...any) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	_, _ = fmt.Fprintf(t.w, "%9.4f %s\n", time.Since(t.start).Seconds(), fmt.Sprintf(format, args...))
}
