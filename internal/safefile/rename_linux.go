package safefile

import "golang.org/x/sys/unix"

// renameNoReplace renames a file, or returns fs.ErrExist if the new name is taken. Not every file system can do that.
func renameNoReplace(from, to string) error {
	return unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
}
