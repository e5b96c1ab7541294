package transport

import "github.com/camctl/camctl/internal/transport/i2c"

// Bus is a locked I2C bus.
type Bus interface {
	// Tx writes w and then, after a repeated start, fills r if it is not empty.
	Tx(address uint16, w, r []byte) error
	Info() i2c.Info
	Close() error
}
