package i2c

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// busBehind gives the kernel's name, such as "i2c-1", for the bus that a user's name leads to.
func busBehind(name string) (bus string, isBus bool) {
	var stat unix.Stat_t
	if unix.Stat(DevicePath(name), &stat) != nil {
		return "", false
	}
	isBus = stat.Mode&unix.S_IFMT == unix.S_IFCHR && unix.Major(stat.Rdev) == i2cMajor
	return fmt.Sprint("i2c-", unix.Minor(stat.Rdev)), isBus
}
