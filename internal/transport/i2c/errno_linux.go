package i2c

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/transport/wire"
)

var (
	// timesOutOnSilence matches the adapters whose drivers give ETIMEDOUT for a missing acknowledgement.
	timesOutOnSilence = lazy.Regexp(`(?i)cp2112|ch341`)
	// abortsWithEIO matches the adapters whose drivers give EREMOTEIO for that, and keep EIO for other failures.
	abortsWithEIO = lazy.Regexp(`(?i)bcm2835|tegra|designware`)
)

// explain turns a transfer's errno into ErrNoAcknowledge, or into a failure of the bus with a hint. Where the errno
// has two meanings, the likelier one comes first and decides the kind of error.
func explain(bus Info, address uint16, err error) error {
	silence := fmt.Errorf("%w from address %#02x on %s", ErrNoAcknowledge, address, bus.Path)
	switch errno, _ := errors.AsType[unix.Errno](err); {
	case errno == unix.ETIMEDOUT && timesOutOnSilence().MatchString(bus.Adapter):
		return fmt.Errorf("%w, or a line is stuck low, which this adapter reports in the same way", silence)
	case errno == unix.EIO && abortsWithEIO().MatchString(bus.Adapter):
		return fmt.Errorf("the chip stretched the clock for too long or the adapter aborted, so there was %w", silence)
	case errno == unix.ENXIO, errno == unix.ENODEV, errno == unix.EREMOTEIO, errno == unix.EIO:
		return silence
	case errno == unix.ETIMEDOUT:
		return wire.Unavailable("check the pull-up resistors, and that the camera has power",
			"%s is held low, or its adapter reports a missing acknowledgement as a timeout: %w", bus.Path, err)
	case errno == unix.EBUSY:
		return wire.Unavailable("check the pull-up resistors, and that the camera has power",
			"%s is held low: %w", bus.Path, err)
	case errno == unix.EAGAIN:
		return wire.Unavailable("check SDA's pull-up resistor, and that the camera has power",
			"%s keeps losing arbitration: SDA is pulled low, or another master is using the bus", bus.Path)
	}
	return wire.Unavailable("", "the transfer on %s failed: %w", bus.Path, err)
}
