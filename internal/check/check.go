// Package check runs the steps of a camera's check within a fixed time, and writes their results as a report or
// as JUnit. It knows no camera. Start with Runner in check.go.
package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/camctl/camctl/internal/hint"
)

const (
	// Budget is the most that a whole check takes, counted from its first step.
	Budget = 60 * time.Second
	// restoreTime is the part of Budget that is reserved for restoring the camera.
	restoreTime = 8 * time.Second
	// spareTime is the part of Budget that is reserved for a step that is slow to stop, and for writing the
	// files.
	spareTime = 2 * time.Second
	// AfterSignal is how long Restore may go on after a signal. It leaves one of the five seconds in which the
	// process must exit.
	AfterSignal = 4 * time.Second
	// minStepTime is the least time that must remain for a step to start.
	minStepTime = time.Second
)

// Func does one step, and must return soon after ctx ends. An error makes the step fail.
type Func func(ctx context.Context) (Outcome, error)

// Runner runs steps one after another. Its zero value is ready.
type Runner struct {
	// Begin, if set, is told of each step that starts, and its result is called when the step ends.
	Begin func(name string) (end func())
	// Show, if set, is given each row as it is added.
	Show func(Row)

	rows      []Row
	start     time.Time
	signalled atomic.Pointer[time.Time] // signalled is when a step's context was cancelled, or nil.
}

// Rows returns the rows so far.
func (r *Runner) Rows() []Row { return slices.Clone(r.rows) }

// Left is the time that remains for steps.
func (r *Runner) Left() time.Duration {
	if r.start.IsZero() {
		r.start = time.Now()
	}
	return Budget - restoreTime - spareTime - time.Since(r.start)
}

// Add adds a row that took no time of its own.
func (r *Runner) Add(name string, outcome Outcome) { r.add(Row{Check: name, Outcome: outcome}) }

func (r *Runner) add(row Row) Row {
	row.Detail = strings.Join(strings.Fields(row.Detail), " ")
	r.rows = append(r.rows, row)
	if r.Show != nil {
		r.Show(row)
	}
	return row
}

// Step runs do for at most limit. It is skipped if the check's time runs out before or during it.
// Once ctx has ended, Step does nothing and adds no row.
func (r *Runner) Step(ctx context.Context, name string, limit time.Duration, do Func) Result {
	left := r.Left()
	if ctx.Err() != nil {
		return Skip
	}
	if left < min(limit, minStepTime) {
		return r.add(Row{Check: name, Outcome: Skipf("no time left")}).Result
	}
	row, err := r.run(ctx, name, min(limit, left), do)
	switch {
	case err != nil && ctx.Err() != nil:
		row.Outcome = Skipf("interrupted")
	case errors.Is(err, context.DeadlineExceeded) && left < limit:
		row.Outcome = Skipf("no time left to finish")
	}
	return r.add(row).Result
}

// Require runs a step that the others cannot do without, such as reaching the camera, and returns
// its error. That error should end the check, so that it keeps its own exit code.
func (r *Runner) Require(ctx context.Context, name string, limit time.Duration, do Func) error {
	row, err := r.run(ctx, name, min(limit, r.Left()), do)
	if err != nil && ctx.Err() != nil {
		row.Outcome = Skipf("interrupted")
	}
	r.add(row)
	return err
}

// Restore runs the last step, which puts the camera back, and adds the row "restore". It runs even
// if ctx has ended, but then only until 4 s after that.
func (r *Runner) Restore(ctx context.Context, do Func) Result {
	detached, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		signalled := cmp.Or(r.signalled.Load(), new(time.Now()))
		select {
		case <-time.After(AfterSignal - time.Since(*signalled)):
			cancel()
		case <-detached.Done():
		}
	})()
	row, err := r.run(detached, "restore", min(restoreTime, r.Left()+restoreTime+spareTime/2), do)
	if errors.Is(err, context.Canceled) {
		row.Outcome = Failf("not done within %v of the signal", AfterSignal).
			WithHint("the camera may not be as it was found, so look at its settings")
	}
	return r.add(row).Result
}

// run times do under the limit, and turns its error into a failed row. It does not add the row.
func (r *Runner) run(ctx context.Context, name string, limit time.Duration, do Func) (Row, error) {
	if r.Begin != nil {
		defer r.Begin(name)()
	}
	defer context.AfterFunc(ctx, func() { r.signalled.CompareAndSwap(nil, new(time.Now())) })()
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	start := time.Now()
	outcome, err := do(ctx)
	if err != nil {
		late := fmt.Sprintf("not done within %v", limit.Round(100*time.Millisecond))
		outcome = Failf("%s", strings.Replace(err.Error(), context.DeadlineExceeded.Error(), late, 1))
		outcome.Hint = cmp.Or(hint.Of(err), "run the check again; if this row fails again, it belongs in a bug report")
	}
	return Row{name, outcome, time.Since(start)}, err
}
