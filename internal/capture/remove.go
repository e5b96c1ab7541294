package capture

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/camctl/camctl/internal/safefile"
)

var errReplaced = errors.New("the file has been replaced")

// removeFrame deletes the file at filePath, or returns errReplaced if it no longer has that content.
func (p Pattern) removeFrame(filePath string, content fingerprint) error {
	return p.inDirectoryOf(filePath, func(dir *os.Root, name string) error {
		info, err := dir.Lstat(name)
		if err != nil {
			return err
		}
		if !info.Mode().IsRegular() || info.Size() != content.size {
			return errReplaced
		}
		file, err := dir.Open(name)
		if err != nil {
			return err
		}
		found, err := readFingerprint(file, info.Size(), content.summed)
		if err != nil {
			return err
		}
		if found != content {
			return errReplaced
		}
		return dir.Remove(name)
	})
}

// removeEmptyDirectories removes the empty directories that led to a file, up to top, which stays.
func (p Pattern) removeEmptyDirectories(top, name string) {
	if strings.Contains(name, "/") {
		safefile.Sweep(top + name) // No frame may be saved here again, so nothing else would remove what a kill left.
	}
	for name = path.Dir(name); name != "." && name != "/"; name = path.Dir(name) {
		err := p.inDirectoryOf(top+name, func(dir *os.Root, last string) error {
			if info, err := dir.Lstat(last); err != nil || !info.IsDir() {
				return err
			}
			return dir.Remove(last)
		})
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return
		}
	}
}

// inDirectoryOf calls act with the directory that holds one of the pattern's paths, and the last name of that path.
// Below the directory that the user typed it follows no link, and it holds each directory open so that none can be
// swapped for one.
func (p Pattern) inDirectoryOf(filePath string, act func(dir *os.Root, name string) error) error {
	base, _ := p.cut(Pattern.hasField)
	dir, err := os.OpenRoot(base + ".")
	if err != nil {
		return err
	}
	defer func() { _ = dir.Close() }()
	return descend(dir, strings.TrimPrefix(filePath, base), act)
}

// descend does the work of inDirectoryOf, opening one directory at a time.
func descend(dir *os.Root, filePath string, act func(dir *os.Root, name string) error) error {
	name, rest, deeper := strings.Cut(strings.TrimLeft(filePath, "/"), "/")
	if !deeper {
		return act(dir, name)
	}
	info, err := dir.Lstat(name)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return fmt.Errorf("%s is a link, or no directory", name)
	}
	below, err := dir.OpenRoot(name)
	if err != nil {
		return err
	}
	defer func() { _ = below.Close() }()
	if opened, err := below.Stat("."); err != nil || !os.SameFile(info, opened) {
		return fmt.Errorf("%s was replaced", name)
	}
	return descend(below, rest, act)
}
