//go:build unix

package devlock

import (
	"context"
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// Lock waits for its turn and takes an exclusive flock on f. The lock lasts until f is closed or the process ends.
func (w *Waiter) Lock(ctx context.Context, f *os.File) error {
	return w.takeInTurn(ctx, f, func() error {
		switch err := tryFlock(f); {
		case errors.Is(err, unix.EWOULDBLOCK), errors.Is(err, unix.EINTR):
			return wire.ErrInUse
		case err != nil:
			return wire.Unavailable("", "cannot lock %s: %w", w.name, err)
		}
		return nil
	})
}

func tryFlock(f *os.File) error {
	return sysfile.Control(f, func(fd int) error { return unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB) })
}
