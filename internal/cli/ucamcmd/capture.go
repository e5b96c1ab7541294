package ucamcmd

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/portflag"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/pkg/ucam"
)

// captureOptions are what snap and raw have in common.
type captureOptions struct {
	camera    *cameraFlags
	files     cmdrun.CaptureFlags
	settings  settingFlags
	shot      ucam.Shot
	exclusive bool
}

func (o *captureOptions) addTo(cmd *cobra.Command, defaultExt string) {
	o.files.Camera = "ucam"
	o.files.Model = "uCAM-III"
	o.files.Ext = defaultExt
	o.files.AddTo(cmd)
	portflag.AddPorts(cmd, &o.files.Ports)
	addCameras(cmd, &o.files.Cameras)
	o.settings.addTo(cmd)
	o.camera.addSnapshotWait(cmd)
	cmdrun.AddExclusive(cmd, &o.exclusive)
	cmd.Flags().Var(flagtype.Int(&o.shot.Skip, 0, math.MaxUint16), "skip", "frames to drop before the snapshot")
	cmd.Flags().BoolVar(&o.shot.Live, "live", false, "read the next frame, with no snapshot")
	cmd.Flags().BoolVar(&o.shot.Verify, "verify", false, "read the snapshot again until two passes agree")
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		if o.shot.Live && (o.shot.Verify || o.shot.Skip > 0) {
			return cmdutil.Usagef("--verify and --skip need a snapshot, which --live does not take")
		}
		return nil
	})
}

// choosePorts gives the port of each camera. Only --cameras touches a device, once all else has been checked.
func (o *captureOptions) choosePorts(ctx context.Context, app *cmdutil.App) (ports []string, err error) {
	switch {
	case o.files.Cameras > 0:
		if _, err := o.camera.serial.Baud(app); err != nil {
			return nil, err
		}
		if err := o.files.Check(app); err != nil {
			return nil, err
		}
		ports, o.files.Labels, err = findCameras(ctx, app, o.files.Ports, o.files.Cameras)
		return ports, err
	case o.files.Ports != nil:
		return o.files.Ports, nil
	}
	line, err := o.camera.serial.Resolve(app)
	if err != nil {
		// A mistake in -o is reported in preference to a missing adapter.
		return nil, cmp.Or(o.files.Check(app), err)
	}
	return []string{line.Port}, nil
}

// shootFunc takes one picture with an open camera.
type shootFunc = func(context.Context, *ucam.Camera) (*ucam.Picture, error)

// runCapture does the work of snap and raw. The size prints as WIDTHxHEIGHT, and format is the name that --json shows.
// If encode is nil, each file holds the camera's own bytes.
func runCapture(
	ctx context.Context, app *cmdutil.App, opts captureOptions, size fmt.Stringer, format string,
	encode picture.Encoder, shoot shootFunc,
) error {
	var pixels image.Point
	if _, err := fmt.Sscanf(size.String(), "%dx%d", &pixels.X, &pixels.Y); err != nil {
		return err
	}
	if err := opts.files.CheckSize(pixels); err != nil {
		return err
	}
	if line := opts.camera.opts.ResetLine; opts.files.Several() && strings.Contains(line, ":") {
		return cmdutil.Usagef(
			"--reset-line %s is one wire, and would reset every camera; with several ports choose dtr or rts", line)
	}
	ports, err := opts.choosePorts(ctx, app)
	if err != nil {
		return err
	}
	progress := &console.Progress{Out: app.Out}
	return opts.files.Run(ctx, app, progress, ports, func(c cmdrun.Camera) (capture.Source, error) {
		flags := *opts.camera
		flags.serial.Given.Port = c.Job.Port
		source, err := flags.source(app)
		if err != nil {
			return nil, err
		}
		c.Job.Format = format
		c.Job.Encode = encode
		source.Exclusive = opts.exclusive
		source.Settings = opts.settings.settings()
		source.Options.Progress = c.Progress
		source.Options.Trigger = c.Job.Trigger
		source.Notify = c.Log.Notify
		source.Options.Notify = c.Log.Notify
		source.Options.Trace = c.Log.Trace()
		source.Shoot = func(ctx context.Context, camera *ucam.Camera) (*ucam.Picture, error) {
			progress.SayUntil(capture.Settling, camera.State().Woke.Add(source.Options.Settle))
			return shoot(ctx, camera)
		}
		return source, nil
	})
}

var jpegSizes = []ucam.JPEGSize{ucam.JPEG640x480, ucam.JPEG320x240, ucam.JPEG160x128}

func addJPEGFlags(cmd *cobra.Command, opts *ucam.SnapOptions) {
	opts.Size = ucam.JPEG640x480
	opts.PackageSize = ucam.MaxPackageSize
	flagtype.AddChoiceFlag(cmd, &opts.Size, "size", "picture size", jpegSizes...)
	cmd.Flags().Var(flagtype.Int(&opts.PackageSize, ucam.MinPackageSize, ucam.MaxPackageSize), "package-size",
		"bytes in each package, 16..512")
}

func newSnap(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	var jpeg ucam.SnapOptions
	opts := captureOptions{camera: camera}
	cmd := cmdutil.Command("snap", "Take a JPEG picture", `
camctl ucam snap -o img.jpg
camctl ucam snap -b 921600 --size 320x240 --exposure -1 --verify -o img.jpg
camctl ucam snap --count 3 --interval 5s -o 'frames/%04n.jpg'
camctl ucam snap --ports sim,sim -o 'shots/%p-%04n.jpg'`)
	cmd.Long = `Take a JPEG picture, save it, and print the file's path.
The file holds the camera's bytes unchanged, unless --exif adds its tags to them.`
	addJPEGFlags(cmd, &jpeg)
	opts.files.OtherExts = []string{".jpeg"}
	opts.addTo(cmd, ".jpg")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runSnap(cmd.Context(), app, opts, jpeg) }
	return cmd
}

func runSnap(ctx context.Context, app *cmdutil.App, opts captureOptions, jpeg ucam.SnapOptions) error {
	ext := strings.ToLower(filepath.Ext(opts.files.Output))
	if picture.EncoderFor(opts.files.Output) != nil {
		app.Out.Warn(opts.files.Output + " will hold a JPEG; 'camctl ucam raw' writes PNG, PGM and PPM")
	} else if ext == ".raw" || slices.Contains(cmdrun.ForeignExts, ext) {
		app.Out.Warn(opts.files.Output + " will hold a JPEG; name it .jpg")
	}
	jpeg.Shot = opts.shot
	return runCapture(ctx, app, opts, jpeg.Size, "jpeg", nil,
		func(ctx context.Context, camera *ucam.Camera) (*ucam.Picture, error) { return camera.Snap(ctx, jpeg) })
}

func newRaw(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	var raw rawFlags
	opts := captureOptions{camera: camera}
	cmd := cmdutil.Command("raw", "Take an uncompressed picture", `
camctl ucam raw -o img.png
camctl ucam raw --size 80x60 --format gray8 --verify -o img.pgm`)
	cmd.Long = `Take an uncompressed picture, and print the file's path. A .png, .pgm or .ppm name gets that
format; any other gets the camera's bytes. RAW has no checksum, so only --verify can catch a changed byte.`
	raw.addTo(cmd)
	opts.files.OtherExts = []string{".pgm", ".ppm", ".raw", ".bin"}
	opts.addTo(cmd, ".png")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runRaw(cmd.Context(), app, opts, raw) }
	return cmd
}

func runRaw(ctx context.Context, app *cmdutil.App, opts captureOptions, raw rawFlags) error {
	if ext := strings.ToLower(filepath.Ext(opts.files.Output)); ext == ".jpg" || ext == ".jpeg" {
		app.Out.Warn(opts.files.Output + " will hold RAW bytes; 'camctl ucam snap' takes JPEGs")
	} else if slices.Contains(cmdrun.ForeignExts, ext) {
		app.Out.Warn(opts.files.Output + " will hold RAW bytes; a .png, .pgm or .ppm name gets a picture file")
	}
	raw.warn(app.Out)
	wanted := ucam.RawOptions{Size: raw.size, Format: raw.format, Chroma: raw.chroma(), Shot: opts.shot}
	return runCapture(ctx, app, opts, raw.size, raw.format.String(), picture.EncoderFor(opts.files.Name()),
		func(ctx context.Context, camera *ucam.Camera) (*ucam.Picture, error) { return camera.Raw(ctx, wanted) })
}
