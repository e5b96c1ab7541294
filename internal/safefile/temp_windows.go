package safefile

import (
	"io/fs"
	"os"
)

// markInUse does nothing, as Windows refuses to remove a file that its writer has open.
func markInUse(*os.File) {}

// isOursAndUnused is always true, as Windows itself refuses to remove a file that is open or another user's.
func isOursAndUnused(string, fs.FileInfo) bool { return true }
