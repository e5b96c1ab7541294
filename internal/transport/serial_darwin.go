package transport

import "golang.org/x/sys/unix"

const (
	descriptorDir = "/dev/fd"
	getTermios    = unix.TIOCGETA
)

// refuseExclusive does nothing, as macOS has no way to read the exclusive flag.
func refuseExclusive(int) error { return nil }

func tune(int) error { return nil }
