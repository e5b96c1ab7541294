//go:build !linux

package devlock

import "os"

// ReleaseStamp has nothing to do, as only Linux stamps a tty.
func ReleaseStamp(*os.File) {}
