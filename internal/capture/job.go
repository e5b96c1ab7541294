package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/camctl/camctl/internal/exif"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/schedule"
)

// maxSpread is the widest gap between the triggers of one frame that passes without a notice.
const maxSpread = 10 * time.Millisecond

// A terminal shows these while a Source connects, and while it prepares.
const (
	Searching = "looking for the camera"
	Settling  = "letting the exposure settle"
)

// Source is a camera that is held for as long as frames are wanted.
type Source interface {
	// Connect opens the device, and checks that the camera is there.
	Connect(ctx context.Context) error
	// Prepare gets a connected camera ready to take pictures at set moments, as by letting its exposure settle.
	Prepare(ctx context.Context) error
	// Take takes one picture.
	Take(ctx context.Context) (picture.Frame, error)
	// Wait looks after the camera until the given time, or until ctx ends.
	Wait(ctx context.Context, until time.Time)
	// Close frees the device. It may be called more than once.
	Close()
}

// Result describes a saved frame.
type Result struct {
	Path  string `json:"path"`
	Frame int    `json:"frame"`
	Time  string `json:"time"`
	Size  string `json:"size"`
	// Format is copied into each Result.
	Format   string  `json:"format"`
	Bytes    int     `json:"bytes"`
	Rate     int     `json:"rate,omitempty"`
	Duration float64 `json:"duration"`
	Retries  int     `json:"retries"`
	// Port is the port as the user gave it.
	Port  string `json:"port,omitempty"`
	Zoom  string `json:"zoom,omitempty"`
	Focus string `json:"focus,omitempty"`
	// Spread is the time in seconds from the first camera's trigger to the last one's. It is nil for one camera.
	Spread *float64 `json:"spread,omitempty"`
	*picture.Measures
}

// Job says what to do with one camera's frames, and holds the state of doing it. A Runner runs it.
type Job struct {
	Plan schedule.Plan
	Hook Hook

	// Files saves the frames. If it is nil, they are written to Stream.
	Files  *FileSink
	Stream io.Writer
	// Camera is the camera's family. It starts the name under which a damaged frame is kept, if frames go to no file.
	Camera string
	Port   string // as the user gave it
	Format string // for Result
	// Encode makes a file's bytes. If it is nil, the camera's own bytes are saved.
	Encode picture.Encoder
	// Exif is added to each file, with the frame's time. If it is nil, nothing is added.
	Exif *exif.Origin
	// Latest gets a copy of each frame. It may be nil.
	Latest *Latest
	// Gauge measures each frame. If it is nil, nothing is measured.
	Gauge *picture.Gauge
	// MeasuresOptional is true if only the hook gets the measures. It may not read them, so the run goes on without
	// them if the region does not fit.
	MeasuresOptional bool

	// Report prints a saved frame. It runs on a goroutine of its own, while the next frame may be under way.
	Report func(Result) error
	// Notify prints a message about this camera.
	Notify func(message string)
	// Complain is told of a missed limit that is not the run's own error.
	Complain func(error)
	// AtFrame is told the number of the frame that later messages are about, or 0 between frames.
	AtFrame func(number int)
	// NotifyOf prints a message about the given frame, while the camera may be busy with another. It is called only
	// in a run with several cameras.
	NotifyOf func(number int, message string)

	// kind is set by Runner.Add, from the Plan.
	kind runKind
	// showProgress is the Runner's ShowProgress if this is its only camera, and otherwise nil.
	showProgress func(ctx context.Context, status string) (stop func())

	// reporting gives the outcome of the report that is under way. It is nil if there is none.
	reporting chan error
	// lateLosses counts the frames that had been counted as saved when their names could not be synced.
	lateLosses   int
	lastLateLoss error
	hookFailures int
	lastHookErr  error
	// missedFrames counts the frames that a video source sent between the pictures that were taken.
	missedFrames int

	// barrier belongs to the current frame. It is nil if the run has no other camera.
	barrier *triggerBarrier
	// triggered is when the camera was last triggered.
	triggered    time.Time
	widestSpread time.Duration
}

// withProgress calls wait, and meanwhile shows status on the terminal if this is the run's only camera.
func (j *Job) withProgress(ctx context.Context, status string, wait func(context.Context) error) error {
	if j.showProgress != nil {
		defer j.showProgress(ctx, status)()
	}
	return wait(ctx)
}

// Trigger calls send, which must make the camera take its picture. If the run has other cameras, it first waits until
// they are ready too. A Source calls it from Take.
func (j *Job) Trigger(ctx context.Context, send func() error) (err error) {
	if j.barrier == nil {
		return send()
	}
	j.triggered, err = j.barrier.trigger(ctx, j, send)
	return err
}

// measureSpread returns the spread of the current frame, and gives a notice if this camera's late trigger widened it.
func (j *Job) measureSpread(number int) (seconds float64) {
	spread := j.barrier.spread(j.triggered)
	j.widestSpread = max(j.widestSpread, spread)
	if j.triggered.Sub(j.barrier.firedAt) > maxSpread && spread > maxSpread {
		j.Notify(fmt.Sprintf("frame %d was triggered late, for a spread of %s", number, millis(spread)))
	}
	return float64(spread.Microseconds()) / 1e6
}

// number returns the frame number of the i-th frame of this run, as it appears in names and messages.
func (j *Job) number(i int) int {
	if j.Files == nil {
		return i + 1
	}
	return i + j.Files.First
}

// frame takes the i-th frame of the run, and writes it out. An error that costs only this frame is a schedule.Lost.
func (j *Job) frame(ctx context.Context, source Source, i int) error {
	number, start := j.number(i), time.Now()
	j.AtFrame(number)
	defer j.kind.endFrame()
	var frame picture.Frame
	err := j.withProgress(ctx, "waiting for the picture", func(ctx context.Context) (err error) {
		frame, err = source.Take(ctx)
		return err
	})
	if i+1 == j.Plan.Count {
		source.Close() // This frees the port before the last frame is saved and its hook runs.
	}
	if err := j.awaitEarlierReport(); err != nil {
		return err
	}
	if err != nil {
		return j.lose(ctx, number, err)
	}
	j.missedFrames += frame.Missed
	data, err := j.fileOf(frame)
	if err != nil {
		return err
	}
	measures, measureErr := j.measure(frame)
	if j.Files == nil {
		if _, err := j.Stream.Write(data); err != nil {
			return err
		}
		j.replaceLatest(ctx, data)
		return j.reportLimits(fmt.Sprint("frame ", number), measureErr)
	}
	nameTime := frame.Time
	var spread *float64
	if j.barrier != nil {
		nameTime = j.barrier.firedAt // All cameras use one time, so that their names match.
		spread = new(j.measureSpread(number))
	}
	path, err := j.Files.Save(ctx, number, nameTime, data)
	if err != nil {
		return j.loseIfAway(number, err)
	}
	size := frame.Image.Bounds().Size()
	result := Result{
		Path: path, Frame: number, Time: frame.Time.Format(schedule.TimeLayout),
		Size: picture.SizeText(size), Format: j.Format, Bytes: len(data),
		Rate: frame.Rate, Duration: float64(time.Since(start).Milliseconds()) / 1000, Retries: frame.Retries,
		Port: j.Port, Zoom: frame.Zoom, Focus: frame.Focus, Spread: spread, Measures: measures,
	}
	j.startReport(ctx, data, result)
	if j.BackToBack() && i+1 != j.Plan.Count && measureErr == nil {
		return nil // The next frame is due now, and need not wait for the disk.
	}
	if err := j.awaitReport(); err != nil {
		return err
	}
	if j.Hook.Command != "" {
		j.runHook(ctx, result)
		j.Files.prune(ctx, path)
	}
	return j.reportLimits(path, measureErr)
}

// fileOf returns the bytes to save for a frame.
func (j *Job) fileOf(frame picture.Frame) (data []byte, err error) {
	data = frame.Data
	if j.Encode != nil {
		data, err = j.Encode(frame.Image)
	}
	if err != nil || j.Exif == nil {
		return data, err
	}
	return j.Exif.Add(data, frame.Time, frame.Image.Bounds().Size())
}

// startReport works in the background. It syncs a frame's name to the disk, copies its data to Latest, and then reports
// the frame. Only after that may older files be deleted. If there is a hook, frame deletes them once that has run.
func (j *Job) startReport(ctx context.Context, data []byte, result Result) {
	done := make(chan error, 1)
	j.reporting = done
	go func() {
		err := j.loseIfAway(result.Frame, j.Files.sync(result.Path))
		if err == nil {
			j.replaceLatest(ctx, data)
			err = j.Report(result)
		}
		if err == nil && j.Hook.Command == "" {
			j.Files.prune(ctx, result.Path)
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

// awaitEarlierReport is awaitReport for a frame that has been counted already. If that frame was lost after all, the
// loss is kept for the summary, so that it does not cost the present frame too.
func (j *Job) awaitEarlierReport() error {
	err := j.awaitReport()
	if lost, ok := errors.AsType[schedule.Lost](err); ok {
		j.lateLosses++
		j.lastLateLoss = lost.Err
		return nil
	}
	return err
}

// runHook runs the hook on a saved frame. A failure is counted, and does not end the run.
func (j *Job) runHook(ctx context.Context, result Result) {
	if j.barrier != nil {
		j.barrier.stopProgress()
	}
	if err := j.Hook.Run(ctx, result); err != nil {
		j.hookFailures++
		j.lastHookErr = err
		if ctx.Err() == nil {
			j.kind.mention(j.Notify, err.Error())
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
	return j.reportLoss(number, err)
}

// loseIfAway turns an error from saving into a lost frame, if a later frame may fare better. Any other ends the run.
func (j *Job) loseIfAway(number int, err error) error {
	if !j.kind.outlives(err) {
		return err
	}
	return j.reportLoss(number, err)
}

func (j *Job) reportLoss(number int, err error) error {
	j.kind.mention(j.Notify, lossNotice(number, err))
	return schedule.Lost{Err: err}
}

func lossNotice(number int, cause error) string {
	return fmt.Sprintf("lost frame %d: %v", number, cause)
}
