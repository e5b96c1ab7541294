package wiretest

import (
	"context"
	"time"
)

// EndAfter returns a context that ends after d, by its deadline or by being cancelled.
func EndAfter(parent context.Context, d time.Duration, byDeadline bool) (context.Context, context.CancelFunc) {
	if byDeadline {
		return context.WithTimeout(parent, d)
	}
	ctx, cancel := context.WithCancel(parent)
	time.AfterFunc(d, cancel)
	return ctx, cancel
}
