package safefile

import "io/fs"

// markInUse does nothing, as Windows refuses to remove a file that its writer has open.
func markInUse(string) (release func()) { return func() {} }

// isOursAndUnused leaves both questions to Windows, when the file is removed.
func isOursAndUnused(string, fs.FileInfo) bool { return true }
