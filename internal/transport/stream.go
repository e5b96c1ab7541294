package transport

import (
	"context"
	"errors"
	"io"
	"os"
	"time"
)

// lateWakeup is how late a read must time out to show that this process was not running at its deadline.
const lateWakeup = 10 * time.Millisecond

// DeadlineReader is the reading half of a Port.
type DeadlineReader interface {
	io.Reader
	SetReadDeadline(t time.Time) error
}

// ReadBefore reads what has arrived, waiting until the deadline or the end of ctx for a first byte.
// It returns 0 and no error at the deadline.
func ReadBefore(ctx context.Context, r DeadlineReader, p []byte, deadline time.Time) (int, error) {
	for time.Now().Before(deadline) {
		n, err := readOnce(ctx, r, p, deadline)
		if n == 0 && err == nil && time.Since(deadline) > lateWakeup {
			// Bytes may have arrived while this process was not running, so look once more before reporting silence.
			n, err = readOnce(ctx, r, p, time.Now().Add(lateWakeup/2))
			deadline = time.Time{}
		}
		if n > 0 || err != nil {
			return n, err
		}
	}
	return 0, ctx.Err()
}

// readOnce makes one Read, which ends at the deadline or when ctx ends. A timeout gives 0 and no error.
func readOnce(ctx context.Context, r DeadlineReader, p []byte, deadline time.Time) (int, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if err := r.SetReadDeadline(deadline); err != nil {
		return 0, PortFailure(err)
	}
	// If this callback runs late, it cuts a later read short. That is harmless, because ReadBefore then reads again.
	stop := context.AfterFunc(ctx, func() { _ = r.SetReadDeadline(time.Now()) })
	defer stop()
	n, err := r.Read(p)
	if n > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
		return n, nil
	}
	return 0, PortFailure(err)
}

// PortFailure makes an error from a caller's own port match ErrUnavailable, as ours do.
func PortFailure(err error) error {
	if err == nil || errors.Is(err, ErrUnavailable) {
		return err
	}
	return Unavailable("", "the port failed: %w", err)
}
