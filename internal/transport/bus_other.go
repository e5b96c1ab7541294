//go:build !linux

package transport

import "context"

// OpenBus always fails because only Linux has i2c-dev.
func OpenBus(context.Context, string, uint16, bool, Config) (Bus, error) {
	return nil, Unavailable("'--bus sim' works everywhere", "I2C is not supported on this system, only on Linux")
}
