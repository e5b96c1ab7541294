package capture

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/schedule"
)

const (
	// restartPause is the time between attempts to start a camera that has failed to start.
	restartPause = time.Second

	// A worker that does not know when its next frame is due calls Source.Wait every keepAliveEvery, for keepAliveFor,
	// so that its camera stays awake while it waits for slower ones.
	keepAliveEvery = 250 * time.Millisecond
	keepAliveFor   = time.Millisecond
)

// worker drives one of a Runner's several cameras, on a goroutine of its own.
type worker struct {
	job    *Job
	source Source
	// frames brings the frames to take. The Runner closes it at the end of the run.
	frames chan *triggerBarrier
	// idles brings the time at which the next frame is due.
	idles chan time.Time

	// The fields below belong to the Runner's goroutine, which updates them from each outcome.

	started    bool            // The camera has connected, and is ready for frames.
	busyWith   *triggerBarrier // This is the frame that the worker is taking, or nil.
	overdue    bool            // The worker has missed a later frame while it was busy with that one.
	lastFailed bool            // The worker's last attempt failed.
	failure    error           // This is the last error that the camera itself gave.
	summary    schedule.Summary
}

// outcome is the result of a worker's attempt to take a frame or, if ofFrame is false, to start its camera.
type outcome struct {
	worker  *worker
	ofFrame bool
	err     error
}

func newWorker(job *Job, source Source) *worker {
	return &worker{job: job, source: source, frames: make(chan *triggerBarrier, 1), idles: make(chan time.Time, 1)}
}

// run starts the camera, takes the frames that it is given, and closes the source. idleCtx ends when no more frames
// will be given. A frame that has begun by then is finished, unless ctx ends too.
func (w *worker) run(ctx, idleCtx context.Context, outcomes chan<- outcome) {
	defer w.source.Close()
	if !w.start(idleCtx, outcomes) {
		return
	}
	for {
		barrier := w.nextFrame(idleCtx)
		if barrier == nil {
			return
		}
		w.job.barrier = barrier
		err := w.job.frame(ctx, w.source, barrier.index)
		barrier.withdraw(w.job)
		outcomes <- outcome{worker: w, ofFrame: true, err: err}
		if barrier.index+1 == w.job.Plan.Count {
			return
		}
	}
}

// start reports whether the camera got ready. In a series it keeps trying while the other cameras run.
func (w *worker) start(ctx context.Context, outcomes chan<- outcome) bool {
	for {
		err := w.connect(ctx)
		outcomes <- outcome{worker: w, err: err}
		if err == nil {
			return true
		}
		if !w.job.kind.awaitRestart(ctx) {
			return false
		}
	}
}

// connect connects to the camera, and lets it settle so that it can take a picture at a set moment.
func (w *worker) connect(ctx context.Context) error {
	if err := w.source.Connect(ctx); err != nil {
		return err
	}
	return w.source.Prepare(ctx)
}

// nextFrame looks after the camera until the worker is given a frame. It returns nil at the end of the run.
func (w *worker) nextFrame(ctx context.Context) *triggerBarrier {
	for {
		select {
		case barrier := <-w.frames:
			return barrier
		case until := <-w.idles:
			if len(w.frames) == 0 { // A camera that comes back late has a frame to take first.
				w.source.Wait(ctx, until)
			}
		case <-time.After(keepAliveEvery):
			w.source.Wait(ctx, time.Now().Add(keepAliveFor))
		}
	}
}

// idleUntil tells the worker when its next frame is due. It never blocks: an earlier time that the worker has not read
// is dropped.
func (w *worker) idleUntil(until time.Time) {
	select {
	case <-w.idles:
	default:
	}
	w.idles <- until
}

func (w *worker) busy() bool { return w.busyWith != nil }

// worthWaitingFor reports whether the worker is busy with a frame that it has triggered, and has shown no sign of
// trouble.
func (w *worker) worthWaitingFor() bool {
	return w.busy() && !w.overdue && !w.lastFailed && !w.busyWith.awaits(w.job)
}

// miss counts the i-th frame as lost, because the camera has not started or is busy. The summary keeps the camera's
// own error if there is one, as that says more than that it was busy.
func (w *worker) miss(i int) {
	cause := w.failure
	if w.started {
		w.overdue = true
		cause = fmt.Errorf("still busy with frame %d", w.job.number(w.busyWith.index))
	}
	w.summary.Lost++
	w.summary.LastLoss = cmp.Or(w.failure, cause)
	number := w.job.number(i)
	w.job.kind.mention(func(message string) { w.job.NotifyOf(number, message) }, lossNotice(number, cause))
}
