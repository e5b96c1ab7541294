package safefile

import "io/fs"

// markInUse does nothing, as Windows refuses to remove a file that its writer has open.
func markInUse(string) (release func()) { return func() {} }

// isOursAndUnused is always true, as Windows itself refuses to remove a file that is open or another user's.
func isOursAndUnused(string, fs.FileInfo) bool { return true }
