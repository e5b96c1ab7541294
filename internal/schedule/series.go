// Package schedule repeats a capture or a reading at fixed times, which it calls slots. Start reading at Series.Run
// in series.go. timetable.go finds the slots and waits for them, and hours.go limits them to a part of the day. The
// other files measure time in a way that counts a suspended host.
package schedule

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
)

// pauseAfterLoss keeps an unplugged port, which fails at once, from using up a series in a moment.
const pauseAfterLoss = time.Second

// Lost wraps an error that costs one frame, and does not end the series unless it is transport.ErrNeedsRestart.
type Lost struct{ Err error }

func (l Lost) Error() string { return l.Err.Error() }

func (l Lost) Unwrap() error { return l.Err }

// TimeLayout is how results and logs give a time.
const TimeLayout = "2006-01-02T15:04:05.000Z07:00"

// Plan says when frames are taken.
type Plan struct {
	Count    int           // Count is the number of frames to try, or 0 for no limit.
	Interval time.Duration // Interval is the time between slots, or 0 to take frames back to back.
	Duration time.Duration // No frame starts Duration or more after the first. Zero means no limit.
	Hours    Hours         // Slots outside Hours are passed over, and are not counted in any way.
}

// IsSeries reports whether the plan is for anything but a single frame.
func (p Plan) IsSeries() bool { return p.Count != 1 }

func (p Plan) endsBy(elapsed time.Duration) bool { return p.Duration > 0 && elapsed >= p.Duration }

// Series takes frames as its Plan says. A frame may be a picture or a reading.
type Series struct {
	Plan Plan

	// Wait returns at the given time, or when ctx ends.
	Wait func(ctx context.Context, until time.Time)
	// Frame takes the i-th frame, from 0. An error that is not Lost ends the series.
	Frame  func(ctx context.Context, i int) error
	Notify func(message string)

	suspended func() time.Duration // Tests set this in place of timeSuspended.
	now       func() time.Time     // Tests set this in place of time.Now, as the wall clock.
}

// Summary says how a Series went.
type Summary struct {
	Saved, Lost int
	Skipped     int // Skipped counts the slots that passed while an earlier frame was still under way.
	LastLoss    error
}

func (s Summary) String() string {
	return fmt.Sprintf("%d saved, %d lost, %s skipped", s.Saved, s.Lost, plural.Count(s.Skipped, "slot"))
}

// Outcome returns the error for a whole run, given the error from Run. Lost frames outrank a signal, so that they are
// reported. noun is the singular word for a frame.
func (s Summary) Outcome(noun string, err error) error {
	if s.Lost > 0 && (err == nil || errors.Is(err, context.Canceled)) {
		return fmt.Errorf("lost %d of %s%s: %w",
			s.Lost, plural.Count(s.Saved+s.Lost, noun), plural.Choose(s.Lost, "", "; the last error"), s.LastLoss)
	}
	return err
}

// Run takes the frames until the plan is done, ctx ends or a frame gives an error that is not Lost. It times every
// slot from the first frame, so that delays do not add up.
func (s Series) Run(ctx context.Context) (Summary, error) {
	var sum Summary
	slots, ok := s.startTimetable(ctx)
	if !ok {
		return sum, ctx.Err()
	}
	for i := 0; ; i++ {
		err := s.Frame(ctx, i)
		var rest time.Duration
		lost, isLost := errors.AsType[Lost](err)
		switch {
		case err == nil:
			sum.Saved++
		case isLost:
			sum.Lost++
			sum.LastLoss = lost.Err
			if errors.Is(err, transport.ErrNeedsRestart) {
				return sum, lost.Err
			}
			rest = pauseAfterLoss
		default:
			return sum, err
		}
		if i+1 == s.Plan.Count {
			return sum, nil
		}
		more := slots.awaitNext(ctx, rest)
		sum.Skipped = slots.skipped
		if !more {
			return sum, ctx.Err()
		}
	}
}
