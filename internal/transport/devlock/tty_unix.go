//go:build unix

package devlock

import (
	"cmp"
	"context"
	"os"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// guardedPoll is the pause between looks at a tty that is guarded, or in use through another node. It is long because
// reading /proc/locks holds up every process that wants a lock.
const guardedPoll = 100 * time.Millisecond

// CheckSafeToOpen returns wire.ErrInUse, after a pause, if merely opening the tty would reset another run's camera.
// Call it before each attempt to open the tty.
func (w *Waiter) CheckSafeToOpen(ctx context.Context) error {
	if openingCouldReset(w.name) && linesAreGuarded(w.name) {
		return cmp.Or(ctxwait.Sleep(ctx, guardedPoll), wire.ErrInUse)
	}
	return nil
}

// LockTTY is Lock for a tty, which it also stamps. It returns wire.ErrInUse if the tty is open exclusively, or in use
// through another device node. The caller must then close it and try again. After a success, the caller must call
// ReleaseStamp before it closes the tty.
func (w *Waiter) LockTTY(ctx context.Context, tty *os.File) error {
	if err := w.Lock(ctx, tty); err != nil {
		return err
	}
	if err := sysfile.Control(tty, refuseExclusive); err != nil {
		return err
	}
	w.otherNode = !reserveForNode(tty)
	if !w.otherNode {
		if w.lease != nil && w.lease.file != nil {
			// The stamp must hold while the tty is lent out.
			backStamp(w.lease.file)
		}
		return nil
	}
	if w.lease != nil {
		// Where /proc/locks is hidden, a killed run's stamp only goes once we too have closed the tty.
		w.lease.Leave()
	}
	return cmp.Or(ctxwait.Sleep(ctx, guardedPoll), wire.ErrInUse)
}

// CheckStamp returns an error that matches wire.ErrStillBusy if another run has stamped the tty since we did.
// Two runs that start at the same instant can both stamp it, and the last one wins, so call this before each write.
func CheckStamp(tty *os.File) error {
	if !usedThroughOtherNode(tty) {
		return nil
	}
	return wire.Unavailable(otherNodeAdvice,
		"%s is %w: another camctl took it through another device node", tty.Name(), stillBusyError{})
}
