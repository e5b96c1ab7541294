package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/pkg/ucam"
)

// captureOptions are what snap and raw have in common.
type captureOptions struct {
	output   string
	settings settingFlags
	shot     ucam.Shot

	defaultExt string
	format     string
	encode     capture.Encoder // nil for the camera's own bytes
	take       func(context.Context, *ucam.Camera) (*ucam.Picture, error)
}

func (o *captureOptions) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.VarP(textFlag(&o.output, "FILE"), "output", "o", "file name, or - for stdout (default: a timestamped name)")
	flags.Var(intFlag(&o.shot.Skip, 0, math.MaxUint16), "skip", "frames to drop before the snapshot")
	flags.BoolVar(&o.shot.Live, "live", false, "read the next frame, with no snapshot")
	flags.BoolVar(&o.shot.Verify, "verify", false, "read the snapshot again until two passes agree")
	o.settings.addTo(cmd)
}

func addJPEGFlags(cmd *cobra.Command, opts *ucam.SnapOptions) {
	opts.Size, opts.PackageSize = ucam.JPEG640x480, ucam.MaxPackageSize
	addChoiceFlag(cmd, &opts.Size, "size", "picture size", ucam.JPEG640x480, ucam.JPEG320x240, ucam.JPEG160x128)
	cmd.Flags().Var(intFlag(&opts.PackageSize, ucam.MinPackageSize, ucam.MaxPackageSize), "package-size", "bytes in each package, 16..512")
}

func (u *ucamCommands) newSnap() *cobra.Command {
	var jpeg ucam.SnapOptions
	opts := captureOptions{defaultExt: ".jpg", format: "jpeg"}
	cmd := command("snap", "Take a JPEG picture", `
camctl ucam snap -o img.jpg
camctl ucam snap --baud 921600 --size 320x240 --exposure -1 --verify -o img.jpg`)
	cmd.Long = "Take a JPEG picture, save the camera's bytes unchanged, and print the file's path."
	addJPEGFlags(cmd, &jpeg)
	opts.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if capture.EncoderFor(opts.output) != nil {
			u.notice("%s will hold a JPEG; 'camctl ucam raw' writes PNG, PGM and PPM", opts.output)
		}
		jpeg.Shot = opts.shot
		opts.take = func(ctx context.Context, camera *ucam.Camera) (*ucam.Picture, error) { return camera.Snap(ctx, jpeg) }
		return u.capture(cmd, &opts)
	}
	return cmd
}

func (u *ucamCommands) newRaw() *cobra.Command {
	var raw rawFlags
	opts := captureOptions{defaultExt: ".png"}
	cmd := command("raw", "Take an uncompressed picture", `
camctl ucam raw -o img.png
camctl ucam raw --size 80x60 --format gray8 --verify -o img.pgm`)
	cmd.Long = `Take an uncompressed picture, and print the file's path. A .png, .pgm or .ppm name gets that
format; any other gets the camera's bytes. RAW has no checksum, so only --verify can catch a changed byte.`
	raw.addTo(cmd)
	opts.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		opts.format, opts.encode = raw.format.String(), capture.EncoderFor(opts.name())
		opts.take = func(ctx context.Context, camera *ucam.Camera) (*ucam.Picture, error) {
			return camera.Raw(ctx, ucam.RawOptions{Size: raw.size, Format: raw.format, Chroma: raw.chroma(), Shot: opts.shot})
		}
		return u.capture(cmd, &opts)
	}
	return cmd
}

func (o *captureOptions) name() string {
	if o.output == "" {
		return time.Now().Format("ucam-20060102-150405") + o.defaultExt
	}
	return o.output
}

type frameResult struct {
	Path     string  `json:"path"`
	Time     string  `json:"time"`
	Size     string  `json:"size"`
	Format   string  `json:"format"`
	Bytes    int     `json:"bytes"`
	Rate     int     `json:"rate,omitempty"`
	Duration float64 `json:"duration"`
	Retries  int     `json:"retries"`
}

func (u *ucamCommands) capture(cmd *cobra.Command, o *captureOptions) error {
	if o.shot.Live && (o.shot.Verify || o.shot.Skip > 0) {
		return usagef("--verify and --skip need a snapshot, which --live does not take")
	}
	path := o.name()
	check := func() error { return capture.CheckWritable(path) }
	if path == stdio {
		check = u.checkBinaryStdout
	}
	if err := check(); err != nil {
		return err
	}
	bar := &progress{console: u.console}
	u.opts.Progress = bar.update
	var picture *ucam.Picture
	start := time.Now()
	link, err := u.with(cmd, func(ctx context.Context, camera *ucam.Camera) (err error) {
		defer bar.show(ctx)()
		if err := camera.Set(ctx, o.settings.settings(cmd)); err != nil {
			return err
		}
		picture, err = o.take(ctx, camera)
		return err
	})
	if broken, ok := errors.AsType[*ucam.DecodeError](err); ok {
		kept, keepErr := capture.WriteNew(capture.Variants(path+".corrupt"), broken.Data)
		if keepErr == nil {
			err = withHint(err, "its bytes are kept in "+kept)
		}
	}
	if err != nil {
		return err
	}
	data := picture.Data
	if o.encode != nil {
		if data, err = o.encode(picture.Image); err != nil {
			return err
		}
	}
	switch {
	case path == stdio:
		_, err = u.stdout.Write(data)
		return err
	case o.output == "":
		path, err = capture.WriteNew(capture.Variants(path), data)
	default:
		err = capture.WriteFile(path, data)
	}
	if err != nil {
		return err
	}
	size := picture.Image.Bounds().Size()
	return u.result(path, frameResult{
		path, picture.Time.Format(time.RFC3339Nano), fmt.Sprintf("%dx%d", size.X, size.Y), o.format,
		len(data), link.Rate, time.Since(start).Seconds(), picture.Retries,
	})
}
