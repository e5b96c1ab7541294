package capture

import (
	"context"
	"time"

	"github.com/camctl/camctl/internal/picture"
)

// BackToBack reports whether the job is a series in which nothing is due to happen between one frame and the next.
func (j *Job) BackToBack() bool {
	return j.Plan.IsSeries() && j.Plan.Interval == 0 && j.Hook.Command == ""
}

// ReadAhead returns a Source that gets each picture ready while the one before is being saved. It suits a camera that
// sends frames unasked, in a job that is BackToBack. count is the length of the series, or 0 if it has none.
//
// A picture that waits here is like one in the driver's buffers: it has no number yet, and a pause or the end of the
// run drops it. source is used by one goroutine at a time.
func ReadAhead(source Source, count int) Source { return &readAhead{Source: source, count: count} }

type readAhead struct {
	Source
	count, taken int
	// ahead gives the result of the Take that is under way, which cancel ends. It is nil if there is none.
	ahead  chan takeResult
	cancel context.CancelFunc
}

type takeResult struct {
	frame picture.Frame
	err   error
}

func (r *readAhead) Take(ctx context.Context) (picture.Frame, error) {
	if r.ahead == nil {
		r.start(ctx)
	}
	result := <-r.ahead // The source honours the run's context.
	r.cancel()
	r.ahead = nil
	r.taken++
	if result.err == nil && r.taken != r.count {
		r.start(ctx)
	}
	return result.frame, result.err
}

func (r *readAhead) start(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	ahead := make(chan takeResult, 1)
	r.ahead = ahead
	r.cancel = cancel
	go func() {
		frame, err := r.Source.Take(ctx)
		ahead <- takeResult{frame, err}
	}()
}

// Wait drops the picture that was read ahead, unless the pause is too short to make it old. A source that is taking a
// picture needs no other looking after.
func (r *readAhead) Wait(ctx context.Context, until time.Time) {
	if r.ahead == nil || time.Until(until) > keepAliveFor {
		r.drop()
		r.Source.Wait(ctx, until)
	}
}

func (r *readAhead) Close() {
	r.drop()
	r.Source.Close()
}

func (r *readAhead) drop() {
	if r.ahead != nil {
		r.cancel()
		<-r.ahead
		r.ahead = nil
	}
}
