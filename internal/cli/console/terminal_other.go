//go:build !windows

package console

import "os"

// enableEscapes has nothing to do here, as only a Windows console must be told to obey escape sequences.
func enableEscapes(*os.File) bool { return true }
