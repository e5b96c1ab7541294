// Package schedule repeats a capture or a reading at fixed times.
package schedule

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
)

const (
	// pauseAfterLoss keeps an unplugged port, which fails at once, from using up a series in a moment.
	pauseAfterLoss = time.Second
	// maxLateness is how long after its time a slot may still be used.
	maxLateness = 50 * time.Millisecond
)

// Lost wraps an error that costs one frame, and does not end the series unless it is transport.ErrNeedsRestart.
type Lost struct{ Err error }

func (l Lost) Error() string { return l.Err.Error() }

func (l Lost) Unwrap() error { return l.Err }

// TimeLayout is how results and logs give a time.
const TimeLayout = "2006-01-02T15:04:05.000Z07:00"

// Plan says when frames are taken.
type Plan struct {
	Count    int           // frames to try; 0 is no limit
	Interval time.Duration // 0 is back to back
	Duration time.Duration // no frame starts this long after the first; 0 is no limit
}

func (p Plan) endsBy(elapsed time.Duration) bool { return p.Duration > 0 && elapsed >= p.Duration }

// Series takes frames as its Plan says. A frame may be a picture or a reading.
type Series struct {
	Plan Plan

	// Wait returns at the given time, or when ctx ends.
	Wait func(ctx context.Context, until time.Time)
	// Frame takes the i-th frame, from 0. An error that is not Lost ends the series.
	Frame  func(ctx context.Context, i int) error
	Notify func(message string)

	suspended func() time.Duration // stands in for timeSuspended in tests
}

// Summary says how a Series went.
type Summary struct {
	Saved, Lost int
	Skipped     int // slots that had passed before the frame ahead of them was done
	LastLoss    error
}

func (s Summary) String() string {
	return fmt.Sprintf("%d saved, %d lost, %s skipped", s.Saved, s.Lost, plural.Count(s.Skipped, "slot"))
}

// Outcome is the error for a whole run, given Run's. Lost frames outrank a signal, so that they are reported.
// The noun is singular.
func (s Summary) Outcome(noun string, err error) error {
	if s.Lost > 0 && (err == nil || errors.Is(err, context.Canceled)) {
		return fmt.Errorf("lost %d of %s%s: %w",
			s.Lost, plural.Count(s.Saved+s.Lost, noun), plural.Choose(s.Lost, "", "; the last error"), s.LastLoss)
	}
	return err
}

// Run counts every slot from its start, so that no delay adds up.
func (s Series) Run(ctx context.Context) (Summary, error) {
	var sum Summary
	elapsed, slot, interval := stopwatch(s.suspended), int64(0), s.Plan.Interval
	skipTo := func(open int64) {
		if missed := open - slot; missed > 0 {
			sum.Skipped += int(missed)
			slot = open
			s.Notify(fmt.Sprintf("skipped %d missed slot(s) of %v", missed, interval))
		}
	}
	for i := 0; ; i++ {
		err := s.Frame(ctx, i)
		next := elapsed()
		lost, isLost := errors.AsType[Lost](err)
		switch {
		case err == nil:
			sum.Saved++
		case isLost:
			sum.Lost, sum.LastLoss = sum.Lost+1, lost.Err
			if errors.Is(err, transport.ErrNeedsRestart) {
				return sum, lost.Err
			}
			next += pauseAfterLoss
		default:
			return sum, err
		}
		if i+1 == s.Plan.Count {
			return sum, nil
		}
		if interval > 0 && ctx.Err() == nil {
			slot++
			skipTo(int64((next - min(maxLateness, interval/10) + interval - 1) / interval))
			next = time.Duration(slot) * interval
		}
		if s.Plan.endsBy(next) {
			return sum, ctx.Err()
		}
		if s.Wait(ctx, time.Now().Add(next-elapsed())); ctx.Err() != nil {
			return sum, ctx.Err()
		}
		if interval > 0 {
			// A wait ends late if the host was suspended. The frame then takes the nearest slot, so that
			// the one after it does not follow at once.
			skipTo(int64((elapsed() + interval/2) / interval))
			if s.Plan.endsBy(time.Duration(slot) * interval) {
				return sum, nil
			}
		}
	}
}
