package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/picture"
)

// Failure is what went wrong with one camera, which is counted from 0 in the order of Runner.Add.
type Failure struct {
	Camera int
	Err    error
}

// conclude prints how the run went, and returns each camera's failure. The gravest comes first: the one that stopped
// the run, then lost frames, then failed hooks and copies to Latest, then missed limits. began is false if no camera
// ever got ready.
func (r *Runner) conclude(began bool, skippedSlots int) []Failure {
	var stops, losses, hooks, misses []Failure
	for i, w := range r.workers {
		var stopErr error
		if w == r.stoppedBy {
			stopErr = r.stopErr
		}
		err := cmp.Or(stopErr, w.failure)
		if began {
			w.summary.Skipped = skippedSlots
			err = w.job.kind.conclude(&w.summary, stopErr, w.failure)
		}
		switch {
		case err == nil:
		case stopErr != nil:
			stops = append(stops, Failure{i, err})
		case errors.Is(err, context.Canceled):
		case w.failure != nil || w.summary.Lost > 0:
			losses = append(losses, Failure{i, err})
		case errors.As(err, new(picture.Missed)):
			misses = append(misses, Failure{i, err})
		default:
			hooks = append(hooks, Failure{i, err})
		}
	}
	r.reportSpread()
	return slices.Concat(stops, losses, hooks, misses)
}

// reportSpread prints the widest gap between the triggers of one frame, if at least two cameras saved a picture.
func (r *Runner) reportSpread() {
	var widest time.Duration
	camerasThatSaved := 0
	for _, w := range r.workers {
		widest = max(widest, w.job.widestSpread)
		if w.summary.Saved > 0 {
			camerasThatSaved++
		}
	}
	if camerasThatSaved > 1 {
		r.Notify("the cameras were triggered within " + millis(widest) + " of each other")
	}
}

func millis(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }
