package session

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/video"
)

const framePeriod = time.Second / 30

// fakeBoard is a video stream that holds a fake lock while it is open.
type fakeBoard struct {
	video.Stream
	lease *fakeLease
}

func (b fakeBoard) Next(ctx context.Context, _ int) (video.Frame, error) { return b.Following(ctx) }

func (fakeBoard) Following(ctx context.Context) (video.Frame, error) {
	return video.Frame{}, ctxwait.Sleep(ctx, framePeriod)
}

func (b fakeBoard) Close() error {
	b.lease.release()
	return nil
}

func newVideoSource(lock *fakeLock) *ViscaSource {
	const lockWait = 10 * time.Second
	lease := &fakeLease{lock: lock}
	open := func(ctx context.Context, _ string, wait time.Duration) (video.Stream, closeFunc, error) {
		return withCloser[video.Stream](fakeBoard{lease: lease}, lease.take(ctx, wait))
	}
	board := newSession(lease, driver[video.Stream]{name: "board", lockWait: lockWait, open: open})
	return &ViscaSource{Video: board, Order: ConsecutiveFrames}
}

// A source that reads ahead is never told to Wait, so it must lend the board from Take alone.
func TestASeriesThatReadsAheadLendsTheBoard(t *testing.T) {
	for name, saving := range map[string]time.Duration{"a fast disk": 0, "a stalled disk": 5 * time.Second} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				const count = 60
				var lock fakeLock
				seriesErr := make(chan error, 1)
				go func() {
					series := capture.ReadAhead(newVideoSource(&lock), count)
					err := series.Connect(t.Context())
					for i := 0; i < count && err == nil; i++ {
						_, err = series.Take(t.Context())
						time.Sleep(saving)
						series.Wait(t.Context(), time.Now())
					}
					series.Close()
					seriesErr <- err
				}()
				time.Sleep(time.Second)

				other, began := newVideoSource(&lock), time.Now()
				_, err := other.Take(t.Context())
				other.Close()
				if took := time.Since(began); err != nil || took > 4*framePeriod {
					t.Errorf("the other run's frame took %v: %v", took, err)
				}
				must(t, <-seriesErr)
			})
		})
	}
}
