package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// rechecked is how many of the newest files are looked at after each frame, in case something else removed them.
const rechecked = 100

// retention limits how many files a FileSink leaves on the disk.
type retention struct {
	limit int
	// files is oldest first. Earlier runs' files come before this run's, which are in the order saved even if the
	// clock was set back.
	files []Saved
	warn  func(message string)
}

// CheckKeep refuses a pattern under which a camera's files cannot be told from all others.
func (p Pattern) CheckKeep() error {
	if !p.varies() {
		return errors.New("the name has neither a number nor a time")
	}
	// Each field becomes one character, and the digits between the fields go, as they separate nothing.
	const label, number = "\x00", "\x01"
	var outline strings.Builder
	for _, f := range p {
		switch {
		case f.port:
			outline.WriteString(label)
		case f.number:
			outline.WriteString(number)
		default:
			outline.WriteString(strings.Trim(f.text, "0123456789"))
		}
	}
	apart := strings.NewReplacer(label+number, "", number+label, "").Replace(outline.String())
	if p.NamesPort() && !strings.Contains(apart, label) {
		return errors.New("%p runs into %n, so cam1's frame 11 reads as cam11's frame 1; put a - between them")
	}
	return nil
}

// Keep makes the sink keep only its newest limit files. It lists the earlier runs' files now, and
// never again. The pattern must have passed CheckKeep. warn is told of what could not be deleted.
func (s *FileSink) Keep(limit int, warn func(message string)) {
	files := s.pattern.Existing()
	s.retention = &retention{limit: limit, files: files, warn: warn}
	if len(files) == 0 {
		return
	}
	// The suffixes carry on, as a name that was freed would sort before the older files.
	if newest := files[len(files)-1]; newest.repeat > 1 {
		s.lastName, s.repeats = cutRepeat(newest.Path)
	}
}

// prune takes in frame n, which Save has just put at path, and deletes the files that are now too many.
func (s *FileSink) prune(ctx context.Context, n int, path string) {
	r := s.retention
	if r == nil {
		return
	}
	frame := Saved{Path: filepath.ToSlash(path), repeat: s.repeats}
	if s.pattern.numbered() {
		frame.Number = n
	}
	surplus := r.add(frame)
	if err := s.pattern.writeBounds(r.files); err != nil {
		r.warn(fmt.Sprintf("a later run may not know these files as its own: %v", err))
	}
	var failures []error
	for _, file := range surplus {
		if err := s.pattern.remove(file.Path); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", file.Path, cmp.Or(errors.Unwrap(err), err)))
		}
		if ctx.Err() != nil {
			break
		}
	}
	if len(failures) > 0 {
		r.warn(fmt.Sprintf("--keep could not delete %v (%d of %d failed)", failures[0], len(failures), len(surplus)))
	}
}

// add makes frame the newest file, and takes out those beyond the limit.
func (r *retention) add(frame Saved) (surplus []Saved) {
	// A name comes round again if its file was moved away. The old entry must not take the new frame with it.
	r.files = slices.DeleteFunc(r.files, func(file Saved) bool { return file.Path == frame.Path })
	r.files = append(r.files, frame)

	older := max(0, len(r.files)-rechecked)
	present := slices.DeleteFunc(r.files[older:], func(file Saved) bool {
		info, err := os.Lstat(file.Path)
		return errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular()
	})
	r.files = r.files[:older+len(present)]

	extra := max(0, len(r.files)-r.limit)
	surplus, r.files = r.files[:extra], r.files[extra:]
	return surplus
}

// remove deletes one of the pattern's files, if it is still a regular file. Below the directory that the user
// typed it follows no link, and it holds each directory open so that none can be swapped for one.
func (p Pattern) remove(path string) error {
	base, _ := p.cut(Pattern.hasField)
	dir, err := os.OpenRoot(base + ".")
	if err != nil {
		return ignoreNotExist(err)
	}
	defer func() { _ = dir.Close() }()
	return ignoreNotExist(removeBelow(dir, strings.TrimPrefix(path, base)))
}

// removeBelow deletes the regular file at path below dir, opening one directory at a time.
func removeBelow(dir *os.Root, path string) error {
	name, rest, deeper := strings.Cut(strings.TrimLeft(path, "/"), "/")
	info, err := dir.Lstat(name)
	switch {
	case err != nil:
		return err
	case !deeper && info.Mode().IsRegular():
		return dir.Remove(name)
	case !deeper:
		return nil // Something other than a regular file has the name now.
	case !info.IsDir():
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
	return removeBelow(below, rest)
}

func ignoreNotExist(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
