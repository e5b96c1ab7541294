package session

import (
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/transport"
)

// replugTime is how long a replugged device may take to become usable. A hub's adapters return one by one,
// and udev grants access only after a device has appeared.
const replugTime = 5 * time.Second

// restartDetector notices when a device is present but no longer fits what the run fixed when it began: its
// adapter, its rate or its user's groups. Only a process that is started afresh can then open it.
type restartDetector struct {
	// failingSince is when the present unbroken run of such failures began. It is zero if there is none.
	failingSince time.Time
}

// check takes the result of each attempt to open the device, and returns it. Once failures that a restart
// could cure have lasted for replugTime, the returned error also matches transport.ErrNeedsRestart.
func (d *restartDetector) check(err error) error {
	switch {
	case !transport.RestartCouldHelp(err):
		d.failingSince = time.Time{}
	case d.failingSince.IsZero():
		d.failingSince = time.Now()
	case time.Since(d.failingSince) >= replugTime:
		return fmt.Errorf("%w; %w", err, transport.ErrNeedsRestart)
	}
	return err
}
