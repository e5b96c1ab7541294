package adcm

import (
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/transport"
)

var (
	// ErrUnavailable means that the bus is missing, busy, forbidden or stuck, or that the chip is no camera.
	ErrUnavailable = transport.ErrUnavailable
	// ErrBusy means that someone else holds the bus. Such an error also matches ErrUnavailable.
	ErrBusy = transport.ErrStillBusy
	// ErrNotCamera means that the EEPROM guard stopped the access. Such an error also matches ErrUnavailable.
	ErrNotCamera = errors.New("not a camera")
	// ErrNoAnswer means that the module did not acknowledge, or that its sensor did not respond.
	ErrNoAnswer = errors.New("no answer from the camera")
	// ErrMismatch means that a register read back differently from what was written.
	ErrMismatch = errors.New("read-back mismatch")

	// ErrInvalid means that a register or a value cannot be used. The three below also match it.
	ErrInvalid = errors.New("invalid value")
	// ErrUnknownName means that no register has the name.
	ErrUnknownName error = invalidError{errors.New("unknown register")}
	// ErrUnknownAddress means that the register exists, but nobody has told us where.
	ErrUnknownAddress error = invalidError{errors.New("no address is known")}
	// ErrBorrowed means that the access would write through an address that is only a sibling's.
	ErrBorrowed error = invalidError{errors.New("borrowed from the ADCM-2650, and may be wrong")}
)

// invalidError matches ErrInvalid without adding its text.
type invalidError struct{ error }

func (invalidError) Is(target error) bool { return target == ErrInvalid }

func invalidf(format string, args ...any) error { return invalidError{fmt.Errorf(format, args...)} }
