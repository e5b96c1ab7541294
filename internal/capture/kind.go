package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/safefile"
	"github.com/camctl/camctl/internal/schedule"
)

// runKind is all that differs between a single picture and a series. A single picture's failure is the run's own error,
// which is printed at the end. A series reports a failure when it happens, and goes on.
type runKind interface {
	// prepareAlone gets the run's only camera ready, once it has connected.
	prepareAlone(ctx context.Context, source Source) error
	// awaitRestart reports whether to try again with one of several cameras that failed to start, and pauses if so.
	awaitRestart(ctx context.Context) bool
	// endFrame is called when a frame has been dealt with.
	endFrame()
	// mention is given a failure that need not end the run, and the function that would print it.
	mention(notify func(message string), failure string)
	// outlives reports whether an error from saving costs only that frame.
	outlives(saveErr error) bool
	// missedLimit is given the error for a frame that missed a limit.
	missedLimit(err error)
	// conclude returns the gravest error of a run that has begun. stopErr is what ended the run early, and failure is
	// the last error that the camera itself gave. Either may be nil.
	conclude(summary *schedule.Summary, stopErr, failure error) error
}

func kindOf(job *Job) runKind {
	if job.Plan.IsSeries() {
		return series{job}
	}
	return &singlePicture{job: job}
}

// singlePicture is a run of one frame.
type singlePicture struct {
	job    *Job
	missed error // This is the limit that the frame missed.
}

// prepareAlone leaves the settling to Source.Take, because a single picture has no set moment.
func (*singlePicture) prepareAlone(context.Context, Source) error { return nil }

func (*singlePicture) awaitRestart(context.Context) bool { return false }

// endFrame keeps the frame's number, so that the run's error still names it.
func (*singlePicture) endFrame() {}

func (*singlePicture) mention(func(string), string) {}

func (*singlePicture) outlives(error) bool { return false }

// missedLimit keeps the error as the run's own, unless a graver one has taken that place.
func (p *singlePicture) missedLimit(err error) {
	if p.job.lastHookErr != nil || p.job.Latest.failure() != nil {
		p.job.Complain(err)
		return
	}
	p.missed = err
}

func (p *singlePicture) conclude(_ *schedule.Summary, stopErr, failure error) error {
	return cmp.Or(stopErr, failure, p.job.lastHookErr, p.job.Latest.failure(), p.missed)
}

// series is a run of any other number of frames.
type series struct{ job *Job }

func (s series) prepareAlone(ctx context.Context, source Source) error {
	return s.job.withProgress(ctx, Settling, source.Prepare)
}

// awaitRestart keeps trying until ctx ends, because the camera may be plugged in later.
func (series) awaitRestart(ctx context.Context) bool { return ctxwait.Sleep(ctx, restartPause) == nil }

func (s series) endFrame() { s.job.AtFrame(0) }

func (series) mention(notify func(string), failure string) { notify(failure) }

// outlives is false for a device or a pipe, which is all that a series ever replaces, and for a fault that would come
// again, such as a full disk.
func (s series) outlives(saveErr error) bool { return !s.job.Files.replace && safefile.IsAway(saveErr) }

func (s series) missedLimit(err error) { s.job.Complain(err) }

// conclude prints the summary of a series, and returns its gravest error. err is what ended it early, if
// anything. It first corrects the summary for the frames that were lost late.
func (s series) conclude(summary *schedule.Summary, err, _ error) error {
	j := s.job
	err = cmp.Or(j.awaitEarlierReport(), err)
	summary.Saved -= j.lateLosses
	summary.Lost += j.lateLosses
	summary.LastLoss = cmp.Or(summary.LastLoss, j.lastLateLoss)
	j.Notify(fmt.Sprint("series: ", summary))
	if j.missedFrames > 0 {
		j.Notify(fmt.Sprintf("missed %s between those saved", plural.Count(j.missedFrames, "video frame")))
	}
	allSaved := summary.Lost == 0 && (err == nil || errors.Is(err, context.Canceled))
	if allSaved && j.hookFailures > 0 {
		return fmt.Errorf("%w (%d of %s failed)", j.lastHookErr, j.hookFailures, plural.Count(summary.Saved, "run"))
	}
	if allSaved && j.Latest.failure() != nil {
		return j.Latest.failure()
	}
	return cmp.Or(summary.Outcome("frame", err), j.verdict())
}
