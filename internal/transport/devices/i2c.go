package devices

import "github.com/camctl/camctl/internal/transport/i2c"

// FollowI2C is Follow for an I2C bus, or for a mux's channel on one.
func FollowI2C(bus string) func() (string, error) { return Follow(i2c.DevicePath(bus)) }
