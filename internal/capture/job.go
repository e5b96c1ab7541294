package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/schedule"
)

// maxSpread is the widest gap between the triggers of one frame that passes without a notice.
const maxSpread = 10 * time.Millisecond

// What a terminal shows while a Source connects, and while it settles in.
const (
	Searching = "looking for the camera"
	Settling  = "letting the exposure settle"
)

// Source is a camera that is held for as long as frames are wanted.
type Source interface {
	Connect(ctx context.Context) error
	// Prepare prepares a connected camera for a long run.
	Prepare(ctx context.Context) error
	Take(ctx context.Context) (picture.Frame, error)
	// Wait looks after the camera until the given time, or until ctx ends.
	Wait(ctx context.Context, until time.Time)
	Close()
}

// Result describes a saved frame.
type Result struct {
	Path     string  `json:"path"`
	Frame    int     `json:"frame"`
	Time     string  `json:"time"`
	Size     string  `json:"size"`
	Format   string  `json:"format"`
	Bytes    int     `json:"bytes"`
	Rate     int     `json:"rate,omitempty"`
	Duration float64 `json:"duration"`
	Retries  int     `json:"retries"`
	Port     string  `json:"port,omitempty"`
	Zoom     string  `json:"zoom,omitempty"`
	Focus    string  `json:"focus,omitempty"`
	// Spread is set in a run with several cameras: the seconds from the first camera's trigger to the last one's.
	Spread *float64 `json:"spread,omitempty"`
	*picture.Measures
}

// Job takes frames and saves them. A single picture is a series of one.
type Job struct {
	Plan schedule.Plan
	Hook Hook

	Files  *FileSink // nil to write the frames to Stream
	Stream io.Writer
	Camera string          // the family, which names the bytes of a damaged frame that has no file name
	Port   string          // as the user gave it
	Format string          // for Result
	Encode picture.Encoder // nil for the camera's own bytes
	Gauge  *picture.Gauge  // nil to measure nothing

	Report func(Result) error
	Notify func(message string)
	// Complain is told of a missed limit that is not the run's own error.
	Complain func(error)
	// AtFrame is told which frame messages are about; 0 is none.
	AtFrame func(number int)
	// NotifyOf is Notify for a frame other than that one. Only a run with several cameras calls it.
	NotifyOf func(number int, message string)

	// showProgress is the Runner's ShowProgress if this is its only camera, and otherwise nil.
	showProgress func(ctx context.Context, status string) (stop func())

	reporting    chan error // gives the outcome of a report that runs beside the next frame
	hookFailures int
	lastHookErr  error
	missed       error // by a single frame

	barrier      *triggerBarrier
	triggered    time.Time
	widestSpread time.Duration
}

// conclude sums a series up, and returns its error.
func (j *Job) concludeSeries(summary schedule.Summary, err error) error {
	err = cmp.Or(j.awaitReport(), err)
	j.Notify(fmt.Sprint("series: ", summary))
	if summary.Lost == 0 && j.hookFailures > 0 && (err == nil || errors.Is(err, context.Canceled)) {
		return fmt.Errorf("%w (%d of %s failed)", j.lastHookErr, j.hookFailures, plural.Count(summary.Saved, "run"))
	}
	return cmp.Or(summary.Outcome("frame", err), j.verdict())
}

// withProgress calls wait, and meanwhile shows status on the terminal if this is the run's only camera.
func (j *Job) withProgress(ctx context.Context, status string, wait func(context.Context) error) error {
	if j.showProgress != nil {
		defer j.showProgress(ctx, status)()
	}
	return wait(ctx)
}

// Trigger is for the source to call, in Take, with what makes its camera take the picture. In a run with several cameras it
// waits for the other cameras first.
func (j *Job) Trigger(ctx context.Context, send func() error) (err error) {
	if j.barrier == nil {
		return send()
	}
	j.triggered, err = j.barrier.trigger(ctx, j, send)
	return err
}

// measureSpread points out a picture that was not taken together with the others.
func (j *Job) measureSpread(number int) (seconds float64) {
	spread := j.barrier.spread(j.triggered)
	j.widestSpread = max(j.widestSpread, spread)
	if j.triggered.Sub(j.barrier.firedAt) > maxSpread && spread > maxSpread {
		j.Notify(fmt.Sprintf("frame %d was triggered late, for a spread of %s", number, millis(spread)))
	}
	return float64(spread.Microseconds()) / 1e6
}

// number is what users call the i-th frame of this run.
func (j *Job) number(i int) int {
	if j.Files == nil {
		return i + 1
	}
	return i + j.Files.First
}

func (j *Job) frame(ctx context.Context, source Source, i int) error {
	number, start := j.number(i), time.Now()
	j.AtFrame(number)
	if j.Plan.Count != 1 { // a single frame's error is the run's
		defer j.AtFrame(0)
	}
	var frame picture.Frame
	err := j.withProgress(ctx, "waiting for the picture", func(ctx context.Context) (err error) {
		frame, err = source.Take(ctx)
		return err
	})
	if i+1 == j.Plan.Count {
		source.Close() // free the port before the last frame is saved and its hook runs
	}
	if err := j.awaitReport(); err != nil {
		return err
	}
	if err != nil {
		return j.lose(ctx, number, err)
	}
	data := frame.Data
	if j.Encode != nil {
		if data, err = j.Encode(frame.Image); err != nil {
			return err
		}
	}
	measures, finding := j.measure(frame)
	if j.Files == nil {
		if _, err = j.Stream.Write(data); err != nil {
			return err
		}
		return j.judge(fmt.Sprint("frame ", number), finding)
	}
	named, spread := frame.Time, (*float64)(nil)
	if j.barrier != nil {
		named, spread = j.barrier.firedAt, new(j.measureSpread(number)) // one time for all, so that names match
	}
	path, err := j.Files.Save(ctx, number, named, data)
	if err != nil {
		return err
	}
	size := frame.Image.Bounds().Size()
	j.startReport(ctx, Result{
		Path: path, Frame: number, Time: frame.Time.Format(schedule.TimeLayout),
		Size: picture.SizeText(size), Format: j.Format, Bytes: len(data),
		Rate: frame.Rate, Duration: float64(time.Since(start).Milliseconds()) / 1000, Retries: frame.Retries,
		Port: j.Port, Zoom: frame.Zoom, Focus: frame.Focus, Spread: spread, Measures: measures,
	})
	if j.Plan.Interval == 0 && i+1 != j.Plan.Count && j.Hook.Command == "" && finding == nil {
		return nil // the next frame is due now, and need not wait for the disk
	}
	if err := j.awaitReport(); err != nil {
		return err
	}
	if j.Hook.Command != "" {
		j.runHook(ctx, path, number)
		j.Files.prune(ctx, number, path)
	}
	return j.judge(path, finding)
}

// startReport reports a frame as soon as its name would survive a power cut. Only then may older files go,
// and if there is a hook, only after that has run.
func (j *Job) startReport(ctx context.Context, result Result) {
	done := make(chan error, 1)
	j.reporting = done
	go func() {
		err := j.Files.sync(result.Path)
		if err == nil {
			err = j.Report(result)
		}
		if err == nil && j.Hook.Command == "" {
			j.Files.prune(ctx, result.Frame, result.Path)
		}
		done <- err
	}()
}

// awaitReport waits for the report that was started last, if it is still outstanding.
func (j *Job) awaitReport() error {
	if j.reporting == nil {
		return nil
	}
	err := <-j.reporting
	j.reporting = nil
	return err
}

func (j *Job) runHook(ctx context.Context, path string, number int) {
	if j.barrier != nil {
		j.barrier.stopProgress()
	}
	if err := j.Hook.Run(ctx, path, j.Port, number); err != nil {
		j.hookFailures, j.lastHookErr = j.hookFailures+1, err
		if j.Plan.Count != 1 && ctx.Err() == nil {
			j.Notify(err.Error())
		}
	}
}

// lose reports a failed frame, and keeps its bytes if it has any.
func (j *Job) lose(ctx context.Context, number int, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if damaged, ok := errors.AsType[picture.Damaged](err); ok {
		if kept, keepErr := j.Files.saveCorrupt(j.Camera, number, time.Now(), damaged.Data); keepErr == nil {
			err = fmt.Errorf("%w; its bytes are kept in %s", err, kept)
		} else {
			j.Notify(keepErr.Error())
		}
	}
	if j.Plan.Count != 1 {
		j.Notify(fmt.Sprintf("lost frame %d: %v", number, err))
	}
	return schedule.Lost{Err: err}
}
