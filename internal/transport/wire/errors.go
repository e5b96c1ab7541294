package wire

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/camctl/camctl/internal/hint"
)

var (
	// ErrUnavailable matches every failure of the device itself, as opposed to the camera behind it.
	ErrUnavailable = errors.New("device unavailable")

	// ErrInUse means that one attempt found the device in use. A devlock.Waiter answers it by trying again.
	ErrInUse = errors.New("in use by another process")

	// ErrStillBusy matches the failure to get a device that another process kept for the whole wait.
	ErrStillBusy = errors.New("busy")
)

// UnsupportedRateError means that an adapter cannot do a baud rate. It matches errors.ErrUnsupported.
type UnsupportedRateError struct {
	Chip string // Chip names the adapter's chip, or is empty if that is unknown.
}

func (e UnsupportedRateError) Error() string {
	if e.Chip == "" {
		return "the adapter cannot do this rate"
	}
	return "the adapter cannot do this rate (its chip: " + e.Chip + ")"
}

func (UnsupportedRateError) Unwrap() error { return errors.ErrUnsupported }

// deviceError makes an error match ErrUnavailable without changing its text.
type deviceError struct{ error }

func (deviceError) Is(target error) bool { return target == ErrUnavailable }

func (e deviceError) Unwrap() error { return e.error }

// Unavailable formats an error that matches ErrUnavailable and carries a hint, which may be empty.
func Unavailable(advice, format string, args ...any) error {
	return hint.With(deviceError{fmt.Errorf(format, args...)}, advice)
}

// OpenError explains why a device node did not open. If permission was denied, the hint suggests joining group.
func OpenError(name, group string, err error) error {
	switch {
	case errors.Is(err, ErrInUse):
		return err
	case errors.Is(err, fs.ErrNotExist):
		return Unavailable("'camctl ports' lists what is connected", "%s: no such device", name)
	case errors.Is(err, fs.ErrPermission):
		return Unavailable(
			fmt.Sprintf("join the device's group (often: sudo usermod -aG %s $USER), then log in again", group),
			"%s: %w", name, fs.ErrPermission)
	}
	return Unavailable("", "cannot open %s: %w", name, WithoutPath(err))
}

// WithoutPath drops the operation and the path from a file error, for a message that names them itself.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
