package transport

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"reflect"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport/wire"
)

const (
	// WriteTimeout is how long a port may take over one write.
	WriteTimeout = wire.WriteTimeout
	// WriteGrace is how long a write may go on after its context has ended, so that a healthy port sends the whole
	// packet. The longest packet, of 16 bytes, takes 67 ms at 2400 baud.
	WriteGrace = 100 * time.Millisecond
)

// boundedWriter is one of our own ports, whose Write has its own time limit and its own advice for a stuck device.
type boundedWriter interface{ BoundsWrites() }

// deadlineWriter is a port whose Write can be interrupted, such as a net.Conn.
type deadlineWriter interface {
	io.Writer
	SetWriteDeadline(t time.Time) error
}

// WriteAll writes p in one call, as both serial cameras need, and treats a short write as a failure. It starts
// nothing if ctx has ended. If a caller's port is stuck, it returns ctx's error WriteGrace after ctx ends, or
// ErrUnavailable after WriteTimeout. Our own ports apply their own limit, whatever happens to ctx.
//
// After an error, some or all of p may have been sent, or may yet be. Calls for one port must not overlap.
func WriteAll(ctx context.Context, w io.Writer, p []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return WriteCleanup(ctx, w, p)
}

// WriteCleanup is WriteAll for a packet that must go out even if ctx has ended. It then waits for WriteGrace at most.
func WriteCleanup(ctx context.Context, w io.Writer, p []byte) error {
	if _, ok := w.(boundedWriter); ok {
		return PortFailure(writeOnce(w, p))
	}
	var err error
	// An *os.File has the method even if it does not support deadlines.
	if d, ok := w.(deadlineWriter); ok && d.SetWriteDeadline(time.Time{}) == nil {
		err = writeWithDeadline(ctx, d, p)
	} else {
		err = writeInBackground(ctx, w, p)
	}
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		return PortFailure(err)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return Unavailable("check that the other end of the port is reading", "the port takes no output: %w", err)
}

func writeOnce(w io.Writer, p []byte) error {
	n, err := w.Write(p)
	if err == nil && n < len(p) {
		return io.ErrShortWrite
	}
	return err
}

// writeLimit returns a context that ends after WriteTimeout, or WriteGrace after ctx does.
func writeLimit(ctx context.Context) (context.Context, context.CancelFunc) {
	longer, stop := ctxwait.WithGrace(ctx, WriteGrace)
	limit, cancel := context.WithTimeout(longer, WriteTimeout)
	return limit, func() {
		cancel()
		stop()
	}
}

// writeWithDeadline interrupts the write at its limit. It leaves no deadline set, because the port is the caller's.
func writeWithDeadline(ctx context.Context, w deadlineWriter, p []byte) error {
	limit, cancel := writeLimit(ctx)
	defer cancel()
	interrupted := make(chan struct{})
	stop := context.AfterFunc(limit, func() {
		_ = w.SetWriteDeadline(time.Now())
		close(interrupted)
	})
	err := writeOnce(w, p)
	if !stop() {
		<-interrupted
		_ = w.SetWriteDeadline(time.Time{})
	}
	return err
}

// runningWrites maps each port that has a background write under way to a channel that is closed when it returns.
// It is kept by port and not by driver, because a stuck write can outlive the driver that began it.
var runningWrites sync.Map

// writeInBackground stops waiting at the limit for a write that cannot be interrupted. The next write waits behind
// that one, so that packets keep their order and a stuck port holds only one goroutine.
func writeInBackground(ctx context.Context, w io.Writer, p []byte) error {
	limit, cancel := writeLimit(ctx)
	defer cancel()
	done := make(chan struct{})
	var key any = w
	if !reflect.ValueOf(w).Comparable() {
		// Such a port cannot be recognised again, so its writes do not wait for each other.
		key = done
	}
	for {
		earlier, running := runningWrites.LoadOrStore(key, done)
		if !running {
			break
		}
		if !closesBefore(limit, earlier.(chan struct{})) {
			return os.ErrDeadlineExceeded
		}
	}
	var err error
	packet := bytes.Clone(p)
	go func() {
		err = writeOnce(w, packet)
		runningWrites.Delete(key)
		close(done)
	}()
	if !closesBefore(limit, done) {
		return os.ErrDeadlineExceeded
	}
	return err
}

// closesBefore waits for done to be closed, and reports false if ctx ends first.
func closesBefore(ctx context.Context, done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	case <-ctx.Done():
		return false
	}
}
