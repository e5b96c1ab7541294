package viscacmd

import (
	"bytes"
	"cmp"
	"context"
	"image"
	"image/jpeg"
	"math"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/sim/videosim"
	"github.com/camctl/camctl/internal/transport"
)

type snapOptions struct {
	files     cmdrun.CaptureFlags
	video     videoFlags
	skip      uint16
	exclusive bool
}

func newSnap(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	opts := snapOptions{files: cmdrun.CaptureFlags{Camera: "visca", Model: "VD1010", Ext: ".jpg"}}
	cmd := cmdutil.Command("snap", "Take a picture through the camera's video board", `
camctl visca snap -o img.jpg
camctl visca snap --video sim --size 1280x720 -o img.png
camctl visca snap --count 3 --interval 1s -o 'frames/%04n.jpg' --json`)
	cmd.Long = `Take a picture through the camera's video board, and print the file's path. ` +
		`The name's extension chooses JPEG or PNG. The frame began after the command did.

With --video naming a device and no port named, no serial port is used.`
	opts.files.OtherExts = []string{".jpeg", ".mjpg", ".mjpeg", ".png", ".pgm", ".ppm"}
	opts.files.AddTo(cmd)
	opts.video.addTo(cmd)
	cmd.Flags().Var(flagtype.Int(&opts.skip, 0, math.MaxUint16), "skip", "frames to drop before each picture")
	cmdrun.AddExclusive(cmd, &opts.exclusive)
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		_, err := formatFor(opts.files.Name())
		return err
	})
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runSnap(cmd.Context(), app, *camera, opts) }
	return cmd
}

// formatFor names the file format that a name calls for. One with no extension, such as a pipe's, gets JPEG.
func formatFor(name string) (string, error) {
	switch ext := filepath.Ext(name); strings.ToLower(ext) {
	case "", ".jpg", ".jpeg", ".mjpg", ".mjpeg":
		return "jpeg", nil
	case ".png", ".pgm", ".ppm":
		return strings.ToLower(ext[1:]), nil
	default:
		err := cmdutil.Usagef("cannot write a %s file: choose .jpg or .png", ext)
		return "", suggest.Flag(err, "output", strings.TrimSuffix(name, ext)+".png")
	}
}

func runSnap(ctx context.Context, app *cmdutil.App, camera cameraFlags, opts snapOptions) error {
	device, port, err := opts.video.resolve(app, camera)
	if err != nil {
		return cmp.Or(opts.files.Check(app), err)
	}
	size := image.Point(opts.video.size)
	if transport.IsSim(device) {
		size = cmp.Or(size, videosim.FullHD)
	}
	if size != (image.Point{}) {
		if err := opts.files.CheckSize(size); err != nil {
			return err
		}
	}
	source := &session.ViscaSource{Skip: int(opts.skip), Notify: app.Out.Notify}
	config := opts.video.config(app, camera)
	format, _ := formatFor(opts.files.Name())       // The command's Args function has checked the name.
	encode := picture.EncoderFor(opts.files.Name()) // This is nil for JPEG, which jpegSource supplies.
	config.RGB = encode != nil
	source.Video = videoSession(device, config, source.Readings)
	source.Video.Exclusive = opts.exclusive
	// The serial port is opened only if something needs it. The simulated picture follows the camera's settings,
	// the JSON has the lens's position, and --exclusive must keep other processes off the port.
	switch {
	case transport.IsSim(device):
		source.Ask = poseInquiries
	case app.Out.JSON, opts.files.HookNamesResult(), opts.exclusive:
		source.Ask = []string{"zoom", "focus"}
	}
	if port != "" && source.Ask != nil {
		source.Port, err = camera.session(app)
		if err != nil {
			return err
		}
		source.Port.Exclusive = opts.exclusive
	}
	progress := &console.Progress{Out: app.Out}
	ports := []string{cmp.Or(port, device)}
	return opts.files.Run(ctx, app, progress, ports, func(c cmdrun.Camera) (capture.Source, error) {
		c.Job.Format = format
		c.Job.Encode = encode
		var pictures capture.Source = &blackWatcher{Source: source, notify: app.Out.Notify}
		if encode == nil {
			pictures = jpegSource{pictures, opts.files.Measures(app)}
		}
		if c.Job.BackToBack() && source.Skip == 0 && source.Port == nil {
			source.Order = session.ConsecutiveFrames
			pictures = capture.ReadAhead(pictures, c.Job.Plan.Count)
		}
		return pictures, nil
	})
}

// blackWatcher gives a notice at the first black picture of a run.
type blackWatcher struct {
	capture.Source
	notify func(string)
	told   bool
}

func (w *blackWatcher) Take(ctx context.Context) (picture.Frame, error) {
	frame, err := w.Source.Take(ctx)
	if err == nil && !w.told && picture.IsBlack(frame.Image) {
		w.told = true
		w.notify("the picture is all black; if the board starts with black frames, --skip N drops N of them")
	}
	return frame, err
}

// jpegSource gives frames as JPEGs. Those of a board that sends MJPEG stay as they are.
type jpegSource struct {
	capture.Source
	// If measured is true, the frame's Image is decoded again from the JPEG, so that the run's measures are the same
	// as those that 'camctl measure' gives for the file.
	measured bool
}

func (s jpegSource) Take(ctx context.Context) (picture.Frame, error) {
	frame, err := s.Source.Take(ctx)
	if err != nil || frame.Data != nil {
		return frame, err
	}
	frame.Data, err = picture.EncodeJPEG(frame.Image)
	if err == nil && s.measured {
		frame.Image, err = jpeg.Decode(bytes.NewReader(frame.Data))
	}
	return frame, err
}
