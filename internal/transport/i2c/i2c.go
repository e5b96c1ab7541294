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
	Path string
	// Name is the kernel's name for the bus.
	Name string
	// Adapter is the name of the hardware that makes the transfers. It differs from Name behind a mux.
	Adapter string
	// SMBusOnly is true if the adapter cannot do plain I2C transfers.
	SMBusOnly bool
	// Display is true if the kernel lists the bus, or one that it is a channel of, as a monitor's DDC channel.
	Display bool
	// Clock is the bus's clock rate in Hz, or 0 if that is not known.
	Clock int
}
