package devlock

import (
	"context"
	"os"
)

// refuseExclusive does nothing, because macOS has no way to read the exclusive flag.
func refuseExclusive(int) error { return nil }

// takeInTurn keeps no order, because on macOS a waiter's byte-range lock would clash with the holder's flock.
func (w *Waiter) takeInTurn(ctx context.Context, _ *os.File, take func() error) error {
	return w.Retry(ctx, take)
}

// AdmitIfShared does nothing, because a tty is never offered on macOS.
func AdmitIfShared(*os.File) {}

// GuardLines does nothing, because the exclusive flag is never lifted on macOS.
func GuardLines(*os.File) {}

// reserveForNode always succeeds, because the exclusive flag already keeps out the users of other nodes.
func reserveForNode(*os.File) bool { return true }

func usedThroughOtherNode(*os.File) bool { return false }

func openingCouldReset(string) bool { return false }

func backStamp(*os.File) {}
