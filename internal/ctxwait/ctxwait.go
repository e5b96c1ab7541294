// Package ctxwait has the waits that honour a context, which every layer needs. Start with ctxwait.go.
// The file blocking.go does the same for reads and writes that cannot be cancelled.
package ctxwait

import (
	"context"
	"time"
)

// Sleep waits for d. If ctx ends first, it returns the context's error.
func Sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		return ctx.Err()
	}
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// WithGrace returns a context that ends grace after ctx does, so that an exchange under way can
// finish. The caller must call the cancel function.
func WithGrace(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		_ = Sleep(longer, grace)
		cancel()
	})
	return longer, func() {
		stop()
		cancel()
	}
}
