package transport

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/hint"
)

// resetPulse is our choice: the uCAM-III's datasheet gives no width. It is long enough for a
// capacitor on the pin, and for the delay of a USB adapter.
const resetPulse = 100 * time.Millisecond

// gpioName matches gpiochipN:LINE, and captures the chip and the line's offset.
const gpioName = `^(?:/dev/)?(gpiochip\d+):(\d{1,5})$`

// ResetLine drives a camera's active-low reset pin.
type ResetLine struct {
	// PulsedByOpen is set for DTR and RTS, which the system asserts whenever the port is opened.
	PulsedByOpen bool

	name string
	// assert holds the camera in reset if given true, and lets it run if given false.
	assert func(bool) error
	close  func() error
}

// modemLines is a port that can drive DTR and RTS.
type modemLines interface {
	SetDTR(on bool) error
	SetRTS(on bool) error
}

// IsModemLine reports whether a reset line is DTR or RTS, which every opening of the port asserts.
func IsModemLine(resetLine string) bool {
	return strings.EqualFold(resetLine, "dtr") || strings.EqualFold(resetLine, "rts")
}

// CheckResetLine refuses a name that OpenResetLine would not understand.
func CheckResetLine(name string) error {
	if IsModemLine(name) || regexp.MustCompile(gpioName).MatchString(strings.ToLower(name)) {
		return nil
	}
	return fmt.Errorf("%q is not a reset line: choose dtr, rts or gpiochipN:LINE", name)
}

// OpenResetLine claims dtr or rts of port, or gpiochipN:LINE, and lets the camera run.
// On a TTL adapter an asserted DTR or RTS is low, which is what the pin needs.
func OpenResetLine(name string, port any) (*ResetLine, error) {
	if err := CheckResetLine(name); err != nil {
		return nil, Unavailable("", "%w", err)
	}
	name = strings.ToLower(name)
	if match := regexp.MustCompile(gpioName).FindStringSubmatch(name); match != nil {
		offset, _ := strconv.Atoi(match[2])
		return openGPIO(match[1], offset)
	}
	const advice = "pseudo-terminals and tcp:// ports have no modem lines; use an adapter's, rfc2217:// or a GPIO line"
	modem, ok := port.(modemLines)
	if !ok {
		return nil, Unavailable(advice, "cannot drive the reset line %s on this port", name)
	}
	line := &ResetLine{PulsedByOpen: true, name: name, assert: modem.SetDTR, close: func() error { return nil }}
	if name == "rts" {
		line.assert = modem.SetRTS
	}
	if err := line.assert(false); err != nil {
		return nil, Unavailable(cmp.Or(hint.Of(err), advice), "cannot drive the reset line %s: %w", name, err)
	}
	return line, nil
}

// Pulse resets the camera. It never leaves it held in reset, even if ctx ends.
func (l *ResetLine) Pulse(ctx context.Context) error {
	err := l.assert(true)
	if err == nil {
		_ = ctxwait.Sleep(context.WithoutCancel(ctx), resetPulse)
	}
	// Release the line even after an error, because a server may have asserted it without confirming that.
	err = cmp.Or(err, l.assert(false))
	if err != nil {
		return Unavailable(hint.Of(err), "cannot drive the reset line %s: %w", l.name, err)
	}
	return nil
}

// Close frees a GPIO line for other programs. It does nothing to DTR or RTS, which belong to the port.
func (l *ResetLine) Close() error { return l.close() }
