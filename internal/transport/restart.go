package transport

import (
	"errors"
	"io/fs"

	"github.com/camctl/camctl/internal/transport/devices"
)

// ErrNeedsRestart matches a failure that a long run cannot get over, though a new run might.
var ErrNeedsRestart = errors.New("this run cannot recover, so start it again")

// RestartCouldHelp reports whether a device is there, but does not fit what a run fixed when it began:
// its adapter, its rate and its user's groups. A device that is absent, busy or silent is no better for a new run.
func RestartCouldHelp(err error) bool {
	return errors.Is(err, ErrUnavailable) &&
		(errors.Is(err, devices.ErrReplaced) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrPermission))
}
