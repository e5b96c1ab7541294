package transport

import (
	"errors"
	"io/fs"

	"github.com/camctl/camctl/internal/transport/devices"
)

// ErrNeedsRestart matches a failure that a long run cannot recover from, though a new run might.
var ErrNeedsRestart = errors.New("this run cannot recover, so start it again")

// RestartCouldHelp reports whether a device is present, but does not fit something that the run fixed when it began:
// its adapter, its rate or its user's groups. It is false for a device that is absent, busy or silent.
func RestartCouldHelp(err error) bool {
	if !errors.Is(err, ErrUnavailable) {
		return false
	}
	return errors.Is(err, devices.ErrReplaced) ||
		errors.Is(err, errors.ErrUnsupported) ||
		errors.Is(err, fs.ErrPermission)
}
