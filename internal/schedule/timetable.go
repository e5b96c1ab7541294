package schedule

import (
	"context"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/plural"
)

const (
	// maxLateness is how long after its time a slot may still be used.
	maxLateness = 50 * time.Millisecond
	// clockCheck is how often a wait for the plan's hours reads the wall clock, which may have been set, or have run on
	// during a suspend. The last stretch is up to twice as long, so that there is time to get a lent camera back.
	clockCheck = 30 * time.Second
)

// timetable finds the slots of a Series, and waits for them. Its times are durations on a stopwatch, so the wall
// clock only decides which slots are within the plan's hours.
type timetable struct {
	Series
	elapsed func() time.Duration
	// slot is the time of the latest frame's slot. The other slots are whole intervals from it.
	slot    time.Duration
	skipped int
}

// startTimetable waits for the plan's hours, and returns a timetable whose first slot is now. ok is false if ctx ended
// during that wait.
func (s Series) startTimetable(ctx context.Context) (t *timetable, ok bool) {
	if s.now == nil {
		s.now = time.Now
	}
	if !s.Plan.Hours.contain(s.now()) {
		// The interval and the duration count from the first frame, so neither applies yet.
		before := timetable{Series: s, elapsed: stopwatch(s.suspended)}
		before.Plan = Plan{Hours: s.Plan.Hours}
		if !before.awaitSlot(ctx, 0) {
			return nil, false
		}
	}
	return &timetable{Series: s, elapsed: stopwatch(s.suspended)}, true
}

// awaitNext waits for the next frame, which cannot start until rest has passed. It reports false if the plan or ctx
// ends first.
func (t *timetable) awaitNext(ctx context.Context, rest time.Duration) bool {
	if ctx.Err() != nil {
		return false
	}
	next := t.elapsed() + rest
	if interval := t.Plan.Interval; interval > 0 {
		// The next frame takes the first slot that has not started, or has only just started.
		following := t.slot + interval
		next = max(following, t.slotFrom(next-min(maxLateness, interval/10)))
		t.skip(following, next)
	}
	return t.awaitSlot(ctx, next)
}

// awaitSlot waits for the first slot within the hours, at from or later. It reports false if the plan or ctx ends
// first.
func (t *timetable) awaitSlot(ctx context.Context, from time.Duration) bool {
	var announced time.Time
	for {
		due := t.firstWithinHours(from)
		if t.Plan.endsBy(due) {
			return false
		}
		now := t.elapsed()
		// The notice is repeated only if a change of the clock has made it wrong.
		if due > max(from, now) && t.clockAt(due).Sub(announced).Abs() > time.Minute {
			announced = t.clockAt(due).Round(time.Second)
			t.Notify(fmt.Sprintf("taking frames only in the hours %v; the next is due at %s",
				t.Plan.Hours, announced.Format("2006-01-02 15:04:05 MST")))
		}
		until := due
		if !announced.IsZero() && due-now > 2*clockCheck {
			until = now + clockCheck
		}
		t.Wait(ctx, time.Now().Add(until-t.elapsed()))
		switch {
		case ctx.Err() != nil:
			return false
		case until < due:
			from = max(from, until)
		case t.Plan.Hours.contain(t.now()):
			t.takeSlot(due)
			return !t.Plan.endsBy(t.slot)
		default: // The hours ended during a suspend, or the clock was set.
			from = max(due, t.elapsed())
			t.skip(due, from)
		}
	}
}

// takeSlot gives the frame that was due at the given time its slot. A wait ends late if the host was suspended. The
// frame then takes the nearest slot, so that the one after it does not follow at once.
func (t *timetable) takeSlot(due time.Duration) {
	t.slot = due
	if interval := t.Plan.Interval; interval > 0 {
		t.slot += max(t.elapsed()-due+interval/2, 0).Truncate(interval)
		t.skip(due, t.slot)
	}
}

// firstWithinHours returns the first slot within the hours, at from or later. If the slots step right over the hours,
// it returns the start of the hours instead, as a series with a long interval might otherwise never meet them again.
func (t *timetable) firstWithinHours(from time.Duration) time.Duration {
	hours := t.Plan.Hours
	if clock := t.clockAt(from); !hours.contain(clock) {
		from += hours.untilChange(clock)
	}
	if slot := t.slotFrom(from); hours.contain(t.clockAt(slot)) {
		return slot
	}
	return from
}

// slotFrom returns the first slot at the given time or later. With no interval, every moment is a slot.
func (t *timetable) slotFrom(at time.Duration) time.Duration {
	interval := t.Plan.Interval
	if interval == 0 {
		return at
	}
	slot := t.slot + (at - t.slot).Truncate(interval)
	if slot < at {
		slot += interval
	}
	return slot
}

// skip counts and reports the slots within the hours that have passed unused, from the first time up to the second.
func (t *timetable) skip(from, to time.Duration) {
	hours := t.Plan.Hours
	missed := 0
	for t.Plan.Interval > 0 && from < to {
		clock := t.clockAt(from)
		end := to
		if !hours.allDay() {
			end = min(to, from+hours.untilChange(clock))
		}
		if hours.contain(clock) {
			missed += int((t.slotFrom(end) - t.slotFrom(from)) / t.Plan.Interval)
		}
		from = end
	}
	if missed > 0 {
		t.skipped += missed
		t.Notify(fmt.Sprintf("skipped %s of %v", plural.Count(missed, "missed slot"), t.Plan.Interval))
	}
}

// clockAt returns what the wall clock reads at a time on the stopwatch, going by how it is set now. It reads the
// stopwatch first, so that the start of the hours never seems to be just before them.
func (t *timetable) clockAt(at time.Duration) time.Time {
	ahead := at - t.elapsed()
	return t.now().Round(0).Add(ahead)
}
