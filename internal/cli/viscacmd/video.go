package viscacmd

import (
	"fmt"
	"image"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/portflag"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/sim/videosim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/video"
)

// videoFlags say where a VD1010's pictures come from.
type videoFlags struct {
	device string
	size   frameSize
	matrix video.Matrix
}

// frameSize prints as users write it.
type frameSize image.Point

func (s frameSize) String() string { return picture.SizeText(image.Point(s)) }

func parseFrameSize(text string) (frameSize, error) {
	width, height, _ := strings.Cut(flagtype.Normalize(text), "x")
	x, _ := strconv.Atoi(width)
	y, _ := strconv.Atoi(height)
	if min(x, y) < 2 || max(x, y) > video.MaxSide || x%2 != 0 {
		return frameSize{}, fmt.Errorf("must be WIDTHxHEIGHT, such as 1920x1080, with an even width and sides of 2..%d",
			video.MaxSide)
	}
	return frameSize{x, y}, nil
}

// checkVideoDevice refuses a simulator's name with an unknown fault. A real device is not checked until it is opened.
func checkVideoDevice(name string) error {
	if !transport.IsSim(name) {
		return nil
	}
	_, err := videosim.New(name)
	return err
}

func (v *videoFlags) addTo(cmd *cobra.Command) {
	v.addDeviceTo(cmd)
	cmd.Flags().Var(flagtype.Parsed(&v.size, "SIZE", parseFrameSize), "size",
		"picture size, such as 1280x720 or 720p (default: the device's own)")
	flagtype.AddChoiceFlag(cmd, &v.matrix, "color-matrix", "override the board's colour encoding",
		video.BT601, video.BT709)
}

func (v *videoFlags) addDeviceTo(cmd *cobra.Command) {
	cmd.Flags().Var(flagtype.Text(&v.device, "DEVICE", checkVideoDevice), "video",
		"a V4L2 device, or sim (default: the one on the port's USB board)")
	portflag.CompleteDevice(cmd, "video", cobra.ShellCompDirectiveDefault, devices.Video)
}

// noVideoError means that the user named no video device, and none was found on the port's USB board.
type noVideoError struct{ error }

func (e noVideoError) Unwrap() error { return e.error }

// resolve returns the video device and the serial port. The port is "" if the user named only a device.
// If the error is a noVideoError, the port is still valid.
func (v videoFlags) resolve(app *cmdutil.App, camera cameraFlags) (device, port string, err error) {
	device = v.device
	if device == "" {
		parse := func(name string) (string, error) { return name, checkVideoDevice(name) }
		device, err = cmdutil.FromEnv(app, "", parse, "CAMCTL_VIDEO")
		if err != nil {
			return "", "", err
		}
	}
	if device != "" && !camera.serial.NamesPort(app) {
		return device, "", nil
	}
	line, err := camera.serial.Resolve(app)
	switch {
	case err != nil:
		advice := strings.TrimPrefix(hint.Of(err)+"; --video alone takes pictures with no port", "; ")
		return "", "", hint.With(err, advice)
	case device == "" && transport.IsSim(line.Port):
		device = transport.SimName
	case device == "":
		device, err = devices.VideoBeside(line.Port)
		if err != nil {
			err = noVideoError{err}
		}
	}
	return device, line.Port, err
}

func (v videoFlags) config(app *cmdutil.App, camera cameraFlags) video.Config {
	return video.Config{
		Size: image.Point(v.size), Matrix: v.matrix, Timeout: app.Timeout,
		LockWait: camera.serial.Given.LockWait, Notify: app.Out.Notify, Trace: app.Out.Trace(),
	}
}
