package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
)

// making keeps one camera from using a new directory that another has not synced yet.
var making sync.Mutex

// MakeDirectory makes the directories that path needs, so that they survive a power cut.
func MakeDirectory(path string) error {
	making.Lock()
	defer making.Unlock()
	var missing []string
	for dir := parent(path); dir != ""; dir = parent(dir) {
		_, err := os.Stat(dir)
		if err == nil {
			break
		}
		if IsAway(err) { // MkdirAll would try to make the share's mount point, and report only that it exists.
			return writeError(path, err)
		}
		missing = append(missing, dir)
	}
	dir, _ := filepath.Split(path)
	if err := os.MkdirAll(dir+".", 0o777); err != nil {
		return Error{path, mkdirCause(err)}
	}
	for _, made := range missing {
		if err := syncDirectoryOf(made); err != nil {
			return writeError(path, err)
		}
	}
	return nil
}

// mkdirCause returns the reason for an error from os.MkdirAll.
func mkdirCause(err error) error {
	failed, ok := errors.AsType[*fs.PathError](err)
	errno, isErrno := errors.AsType[syscall.Errno](err)
	if !ok || !isErrno {
		return err
	}
	if _, statErr := os.Stat(failed.Path); IsAway(statErr) { // The share has gone away just now.
		return errors.Unwrap(statErr)
	}
	return explainName(failed.Path, errno)
}

// parent drops the last name of a path, and gives "" at the top. Unlike filepath.Dir, it does not take ".."
// back through a link.
func parent(path string) string {
	dir, name := filepath.Split(path)
	dir = strings.TrimRightFunc(dir, func(c rune) bool { return c == '/' || c == filepath.Separator })
	if dir == path && name == "" {
		return ""
	}
	return dir
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// SyncName makes a name from WriteNew survive a power cut.
func SyncName(path string) error { return writeError(path, syncDirectoryOf(path)) }

// syncDirectoryOf syncs the directory that holds path. It is no error if the directory cannot be synced at all, as on
// Windows, on some network file systems, or where the user may write but not read.
func syncDirectoryOf(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	name, _ := filepath.Split(path)
	dir, err := os.Open(name + ".")
	if err == nil {
		err = dir.Sync()
		_ = dir.Close()
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}
