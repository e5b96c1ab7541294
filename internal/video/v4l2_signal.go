//go:build linux && (amd64 || arm64 || arm)

package video

import (
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/hint"
)

// input describes the selected input. It is zero for a driver that does not tell.
func (d *device) input() (in v4l2Input) {
	if ioctl(d, vidiocGInput, &in.Index) != nil || ioctl(d, vidiocEnuminput, &in) != nil {
		return v4l2Input{}
	}
	return in
}

// measure gives the timings of the signal on an HDMI-like input, or nil if the driver cannot tell.
func (d *device) measure() (*v4l2DvTimings, error) {
	timings := new(v4l2DvTimings)
	switch err := ioctl(d, vidiocQueryDvTimings, timings); {
	case errors.Is(err, unix.ENOLINK):
		return nil, noSignal(d.name, "reports nothing on its input")
	case errors.Is(err, unix.ENOLCK):
		return nil, noSignal(d.name, "cannot lock to its input")
	case errors.Is(err, unix.ERANGE):
		return nil, noSignal(d.name, "reports that its input's video mode is out of its range")
	case err != nil:
		timings = nil
	}
	return timings, nil
}

// adoptTimings sets an HDMI-like input to the mode of its signal, which its driver never does unasked.
func (d *device) adoptTimings() (err error) {
	d.timings = nil
	if d.input().Capabilities&v4l2InCapDvTimings == 0 {
		return nil
	}
	d.timings, err = d.measure()
	if d.timings == nil {
		return err
	}
	var set v4l2DvTimings
	if ioctl(d, vidiocGDvTimings, &set) == nil && set == *d.timings {
		return nil
	}
	wanted := *d.timings
	if err := ioctl(d, vidiocSDvTimings, &wanted); err != nil && !sameMode(&set, d.timings) {
		return d.failed("take on its input's video mode", err)
	}
	return nil
}

func sameMode(a, b *v4l2DvTimings) bool {
	return a.Bt.Width == b.Bt.Width && a.Bt.Height == b.Bt.Height && a.Bt.Interlaced == b.Bt.Interlaced
}

// signalFlags are the status flags by which a receiver says that it has no picture.
const signalFlags = v4l2InStNoSignal | v4l2InStNoHLock | v4l2InStNoSync

// weighStatus lets a whole frame outrank the input's status flags. Any whole frame disproves "no power" for good, which
// NVIDIA's drivers report while the sensor is on. The other flags yield only while the frames show something, because a
// receiver that has no signal may fill whole buffers with noise or one colour.
func (d *device) weighStatus(b *buffer) {
	d.disproved &^= signalFlags
	if d.current.check(b) != nil {
		return
	}
	d.disproved |= v4l2InStNoPower
	if d.input().Status&signalFlags == 0 {
		return
	}
	frame, err := d.current.decode([][]byte{b.data, b.data}, false) // A field stands in for its twin.
	if err != nil || isFiller(frame.Image) {
		return
	}
	d.disproved |= signalFlags
	if !d.warned && d.notify != nil {
		d.notify(d.name + " reports no signal, but sends a picture")
	}
	d.warned = true
}

func (d *device) signal() error {
	if len(d.mappings) == 0 { // The last restart failed, so another is needed.
		return errModeChanged
	}
	switch status := d.input().Status &^ d.disproved; {
	case status&(v4l2InStNoPower|v4l2InStNoSignal) != 0:
		return noSignal(d.name, "reports nothing on its input")
	case status&(v4l2InStNoHLock|v4l2InStNoSync) != 0:
		return noSignal(d.name, "cannot lock to its input")
	case d.timings == nil:
		return nil
	}
	timings, err := d.measure()
	if timings != nil && !sameMode(timings, d.timings) {
		return errModeChanged
	}
	return err
}

// noFrameError counts as ErrNoSignal without saying so, as there may well be a signal.
type noFrameError string

func (e noFrameError) Error() string { return string(e) }

func (noFrameError) Unwrap() error { return ErrNoSignal }

// silence explains a wait in which no buffer came. With uvcvideo that need not mean a missing signal, because that
// driver drops short and damaged frames before we see them.
func (d *device) silence(waited time.Duration) error {
	observed := fmt.Sprintf("gave no frame in %v", waited)
	if !d.uvc {
		return noSignal(d.name, observed)
	}
	l := d.current
	err := noFrameError(fmt.Sprintf(
		"%s %s at %s %s: the board sends none, or the driver may be dropping frames that are damaged or of another size",
		d.name, observed, sizeName(l.size()), l.format))
	return hint.With(err, fmt.Sprintf("set --size to the camera's video mode (the board offers %s), and check the cables",
		d.sizes(l.format)))
}
