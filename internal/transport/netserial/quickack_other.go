//go:build !linux

package netserial

import "io"

// acknowledgeNow has no way to hurry an acknowledgement here.
func acknowledgeNow(io.Reader) {}
