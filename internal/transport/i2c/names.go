package i2c

import (
	"fmt"
	"strconv"
	"strings"
)

// DevicePath turns N, or i2c-N as i2cdetect spells it, into /dev/i2c-N. It returns any other name as it is.
func DevicePath(name string) string {
	if n, err := strconv.ParseUint(strings.TrimPrefix(name, "i2c-"), 10, 20); err == nil {
		return fmt.Sprint("/dev/i2c-", n)
	}
	return name
}

// MuxWarnings has a warning for each mux through which transfers on the named bus may reach a second chip.
func MuxWarnings(name string) []string {
	bus, isBus := busBehind(name)
	if !isBus {
		return nil
	}
	return nodeOf("/", bus).muxWarnings()
}

// Watch returns a function that reports whether the named bus has been unplugged since this call.
func Watch(name string) (gone func() bool) {
	bus, isBus := busBehind(name)
	if !isBus {
		return func() bool { return false }
	}
	return nodeOf("/", bus).watch()
}
