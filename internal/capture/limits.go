package capture

import (
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/picture"
)

// measure measures a frame, if the job has a Gauge. The caller must save the frame even if there is an error, and
// then pass that error to reportLimits.
func (j *Job) measure(frame picture.Frame) (*picture.Measures, error) {
	if j.Gauge == nil {
		return nil, nil
	}
	measures, err := j.Gauge.Measure(frame.Image)
	if j.MeasuresOptional && errors.Is(err, picture.ErrOutside) {
		j.Notify(fmt.Sprintf("%v; going on without measures", err))
		j.Gauge = nil
		return nil, nil
	}
	return measures, err
}

// reportLimits deals with the error from measure. A missed limit is reported, and the run goes on. Any other error
// would come again with each frame, so it is returned and ends the run.
func (j *Job) reportLimits(name string, err error) error {
	if err == nil {
		return nil
	}
	err = fmt.Errorf("%s: %w", name, err)
	if !errors.As(err, new(picture.Missed)) {
		return err
	}
	j.kind.missedLimit(err)
	return nil
}

// verdict returns an error if a series did not meet its limits.
func (j *Job) verdict() error {
	if j.Gauge == nil {
		return nil
	}
	return j.Gauge.Verdict("frames")
}
