//go:build !linux

package transport

import "os"

// releaseFromNode has nothing to do, as only Linux stamps a tty.
func releaseFromNode(*os.File) {}
