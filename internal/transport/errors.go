package transport

import (
	"errors"
	"fmt"
	"io/fs"
)

var (
	// ErrUnavailable matches every failure of the device itself, as opposed to the camera behind it.
	ErrUnavailable = errors.New("device unavailable")

	errBusy = errors.New("in use by another process")
)

type unsupportedRate struct{}

func (unsupportedRate) Error() string { return "the adapter cannot do this rate" }

func (unsupportedRate) Unwrap() error { return errors.ErrUnsupported }

type deviceError struct {
	error
	hint string
}

func (e *deviceError) Unwrap() []error { return []error{ErrUnavailable, e.error} }

// Hint suggests what the user can do about the error.
func (e *deviceError) Hint() string { return e.hint }

// Unavailable formats an error that matches ErrUnavailable and carries a hint, which may be empty.
func Unavailable(hint, format string, args ...any) error {
	return &deviceError{fmt.Errorf(format, args...), hint}
}

// openError explains why a device node did not open. Members of group are usually allowed to open it.
func openError(name, group string, err error) error {
	switch {
	case errors.Is(err, errBusy):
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
