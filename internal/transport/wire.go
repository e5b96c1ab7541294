package transport

import (
	"time"

	"github.com/camctl/camctl/internal/transport/wire"
)

// The names in this file come from package wire, so that a driver needs to import only this package.

var (
	// ErrUnavailable matches every failure of the device itself, as opposed to the camera behind it.
	ErrUnavailable = wire.ErrUnavailable
	// ErrStillBusy matches the failure to get a device that another process kept for the whole wait.
	ErrStillBusy = wire.ErrStillBusy
)

type (
	// Facts are what the host knows about a port, apart from the camera on it.
	Facts = wire.Facts
	// Holder is a process that has a device open.
	Holder = wire.Holder
)

// Unavailable formats an error that matches ErrUnavailable and carries a hint, which may be empty.
func Unavailable(advice, format string, args ...any) error {
	return wire.Unavailable(advice, format, args...)
}

// WithoutPath drops the operation and the path from a file error, for a message that names them itself.
func WithoutPath(err error) error { return wire.WithoutPath(err) }

// WireTime is how long n bytes take on an 8N1 line.
func WireTime(n, baud int) time.Duration { return wire.Time(n, baud) }
