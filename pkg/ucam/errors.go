package ucam

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/transport"
)

var (
	// ErrUnavailable means that the port is missing, busy, forbidden or unplugged, or cannot do a rate.
	ErrUnavailable = transport.ErrUnavailable
	// ErrBusy means that someone else holds the port. Such an error also matches ErrUnavailable.
	ErrBusy = transport.ErrStillBusy
	// ErrNoAnswer means that the camera stayed silent, or sent nothing that made sense.
	ErrNoAnswer = errors.New("no answer from the camera")
	// ErrCorrupt means that a picture was still damaged after all retries.
	ErrCorrupt = errors.New("corrupt picture")
	// ErrInvalid means that an argument is outside what the camera accepts.
	ErrInvalid = errors.New("invalid value")

	errWrongAck    = errors.New("only a wrong ACK")
	errNotRebooted = errors.New("it did not reboot")
)

// NAK is the reason that the camera gave for refusing a command. Find it with errors.As.
type NAK byte

// The error numbers of section 7.10.2.
const (
	NAKPictureType       NAK = 0x01
	NAKUpScale           NAK = 0x02
	NAKScale             NAK = 0x03
	NAKUnexpectedReply   NAK = 0x04
	NAKPictureTimeout    NAK = 0x05
	NAKUnexpectedCommand NAK = 0x06
	NAKJPEGType          NAK = 0x07
	NAKJPEGSize          NAK = 0x08
	NAKPictureFormat     NAK = 0x09
	NAKPictureSize       NAK = 0x0A
	NAKParameter         NAK = 0x0B
	NAKRegisterTimeout   NAK = 0x0C
	NAKCommandID         NAK = 0x0D
	NAKNotReady          NAK = 0x0F
	NAKPackageNumber     NAK = 0x10
	NAKPackageSize       NAK = 0x11
	NAKCommandHeader     NAK = 0xF0
	NAKCommandLength     NAK = 0xF1
	NAKSendPicture       NAK = 0xF5
	NAKSendCommand       NAK = 0xFF
)

var nakMeanings = map[NAK]string{
	NAKPictureType:       "wrong picture type",
	NAKUpScale:           "picture up-scale error",
	NAKScale:             "picture scale error",
	NAKUnexpectedReply:   "unexpected reply",
	NAKPictureTimeout:    "timeout sending the picture",
	NAKUnexpectedCommand: "unexpected command",
	NAKJPEGType:          "wrong JPEG type in memory",
	NAKJPEGSize:          "wrong JPEG size in memory",
	NAKPictureFormat:     "bad picture format",
	NAKPictureSize:       "bad picture size",
	NAKParameter:         "bad parameter",
	NAKRegisterTimeout:   "timeout sending a register",
	NAKCommandID:         "unknown command",
	NAKNotReady:          "picture not ready",
	NAKPackageNumber:     "bad package number",
	NAKPackageSize:       "bad package size",
	NAKCommandHeader:     "bad command header",
	NAKCommandLength:     "bad command length",
	NAKSendPicture:       "could not send the picture",
	NAKSendCommand:       "could not send the command",
}

func (n NAK) Error() string {
	return fmt.Sprintf("%s (NAK %02X)", cmp.Or(nakMeanings[n], "undocumented reason"), byte(n))
}

// DecodeError is a JPEG that passed every checksum and is still not the picture that was asked for.
// It matches ErrCorrupt.
type DecodeError struct {
	// Data is the JPEG as the camera sent it.
	Data []byte
	Err  error
}

func (e *DecodeError) Error() string {
	return fmt.Sprintf("%v: the JPEG arrived whole but does not decode: %v", ErrCorrupt, e.Err)
}

// Unwrap returns ErrCorrupt and the decoder's error.
func (e *DecodeError) Unwrap() []error { return []error{ErrCorrupt, e.Err} }

// refusal returns the error for a NAK of a command.
func refusal(what fmt.Stringer, reason NAK) error {
	return fmt.Errorf("the camera refused %v: %w", what, reason)
}

// isCameraFault reports whether the camera or the line caused err, so that a retry might help. No retry can help
// after a lost port, a bad argument or a cancellation.
func isCameraFault(err error) bool {
	return errors.Is(err, ErrNoAnswer) || errors.Is(err, ErrCorrupt) || errors.As(err, new(NAK))
}

// isMisaligned reports whether err is a NAK which shows that the camera has lost track of where frames begin.
func isMisaligned(err error) bool {
	return errors.Is(err, NAKCommandHeader) || errors.Is(err, NAKCommandLength)
}
