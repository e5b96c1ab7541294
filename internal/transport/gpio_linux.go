package transport

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/warthog618/go-gpiocdev"
	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/wire"
)

// openGPIO claims a GPIO line as an output, and starts it high so that the camera runs.
func openGPIO(chip string, offset int) (*ResetLine, error) {
	const low, high = 0, 1
	name := fmt.Sprintf("%s:%d", chip, offset)
	// The library refuses a symbolic link, such as one that keeps a chip's older number, so resolve that first.
	device, _ := filepath.EvalSymlinks("/dev/" + chip)
	line, err := gpiocdev.RequestLine(cmp.Or(device, chip), offset,
		gpiocdev.AsOutput(high), gpiocdev.WithConsumer("camctl"))
	switch {
	case errors.Is(err, gpiocdev.ErrInvalidOffset):
		return nil, Unavailable("gpioinfo lists the lines", "%s has no line %d", chip, offset)
	case errors.Is(err, unix.EBUSY):
		return nil, Unavailable("gpioinfo names its user", "the reset line %s is %w: it is in use", name, ErrStillBusy)
	case errors.Is(err, unix.ENOENT):
		return nil, Unavailable("gpiodetect lists the chips", "/dev/%s: no such device", chip)
	case err != nil:
		return nil, wire.OpenError("/dev/"+chip, "gpio", err)
	}
	assert := func(on bool) error {
		if on {
			return line.SetValue(low)
		}
		return line.SetValue(high)
	}
	return &ResetLine{name: name, assert: assert, close: line.Close}, nil
}
