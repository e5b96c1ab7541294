package viscacmd

import (
	"context"
	"errors"
	"image"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/check/viscacheck"
	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/video"
	"github.com/camctl/camctl/pkg/visca"
)

// checkOptions are the flags of "visca check".
type checkOptions struct {
	board videoFlags
	flags cmdrun.CheckFlags
}

func newCheck(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("check", "Test the camera, and say what it does", `
camctl visca check --report vd1010.txt`)
	cmd.Long = cmd.Short + `. It asks every inquiry, moves the lens from end to end, and changes each setting.
A camera in standby is woken. Registers, presets and user memory are never written.
With a video device, named or found on the port's USB board, it also judges one picture.`
	var opts checkOptions
	opts.board.addDeviceTo(cmd)
	opts.flags.AddTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runCheck(cmd, app, *camera, &opts) }
	return cmd
}

func runCheck(cmd *cobra.Command, app *cmdutil.App, camera cameraFlags, opts *checkOptions) error {
	line, err := camera.serial.Resolve(app)
	if err != nil {
		return err
	}
	device, _, noVideo := opts.board.resolve(app, camera)
	if noVideo != nil && !errors.As(noVideo, new(noVideoError)) {
		return noVideo
	}
	job := checkJob{app: app, camera: camera, device: device, config: opts.board.config(app, camera), noVideo: noVideo}
	return opts.flags.Run(cmd, app, line.Port, job.run)
}

// checkJob is a check whose port and video device have been chosen.
type checkJob struct {
	app     *cmdutil.App
	camera  cameraFlags
	device  string
	config  video.Config
	noVideo error // noVideo says why there is no video device, or is nil if there is one.
}

// run opens the camera and checks it. The trace and the notices go to the check, which puts them in its report.
func (j *checkJob) run(ctx context.Context, checking cmdrun.Checking) error {
	j.camera.opts.Trace = checking.Trace
	j.camera.opts.Notify = checking.Notify
	j.config.Trace = checking.Trace
	j.config.Notify = checking.Notify
	opts := viscacheck.Options{Address: j.camera.opts.Address, Gauge: checking.Gauge}
	if j.noVideo != nil {
		opts.NoVideo = j.noVideo.Error() + "; --video names one"
	} else {
		opts.Picture = j.takePicture
	}
	return j.camera.withCamera(ctx, j.app, func(ctx context.Context, c *visca.Camera) error {
		return viscacheck.Run(ctx, checking.Runner, c, opts)
	})
}

// takePicture opens the video device for one frame. The readings are for the video simulator.
func (j *checkJob) takePicture(ctx context.Context, readings []visca.Reading) (image.Image, error) {
	const startingFrames = 5 // A board's first frames may be black.
	board := videoSession(j.device, j.config, func() []visca.Reading { return readings })
	var frame video.Frame
	err := board.Once(ctx, func(ctx context.Context, stream video.Stream) (err error) {
		frame, err = stream.Next(ctx, startingFrames)
		return err
	})
	return frame.Image, err
}
