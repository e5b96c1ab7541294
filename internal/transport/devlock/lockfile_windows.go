package devlock

import "context"

// LockName locks nothing on Windows.
func (w *Waiter) LockName(context.Context, string) (unlock func(), err error) {
	return func() {}, nil
}
