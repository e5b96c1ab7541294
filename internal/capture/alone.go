package capture

import (
	"cmp"
	"context"

	"github.com/camctl/camctl/internal/schedule"
)

// runAlone is Run for the only camera of a run. The run always waits for that camera, and whatever stops the camera
// stops the run. A signal counts as the camera's failure, unless the last frame was still saved.
func (r *Runner) runAlone(ctx context.Context, job *Job, source Source) error {
	job.showProgress = r.ShowProgress
	err := job.withProgress(ctx, Searching, source.Connect)
	if err == nil {
		err = job.kind.prepareAlone(ctx, source)
	}
	if err := cmp.Or(err, ctx.Err()); err != nil {
		source.Close()
		return err
	}

	frame := func(ctx context.Context, i int) error { return job.frame(ctx, source, i) }
	summary, err := schedule.Series{Plan: job.Plan, Frame: frame, Wait: source.Wait, Notify: r.Notify}.Run(ctx)
	source.Close()
	return job.kind.conclude(&summary, err, summary.LastLoss)
}
