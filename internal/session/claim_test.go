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

func TestGuestThatNeverLeavesCostsTheFrame(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host, start := &turns{handOver: func() {}, patience: 10 * time.Second}, time.Now()
		err := host.claim(t.Context(), func(context.Context) error { return transport.ErrStillBusy })
		if waited := time.Since(start).Round(time.Second); !errors.Is(err, transport.ErrUnavailable) || waited != time.Minute {
			t.Errorf("after %v: %v", waited, err)
		}
	})
}

func TestHeldReopensWhereItsAdapterWent(t *testing.T) {
	var opened []string
	held := &Session[int]{
		Exclusive: true, name: "ttyUSB0",
		follow: func(string) func() (string, error) { return func() (string, error) { return "ttyUSB3", nil } },
		open: func(_ context.Context, path string) (int, func() error, error) {
			opened = append(opened, path)
			return 0, func() error { return nil }, nil
		},
	}
	for range 2 {
		_ = held.Do(t.Context(), func(context.Context, int) error { return transport.ErrUnavailable })
	}
	if want := []string{"ttyUSB0", "ttyUSB3"}; !slices.Equal(opened, want) {
		t.Errorf("opened %q", opened)
	}
}
