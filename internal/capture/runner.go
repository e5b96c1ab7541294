package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/schedule"
	"github.com/camctl/camctl/internal/transport"
)

const (
	// A camera that is not ready holds up the others for a tenth of the interval, within these limits.
	minGrace = 100 * time.Millisecond
	maxGrace = time.Second

	// With no interval, a frame waits for a camera that takes up to slowFactor times as long as the fastest, plus
	// slowMargin.
	slowFactor = 4
	slowMargin = 2 * time.Second
)

var errNoFrame = errors.New("no camera saved the frame")

// Runner takes frames from one or more cameras on one schedule.
//
// Several cameras are triggered together, and the run goes on without one that is slow or broken, for the sake of the
// others. A camera that is alone needs none of that, so Run leaves it to runAlone in alone.go.
type Runner struct {
	// Notify prints a message about the run as a whole.
	Notify func(message string)
	// ShowProgress shows status on the terminal until stop is called.
	ShowProgress func(ctx context.Context, status string) (stop func())

	workers []*worker
	// outcomes carries the result of each attempt from the workers to the goroutine that called Run.
	outcomes chan outcome
	// stopProgress removes the status that is shown for all cameras. It may be called more than once.
	stopProgress func()
	// saves counts the pictures that all cameras have saved.
	saves int
	// stopErr is the error that ended the run early, such as a full disk, and stoppedBy is the worker that met it.
	stopErr   error
	stoppedBy *worker
}

// Add adds a camera. All jobs must have the same Plan. If there are several, each must have Files, and each source
// must take its pictures through its job's Trigger.
func (r *Runner) Add(job *Job, source Source) {
	job.kind = kindOf(job)
	r.workers = append(r.workers, newWorker(job, source))
}

// Run connects to the cameras, takes every frame and closes the sources. It returns the cameras that failed, with the
// gravest failure first. If none failed, interrupted is the context's error, or nil.
func (r *Runner) Run(ctx context.Context) (failures []Failure, interrupted error) {
	if len(r.workers) == 1 {
		if err := r.runAlone(ctx, r.workers[0].job, r.workers[0].source); err != nil {
			failures = []Failure{{Err: err}}
		}
		return failures, nil
	}
	r.shareNumbers()
	stopWorkers := r.startWorkers(ctx)

	var series schedule.Summary
	began := r.awaitStart(ctx)
	if began {
		series, _ = r.runSeries(ctx) // What ends a series early is also in stopErr or ctx.
	}

	stopWorkers()
	failures = r.conclude(began, series.Skipped)
	if len(failures) > 0 {
		return failures, nil
	}
	return nil, ctx.Err()
}

// runSeries takes the frames. An error that stops the run during a wait ends the series then and there, as the next
// frame may be hours away.
func (r *Runner) runSeries(ctx context.Context) (schedule.Summary, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	wait := func(ctx context.Context, until time.Time) {
		r.wait(ctx, until)
		if r.stopErr != nil {
			cancel()
		}
	}
	return schedule.Series{Plan: r.plan(), Frame: r.frame, Wait: wait, Notify: r.Notify}.Run(ctx)
}

func (r *Runner) plan() schedule.Plan { return r.workers[0].job.Plan }

func (r *Runner) anyWorker(is func(*worker) bool) bool { return slices.ContainsFunc(r.workers, is) }

// shareNumbers makes every camera start after the highest frame number that any of them has left, so that files with
// the same number show the same moment.
func (r *Runner) shareNumbers() {
	first := 0
	for _, w := range r.workers {
		first = max(first, w.job.number(0))
	}
	for _, w := range r.workers {
		w.job.Files.First = first
	}
}

// startWorkers starts a goroutine for each camera. The function that it returns lets the workers finish the frames
// that they are taking, records those, and returns when every source is closed.
func (r *Runner) startWorkers(ctx context.Context) (stop func()) {
	r.outcomes = make(chan outcome)
	r.stopProgress = func() {}
	idleCtx, stopIdling := context.WithCancel(ctx)
	var working sync.WaitGroup
	for _, w := range r.workers {
		working.Go(func() { w.run(ctx, idleCtx, r.outcomes) })
	}
	return func() {
		stopIdling()
		for _, w := range r.workers {
			close(w.frames)
		}
		go func() {
			working.Wait()
			close(r.outcomes)
		}()
		for o := range r.outcomes {
			if o.ofFrame {
				r.record(ctx, o)
			}
		}
		r.stopProgress()
	}
}

// show replaces the status that is shown for all cameras.
func (r *Runner) show(ctx context.Context, status string) {
	r.stopProgress()
	r.stopProgress = sync.OnceFunc(r.ShowProgress(ctx, status))
}

// awaitStart waits until each camera is ready or has failed, and reports whether there is one to work with.
func (r *Runner) awaitStart(ctx context.Context) bool {
	r.show(ctx, fmt.Sprintf("waiting for %d cameras to wake and settle", len(r.workers)))
	starting := func(w *worker) bool { return !w.started && w.failure == nil }
	r.await(ctx, nil, func() bool { return !r.anyWorker(starting) })
	return ctx.Err() == nil && r.anyWorker(func(w *worker) bool { return w.started })
}

// await records outcomes until done returns true, timeUp fires or the run must end.
func (r *Runner) await(ctx context.Context, timeUp <-chan time.Time, done func() bool) {
	for r.stopErr == nil && !done() {
		select {
		case o := <-r.outcomes:
			r.record(ctx, o)
		case <-timeUp:
			return
		case <-ctx.Done():
			return
		}
	}
}

// awaitSlowCameras gives the healthy cameras that are still busy with a frame some time to finish it.
func (r *Runner) awaitSlowCameras(ctx context.Context, timeout time.Duration) {
	r.await(ctx, time.After(timeout), func() bool { return !r.anyWorker((*worker).worthWaitingFor) })
}

// record updates a worker's state and counts from the outcome of its attempt.
func (r *Runner) record(ctx context.Context, o outcome) {
	w := o.worker
	w.busyWith = nil
	w.overdue = false
	w.lastFailed = o.err != nil
	lost, isLost := errors.AsType[schedule.Lost](o.err)
	switch {
	case ctx.Err() != nil && errors.Is(o.err, ctx.Err()):
		// A signal stops every camera, so it is not the failure of this one.
	case !o.ofFrame && o.err != nil: // The camera failed to start. Its worker may try again.
		w.failure = o.err
	case !o.ofFrame:
		w.started = true
	case o.err == nil:
		w.summary.Saved++
		r.saves++
	case isLost:
		w.summary.Lost++
		w.summary.LastLoss = lost.Err
		w.failure = lost.Err // It is kept for the report, even if the camera saves later frames.
		// Only a restart brings such a camera back. The others finish a run that has an end, but an endless run must
		// stop, or the loss would never be reported.
		endless := r.plan().Count == 0 && r.plan().Duration == 0
		if errors.Is(lost, transport.ErrNeedsRestart) && endless {
			r.stop(w, lost.Err)
		}
	default:
		r.stop(w, o.err)
	}
}

// stop ends the run with an error that w met. Only the first such error is kept.
func (r *Runner) stop(w *worker, err error) {
	if r.stopErr == nil {
		r.stopErr = err
		r.stoppedBy = w
	}
}

// frame takes the i-th frame of the run. With an interval, it returns as soon as one camera has saved its picture, so
// that the fastest camera keeps the schedule.
func (r *Runner) frame(ctx context.Context, i int) error {
	interval := r.plan().Interval
	// The grace applies twice: to a camera that is busy with the last frame, and then to one that is late to trigger.
	grace := maxGrace
	if interval > 0 && i > 0 {
		grace = min(max(interval/10, minGrace), maxGrace)
		r.awaitSlowCameras(ctx, grace)
	}
	if err := cmp.Or(r.stopErr, ctx.Err()); err != nil {
		return err
	}

	start := time.Now()
	savesBefore := r.saves
	saved := func() bool { return r.saves > savesBefore }
	r.dispatch(ctx, i, grace)
	r.await(ctx, nil, func() bool { return saved() || !r.anyWorker((*worker).busy) })
	if interval == 0 {
		fastest := time.Since(start) // The slow cameras have already had this long.
		r.awaitSlowCameras(ctx, (slowFactor-1)*fastest+slowMargin)
	}
	if r.stopErr != nil || saved() {
		return r.stopErr
	}
	return schedule.Lost{Err: errNoFrame}
}

// dispatch gives the i-th frame to every camera that is free. The other cameras lose that frame.
func (r *Runner) dispatch(ctx context.Context, i int, grace time.Duration) {
	barrier := &triggerBarrier{
		index:   i,
		grace:   grace,
		lent:    r.isLent,
		fired:   make(chan struct{}),
		awaited: map[*Job]bool{},
	}
	for _, w := range r.workers {
		if w.started && !w.busy() {
			w.busyWith = barrier
			getsFullGrace := !w.lastFailed // A camera that has just failed is awaited too, but only for minGrace.
			barrier.awaited[w.job] = getsFullGrace
		} else {
			w.miss(i)
		}
	}
	r.show(ctx, "waiting for the pictures")
	barrier.stopProgress = r.stopProgress
	for _, w := range r.workers {
		if w.busyWith == barrier {
			w.frames <- barrier
		}
	}
}

// isLent reports whether the job's source has lent its port to another program. Any goroutine may call it.
func (r *Runner) isLent(j *Job) bool {
	return r.anyWorker(func(w *worker) bool {
		lender, canLend := w.source.(interface{ Lent() bool })
		return w.job == j && canLend && lender.Lent()
	})
}

// wait lets the workers look after their cameras until the next frame is due.
func (r *Runner) wait(ctx context.Context, until time.Time) {
	r.stopProgress()
	if !time.Now().Before(until) {
		return
	}
	for _, w := range r.workers {
		w.idleUntil(until)
	}
	r.await(ctx, time.After(time.Until(until)), func() bool { return false })
}
