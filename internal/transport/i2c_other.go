//go:build !linux

package transport

import "context"

// OpenI2C always fails here.
func OpenI2C(context.Context, string, uint16, bool, Config) (I2CBus, error) {
	return nil, Unavailable("'--bus sim' works everywhere", "I2C is not supported on this system, only on Linux")
}
