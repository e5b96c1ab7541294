package transport

import (
	"context"
	"os"

	"golang.org/x/sys/unix"
)

const (
	descriptorDir = "/dev/fd"
	getTermios    = unix.TIOCGETA
)

// refuseExclusive does nothing, as macOS has no way to read the exclusive flag.
func refuseExclusive(int) error { return nil }

func tune(int) error { return nil }

// takeInTurn keeps no order, as on macOS a waiter's byte-range lock would clash with the holder's flock.
func (q *queue) takeInTurn(ctx context.Context, _ *os.File, take func() error) error {
	return q.wait(ctx, take)
}

func admitIfShared(*os.File) {}

func guardLines(*os.File) {}

// reserveForNode has nothing to do, as the exclusive flag is never lifted here.
func reserveForNode(*os.File) bool { return true }

func usedThroughOtherNode(*os.File) bool { return false }
