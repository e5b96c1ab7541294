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

func newCheck(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("check", "Test the camera, and say what it does", `
camctl visca check --report vd1010.txt`)
	cmd.Long = cmd.Short + `. It asks every inquiry, moves the lens from end to end, and changes each setting.
A camera in standby is woken. Registers, presets and user memory are never written.
With a video device, named or found on the port's USB board, it also judges one picture.`
	var board videoFlags
	board.addDeviceTo(cmd)
	var flags cmdrun.CheckFlags
	flags.AddTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		line, err := camera.serial.Resolve(app)
		if err != nil {
			return err
		}
		device, _, noVideo := board.resolve(app, *camera)
		if noVideo != nil && !errors.As(noVideo, new(noVideoError)) {
			return noVideo
		}
		return flags.Run(cmd, app, line.Port, func(ctx context.Context, checking cmdrun.Checking) error {
			traced := *camera
			traced.opts.Trace = checking.Trace
			traced.opts.Notify = checking.Notify
			opts := viscacheck.Options{Address: camera.opts.Address, Gauge: checking.Gauge}
			if noVideo != nil {
				opts.NoVideo = noVideo.Error() + "; --video names one"
			} else {
				config := board.config(app, *camera)
				config.Trace = checking.Trace
				config.Notify = checking.Notify
				opts.Picture = func(ctx context.Context, readings []visca.Reading) (image.Image, error) {
					return takePicture(ctx, device, config, readings)
				}
			}
			return traced.withCamera(ctx, app, func(ctx context.Context, c *visca.Camera) error {
				return viscacheck.Run(ctx, checking.Runner, c, opts)
			})
		})
	}
	return cmd
}

// takePicture opens the video device for one frame. The readings are for the video simulator.
func takePicture(
	ctx context.Context, device string, config video.Config, readings []visca.Reading,
) (image.Image, error) {
	const startingFrames = 5 // A board's first frames may be black.
	board := videoSession(device, config, func() []visca.Reading { return readings })
	var frame video.Frame
	err := board.Once(ctx, func(ctx context.Context, stream video.Stream) (err error) {
		frame, err = stream.Next(ctx, startingFrames)
		return err
	})
	return frame.Image, err
}
