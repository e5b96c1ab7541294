package capture

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/safefile"
)

// ErrFrameName means that the file for the latest picture has a name that a frame has, or may get.
var ErrFrameName = errors.New("it could replace a frame")

// Latest is a file that always holds a whole copy of one camera's newest frame.
type Latest struct {
	path string
	warn func(message string)

	// err is the last failure to write the file, and failing is true until a write succeeds again.
	err     error
	failing bool
}

// CheckLatest refuses a pattern that does not name one file for each camera.
func (p Pattern) CheckLatest() error {
	if p.varies() {
		return errors.New("the name must stay the same, so its only field is %p; write %% for a percent sign")
	}
	if info, err := os.Stat(p.Expand(0, time.Time{})); err == nil && !info.Mode().IsRegular() {
		return errors.New("it is not an ordinary file, so it cannot be replaced")
	}
	return nil
}

// OpenLatest checks that the file could be written. As for frames, it makes directories only if the name has a field.
// The pattern must have passed CheckLatest. warn is told when writing the file starts to fail in a series.
func OpenLatest(name Pattern, warn func(message string)) (*Latest, error) {
	path := name.Expand(0, time.Time{})
	if name.hasField() {
		if err := safefile.MakeDirectory(path); err != nil {
			return nil, err
		}
	}
	return &Latest{path: path, warn: warn}, safefile.Check(path)
}

// replaceLatest copies a saved frame to the file for the latest picture, if there is one. A failure does not cost the
// frame or end the run.
func (j *Job) replaceLatest(ctx context.Context, data []byte) {
	l := j.Latest
	if l == nil {
		return
	}
	err := safefile.WriteContext(ctx, l.path, data)
	if err != nil {
		l.err = fmt.Errorf("the frame is saved, but --latest failed: %w", err)
		if !l.failing {
			j.kind.mention(l.warn, l.err.Error())
		}
	}
	l.failing = err != nil
}

// failure returns the last error from writing the file. It is nil for a nil Latest.
func (l *Latest) failure() error {
	if l == nil {
		return nil
	}
	return l.err
}

// Avoid leaves the file of any camera's Latest out of this sink's numbering, and out of what Keep lists. It must be
// called before Keep. It returns ErrFrameName if the name fits the pattern, unless its number lies beyond both the
// earlier frames and the count frames of this run. A count of 0 has no end.
func (s *FileSink) Avoid(latest *Latest, count int) error {
	name, number, fits := s.pattern.locate(latest.path)
	if !fits {
		return nil
	}
	s.leftOut = append(s.leftOut, name)
	last, err := s.pattern.lastNumber(s.leftOut...)
	if err != nil {
		return err
	}
	s.First = last + 1
	record := s.pattern.recordFile()
	_ = record.read() // Without a record, the numbers alone decide.
	if count == 0 || number-last <= count || record.hasFrame(name) {
		return fmt.Errorf("--latest cannot be %s: %w", latest.path, ErrFrameName)
	}
	return nil
}

// isLeftOut reports whether path is one of the files that Avoid was told of.
func (s *FileSink) isLeftOut(path string) bool {
	if s.leftOut == nil {
		return false
	}
	name, _, _ := s.pattern.locate(path)
	return slices.Contains(s.leftOut, name)
}

// locate reports whether the pattern could give the file at path, however either is spelled and wherever links lead.
// If so, it returns the name and the number that Pattern.list would give that frame. Letter case is ignored, as it is
// by FAT, SMB, macOS and Windows.
func (p Pattern) locate(path string) (name string, number int, fits bool) {
	path = foldCase(realPath(path))
	if !p.varies() {
		return "", 0, path == foldCase(realPath(p.Expand(0, time.Time{})))
	}
	dir, patterns := p.cut(Pattern.varies)
	relative, err := filepath.Rel(foldCase(realPath(dir+".")), path)
	names := strings.Split(filepath.ToSlash(relative), "/")
	if err != nil || len(names) != len(patterns) {
		return "", 0, false
	}
	var fields pathFields
	for i, pattern := range patterns {
		pattern = pattern.foldCase()
		next, ok := pattern.match(names[i], fields)
		if !ok && i == len(names)-1 && !p.numbered() {
			original, _ := cutRepeat(names[i])
			next, ok = pattern.match(original, fields)
		}
		if !ok {
			return "", 0, false
		}
		fields = next
	}
	taken, fits := fields.time()
	for i, pattern := range patterns {
		names[i] = pattern.Expand(fields.number, taken)
	}
	return strings.Join(names, "/"), fields.number, fits
}

// foldCase gives the same text for names that differ only in letter case.
func foldCase(name string) string { return strings.ToUpper(name) }

// foldCase returns a pattern that matches the folded forms of p's names.
func (p Pattern) foldCase() Pattern {
	folded := slices.Clone(p)
	for i := range folded {
		folded[i].text = foldCase(folded[i].text)
	}
	return folded
}

// realPath returns the absolute path of the file that a write to path would replace. The file need not exist.
func realPath(path string) string {
	dir, name := filepath.Split(safefile.FollowLinks(path))
	if runtime.GOOS == "windows" {
		dir, _ = filepath.Abs(dir + ".") // Windows cancels ".." itself, and has \dir and C:dir as relative paths.
	} else if !filepath.IsAbs(dir) {
		here, _ := os.Getwd()
		dir = here + string(filepath.Separator) + dir // filepath.Abs would wrongly cancel ".." against a link.
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	return filepath.Join(dir, name)
}
