package ctxwait

import (
	"bytes"
	"context"
	"io"
	"sync/atomic"
	"time"
)

// WriteGrace is how long a write may still take after its context has ended. It lets a program that is reading
// camctl's output receive the last lines after a signal.
const WriteGrace = 200 * time.Millisecond

// Call runs a function that cannot be cancelled, such as a read from a terminal or a write to a full pipe.
// If the function is still running grace after ctx has ended, Call returns the context's error. The function is then
// left running in its goroutine, so it must not use anything that the caller goes on to change.
func Call[T any](ctx context.Context, grace time.Duration, blocking func() (T, error)) (T, error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = blocking()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return result, err
	case <-time.After(grace):
		var zero T
		return zero, ctx.Err()
	}
}

// Writer gives up on a write that is still blocked WriteGrace after its context has ended.
// It refuses every write after that one, so a blocked stream delays the exit only once.
type Writer struct {
	ctx    context.Context
	w      io.Writer
	gaveUp atomic.Bool
}

// NewWriter returns a Writer that writes to w.
func NewWriter(ctx context.Context, w io.Writer) *Writer { return &Writer{ctx: ctx, w: w} }

func (w *Writer) Write(p []byte) (int, error) {
	if w.GaveUp() {
		return 0, w.ctx.Err()
	}
	p = bytes.Clone(p) // The write may outlive this call, and the caller may then reuse p.
	n, err := Call(w.ctx, WriteGrace, func() (int, error) { return w.w.Write(p) })
	if err != nil && w.ctx.Err() != nil {
		w.gaveUp.Store(true)
	}
	return n, err
}

// GaveUp reports whether a write failed or was abandoned after the context ended.
func (w *Writer) GaveUp() bool { return w.gaveUp.Load() }
