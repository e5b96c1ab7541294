// Package i2c drives an I2C bus through Linux's i2c-dev, with SMBus calls where an adapter cannot do plain I2C.
// Start reading at Open in device_linux.go.
package i2c

import (
	"errors"
)

// ErrNoAcknowledge means that nothing on the bus answered at the address.
var ErrNoAcknowledge = errors.New("no acknowledgement")

// Info describes an open bus.
type Info struct {
	Path      string
	Name      string
	SMBusOnly bool
	Display   bool // the kernel lists it as a monitor's DDC channel
	Clock     int  // in Hz, or 0 if it is not known
}
