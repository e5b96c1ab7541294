package schedule

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/wiretest"
)

func sleepUntil(ctx context.Context, until time.Time) { _ = ctxwait.Sleep(ctx, time.Until(until)) }

func TestSchedule(t *testing.T) {
	errDisk := errors.New("disk full")
	for name, c := range map[string]struct {
		interval time.Duration
		frames   string // This lists how long each takes. A ? marks a lost frame, and a ! a fatal error.
		want     string
	}{
		"steady":          {time.Second, "300ms 900ms 1ms 1s", "[0s 1s 2s 3s] 4 saved, 0 lost, 0 slots skipped <nil>"},
		"back to back":    {0, "300ms 400ms 1ms", "[0s 300ms 700ms] 3 saved, 0 lost, 0 slots skipped <nil>"},
		"missed slots":    {time.Second, "2500ms 1ms 1ms", "[0s 3s 4s] 3 saved, 0 lost, 2 slots skipped <nil>"},
		"a little late":   {time.Second, "1040ms 1ms 1060ms 1ms", "[0s 1.04s 2s 4s] 4 saved, 0 lost, 1 slot skipped <nil>"},
		"a lost frame":    {5 * time.Second, "1s ?0s 1s", "[0s 5s 10s] 2 saved, 1 lost, 0 slots skipped <nil>"},
		"losses are slow": {0, "?0s ?0s 1s", "[0s 1s 2s] 1 saved, 2 lost, 0 slots skipped <nil>"},
		"a fatal error":   {time.Second, "1ms !1ms 1ms", "[0s 1s] 1 saved, 0 lost, 0 slots skipped disk full"},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			frames, start, notices := strings.Fields(c.frames), time.Now(), 0
			var times []time.Duration
			summary, err := Series{
				Plan: Plan{Count: len(frames), Interval: c.interval}, Wait: sleepUntil, Notify: func(string) { notices++ },
				Frame: func(_ context.Context, i int) error {
					times = append(times, time.Since(start))
					takes, _ := time.ParseDuration(strings.TrimLeft(frames[i], "?!"))
					time.Sleep(takes)
					return map[byte]error{'?': Lost{errors.New("no answer")}, '!': errDisk}[frames[i][0]]
				},
			}.Run(t.Context())
			if got := fmt.Sprint(times, summary, err); got != c.want || (notices > 0) != (summary.Skipped > 0) {
				t.Errorf("got %s, with %d notices", got, notices)
			}
		})
	}
}

func TestALossThatNeedsARestartEndsASeries(t *testing.T) {
	summary, err := Series{Plan: Plan{Count: 2}, Wait: sleepUntil, Frame: func(context.Context, int) error {
		return Lost{transport.ErrNeedsRestart}
	}}.Run(t.Context())
	if summary.Lost != 1 || !errors.Is(err, transport.ErrNeedsRestart) {
		t.Errorf("%v: %v", summary, err)
	}
}

func TestEndlessSeriesDoesNotDrift(t *testing.T) {
	wiretest.Run(t, "a day of late wake-ups", func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 24*time.Hour-time.Second)
		defer cancel()
		start := time.Now()
		var last time.Duration
		summary, err := Series{
			Plan: Plan{Interval: 10 * time.Second},
			Wait: func(ctx context.Context, until time.Time) { sleepUntil(ctx, until.Add(7*time.Millisecond)) },
			Frame: func(context.Context, int) error {
				last = time.Since(start)
				time.Sleep(1450 * time.Millisecond)
				return nil
			},
		}.Run(ctx)
		if summary.Saved != 8640 || last != 86390*time.Second+7*time.Millisecond || !errors.Is(err, ctx.Err()) {
			t.Errorf("%v, the last at %v: %v", summary, last, err)
		}
	})
}

func TestDurationEndsASeries(t *testing.T) {
	for plan, want := range map[Plan]int{
		{Duration: time.Second}: 4, {Count: 2, Duration: time.Second}: 2,
		{Interval: time.Second, Duration: 3 * time.Second}: 3, {Interval: time.Hour, Duration: time.Second}: 1,
	} {
		wiretest.Run(t, fmt.Sprint(plan), func(t *testing.T) {
			start := time.Now()
			summary, err := Series{Plan: plan, Wait: sleepUntil, Frame: func(context.Context, int) error {
				time.Sleep(300 * time.Millisecond)
				return nil
			}}.Run(t.Context())
			if summary.Saved != want || err != nil || time.Since(start) > plan.Duration+300*time.Millisecond {
				t.Errorf("%v after %v: %v", summary, time.Since(start), err)
			}
		})
	}
}

func TestSuspendSkipsSlots(t *testing.T) {
	for name, c := range map[string]struct {
		inFrame, inWait, duration time.Duration // The host is suspended in or after the second frame.
		want                      string
	}{
		"in a wait":          {0, 8 * time.Second, 0, "[0s 1s 10s 11s] 8"},
		"just before a slot": {0, 7900 * time.Millisecond, 0, "[0s 1s 9.9s 11s] 8"},
		"in a frame":         {8200 * time.Millisecond, 0, 0, "[0s 1s 10s 11s] 8"},
		"briefly":            {0, 300 * time.Millisecond, 0, "[0s 1s 2.3s 3s] 0"},
		"past the end":       {0, 8 * time.Second, 10 * time.Second, "[0s 1s] 8"},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			start := time.Now()
			var asleep time.Duration
			var times []time.Duration
			summary, err := Series{
				Plan:   Plan{Count: 4, Interval: time.Second, Duration: c.duration},
				Notify: func(string) {}, suspended: func() time.Duration { return time.Hour + asleep },
				Wait: func(ctx context.Context, until time.Time) {
					if sleepUntil(ctx, until); len(times) == 2 {
						asleep += c.inWait
					}
				},
				Frame: func(_ context.Context, i int) error {
					times = append(times, time.Since(start)+asleep)
					if i == 1 {
						asleep += c.inFrame
					}
					return nil
				},
			}.Run(t.Context())
			if got := fmt.Sprint(times, summary.Skipped); got != c.want || err != nil {
				t.Errorf("got %s, %v", got, err)
			}
		})
	}
}
