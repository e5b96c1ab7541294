package visca

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/transport"
)

var (
	// ErrUnavailable means that the port is missing, busy, forbidden, unplugged or closed.
	ErrUnavailable = transport.ErrUnavailable
	// ErrBusy means that someone else holds the port. Such an error also matches ErrUnavailable.
	// A camera with no socket free gives RefusalSocketsBusy instead.
	ErrBusy = transport.ErrStillBusy
	// ErrNoAnswer means that the camera stayed silent, or never reported completion.
	ErrNoAnswer = errors.New("no answer from the camera")
	// ErrBadReply means that an inquiry's answer had the wrong length or content every time.
	ErrBadReply = errors.New("malformed answer")
	// ErrMismatch means that a restored setting read back differently.
	ErrMismatch = errors.New("read-back mismatch")
	// ErrInvalid means that a name or a value is not one that the camera has.
	ErrInvalid = errors.New("invalid value")
)

// Refusal is the code in the camera's error reply. Find it with errors.As or errors.Is.
type Refusal byte

// The error codes.
const (
	RefusalTooLong         Refusal = 0x01
	RefusalBadSyntax       Refusal = 0x02
	RefusalSocketsBusy     Refusal = 0x03
	RefusalCancelled       Refusal = 0x04
	RefusalNothingToCancel Refusal = 0x05
	RefusalNotExecutable   Refusal = 0x41
)

var refusalMeanings = map[Refusal]string{
	RefusalTooLong:         "message too long",
	RefusalBadSyntax:       "bad syntax or unsupported",
	RefusalSocketsBusy:     "both sockets busy",
	RefusalCancelled:       "cancelled",
	RefusalNothingToCancel: "nothing to cancel",
	RefusalNotExecutable:   "not executable now",
}

func (r Refusal) Error() string {
	return fmt.Sprintf("%s (error %02X)", cmp.Or(refusalMeanings[r], "undocumented reason"), byte(r))
}

func isRefusal(err error) bool { return errors.As(err, new(Refusal)) }

// isGarbled matches the errors that a packet damaged on its way would get, after which it can be sent again.
func isGarbled(err error) bool {
	if refused, ok := errors.AsType[*refusedError](err); ok && refused.mayHaveRun {
		return false
	}
	return errors.Is(err, RefusalBadSyntax) || errors.Is(err, RefusalTooLong)
}

// invalidError matches ErrInvalid without adding its text.
type invalidError struct{ error }

func (invalidError) Is(target error) bool { return target == ErrInvalid }

func invalidf(format string, args ...any) error { return invalidError{fmt.Errorf(format, args...)} }
