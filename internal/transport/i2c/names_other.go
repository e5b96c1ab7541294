//go:build !linux

package i2c

// busBehind finds no bus, because only Linux has i2c-dev.
func busBehind(string) (bus string, isBus bool) { return "", false }
