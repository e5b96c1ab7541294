package session

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/transport"
)

// newBareSession returns a Session for a device that has a lock and nothing else.
func newBareSession(t *testing.T, lock *fakeLock) *Session[string] {
	lease := &fakeLease{lock: lock}
	open := func(ctx context.Context, path string, lockWait time.Duration) (string, closeFunc, error) {
		return path, func(closeReason) error {
			lease.release()
			return nil
		}, lease.take(ctx, lockWait)
	}
	s := newSession(lease, driver[string]{name: "ttyUSB0", lockWait: 10 * time.Second, open: open})
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func doNothing(context.Context, string) error { return nil }

func TestSessionReopensWhereItsAdapterWent(t *testing.T) {
	s := newBareSession(t, new(fakeLock))
	s.driver.follow = func(string) func() (string, error) {
		return func() (string, error) { return "ttyUSB3", nil }
	}
	var opened []string
	for range 2 {
		_ = s.Do(t.Context(), func(_ context.Context, path string) error {
			opened = append(opened, path)
			return transport.ErrUnavailable
		})
	}
	if want := []string{"ttyUSB0", "ttyUSB3"}; !slices.Equal(opened, want) {
		t.Errorf("opened %q", opened)
	}
}

func TestBorrowerThatNeverLeavesCostsTheAction(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lock := new(fakeLock)
		s := newBareSession(t, lock)
		must(t, s.Do(t.Context(), doNothing))
		borrower := &fakeLease{lock: lock}
		must(t, borrower.take(t.Context(), time.Second))

		start := time.Now()
		err := s.Do(t.Context(), doNothing)
		waited := time.Since(start).Round(time.Second)
		if !errors.Is(err, transport.ErrUnavailable) || waited != time.Minute {
			t.Errorf("after %v: %v", waited, err)
		}
	})
}

// A serial server that has a client on another host refuses the connection although the lock is free.
func TestBusyServerIsRetriedSlowlyUntilTheTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := lender{lease: &fakeLease{lock: new(fakeLock)}}
		l.offer(10 * time.Second)
		start := time.Now()
		openings := 0
		err := l.acquire(t.Context(), func(context.Context) error {
			openings++
			return transport.ErrStillBusy
		})
		waited := time.Since(start).Round(time.Second)
		if !errors.Is(err, transport.ErrUnavailable) || waited != time.Minute || openings > 5*60+1 {
			t.Errorf("after %v and %d openings: %v", waited, openings, err)
		}
	})
}

func TestDeviceIsAskedBackInTimeAndThenKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lock := new(fakeLock)
		s := newBareSession(t, lock)
		must(t, s.Do(t.Context(), doNothing))
		due := time.Now().Add(10 * time.Second)

		// Another run wants the device all the time, and lends it only when it is asked.
		other := newBareSession(t, lock)
		must(t, other.Do(t.Context(), doNothing))
		ctx, cancel := context.WithCancel(t.Context())
		done := make(chan struct{})
		go func() {
			defer close(done)
			for other.Do(ctx, doNothing) == nil && ctx.Err() == nil {
				time.Sleep(10 * time.Millisecond)
			}
		}()

		s.Wait(t.Context(), due)
		must(t, s.Do(t.Context(), doNothing))
		if late := time.Since(due); late != 0 {
			t.Errorf("the action was %v late", late)
		}
		cancel()
		<-done
	})
}
