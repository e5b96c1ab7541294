// Package safefile writes a file whole or not at all, and so that it survives a power cut. It writes a temporary
// file, syncs that, and then gives it the final name. Start reading at Write in safefile.go. temp.go removes the
// temporary files that a crash has left, and causes.go tells the causes of a failure apart.
package safefile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// maxLinks is how many symbolic links are followed in a row. Linux has the same limit.
const maxLinks = 40

// Check returns the error that Write would give for path, and leaves no file behind.
func Check(path string) error {
	target, existing, err := resolve(path)
	if err != nil || existing != nil && !existing.Mode().IsRegular() {
		return writeError(path, err)
	}
	temp, err := createBeside(target)
	if err == nil {
		err = errors.Join(temp.Close(), os.Remove(temp.Name()))
		go sweeperOf(target)() // This lets a large directory be listed while the caller gets its data.
	}
	return writeError(path, err)
}

// Write replaces the file at path whole, or not at all. It follows a symbolic link, keeps an
// older file's permissions, and writes straight into a device or a pipe.
func Write(path string, data []byte) error {
	target, existing, err := resolve(path)
	switch {
	case err != nil:
	case existing != nil && !existing.Mode().IsRegular():
		err = os.WriteFile(target, data, 0o666)
	default:
		err = writeVia(target, data, func(temp string) error {
			if existing != nil {
				_ = os.Chmod(temp, existing.Mode().Perm()) // Some file systems have no modes.
			}
			return rename(temp, target)
		})
		if err == nil {
			err = syncDirectoryOf(target)
		}
	}
	return writeError(path, err)
}

// WriteNew is like Write, but never replaces anything. It takes the first free one of name.ext, name-2.ext,
// name-3.ext and so on. *taken is how many of those are known to be in use, and WriteNew updates it. The name
// survives a power cut only after SyncName, which is a separate call so that a series need not wait for it.
func WriteNew(name string, taken *int, data []byte) (path string, err error) {
	path = name
	ext := filepath.Ext(name)
	err = writeVia(name, data, func(temp string) error {
		for {
			*taken++
			if *taken > 1 {
				path = fmt.Sprintf("%s-%d%s", strings.TrimSuffix(name, ext), *taken, ext)
			}
			if err := linkNew(temp, path); !errors.Is(err, fs.ErrExist) {
				return err
			}
		}
	})
	return path, writeError(path, err)
}

// linkNew gives temp the name path, or returns fs.ErrExist if that is taken. It uses a hard link, or on a file
// system without links, such as FAT, a rename that never replaces. Only where neither works does it look first and
// then rename, which can replace a file that another run saves in between.
func linkNew(temp, path string) error {
	for _, claim := range []func(from, to string) error{os.Link, renameNoReplace} {
		if err := claim(temp, path); err == nil || errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return cmp.Or(err, fs.ErrExist) // A share that does not answer may well have a file of that name.
	}
	return rename(temp, path)
}

// resolve follows links, dangling ones too, and checks that whatever is there may be replaced. existing is nil if
// nothing is there.
func resolve(path string) (target string, existing fs.FileInfo, err error) {
	existing, err = os.Stat(path)
	switch {
	case strings.HasSuffix(filepath.ToSlash(path), "/"), err == nil && existing.IsDir():
		return "", nil, syscall.EISDIR
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return "", nil, err
	case !existing.Mode().IsRegular():
		return path, existing, nil
	default:
		if err := checkWritable(path); err != nil {
			return "", nil, err
		}
	}
	return FollowLinks(path), existing, nil
}

// FollowLinks returns the name that Write replaces for path, which is another if path is a symbolic link.
func FollowLinks(path string) string {
	for range maxLinks {
		next, _ := os.Readlink(path)
		if next == "" {
			break
		}
		if !filepath.IsAbs(next) {
			dir, _ := filepath.Split(path) // filepath.Join would wrongly cancel ".." against a link.
			next = dir + next
		}
		path = next
	}
	return path
}

// writeVia writes data to a temporary file beside path, and calls publish to give it its name. It syncs first, so
// that a power cut cannot leave a short file under that name. It also closes the file first, because a share may
// report a failed write only then, and Windows cannot rename an open file.
func writeVia(path string, data []byte, publish func(temp string) error) error {
	sweeperOf(path)()
	temp, err := createBeside(path)
	if err != nil {
		return err
	}
	markInUse(temp)
	defer func() { _ = os.Remove(temp.Name()) }()
	_, err = temp.Write(data)
	err = cmp.Or(err, temp.Sync(), temp.Close())
	if err != nil {
		return err
	}
	return publish(temp.Name())
}

// Error is a failure to write a file. It names the user's path, not the temporary one.
type Error struct {
	Path string
	Err  error
}

func (e Error) Error() string { return fmt.Sprintf("cannot write %s: %v", e.Path, e.Err) }

func (e Error) Unwrap() error { return e.Err }

func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		err = explainName(path, errno)
	}
	return Error{path, err}
}
