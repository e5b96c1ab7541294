package capture

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/camctl/camctl/internal/safefile"
)

// errRepeats means that a pattern would give every frame of a series the same name.
var errRepeats = errors.New("every frame would have the same name")

// FileSink saves one run's frames under the names that a Pattern gives.
type FileSink struct {
	// First is the number of the first frame, which is one more than the last that an earlier run left.
	First int

	pattern Pattern
	// replace is true if a frame overwrites whatever has its name. Otherwise it takes the next free name.
	replace bool
	// Frames to which the pattern gives the same name get the suffixes -2, -3 and so on. lastName is the name that it
	// gave last, and repeats counts the files that have had that name.
	lastName string
	repeats  int

	// checked is the name whose directories OpenFileSink made.
	checked string

	// leftOut has the names, as Pattern.list gives them, that fit the pattern but belong to a Latest.
	leftOut []string

	// retention is nil unless Keep was called.
	retention *retention
}

// OpenFileSink makes the pattern's directories, and checks that a frame could be written. series says that more than
// one frame will be saved. An existing file is replaced only by a single frame whose name has no number, and not even
// then if keepOld is set.
func OpenFileSink(pattern Pattern, series, keepOld bool) (*FileSink, error) {
	now := time.Now()
	last, err := pattern.lastNumber()
	if err != nil {
		return nil, err
	}
	s := &FileSink{
		First:   last + 1,
		pattern: pattern,
		replace: !series && !keepOld && !pattern.numbered(),
	}
	name := pattern.Expand(s.First, now)
	s.checked = name
	if series && !pattern.varies() {
		if err := pattern.CheckSeries(); err != nil {
			return nil, err
		}
		s.replace = true // The name is a device or a pipe, which takes any number of frames.
	}
	if err := s.makeDirectory(name); err != nil {
		return nil, err
	}
	return s, safefile.Check(name)
}

// CheckDirectory does what it can of OpenFileSink's check for a pattern whose %p is not known yet.
func (p Pattern) CheckDirectory() error {
	dir, names := p.cut(Pattern.hasField)
	name := dir + names[0].ForPort("port").Expand(1, time.Now())
	if err := safefile.MakeDirectory(name); err != nil || len(names) > 1 {
		return err
	}
	return safefile.Check(name)
}

// CheckSeries refuses a pattern under which each frame would replace the one before.
func (p Pattern) CheckSeries() error {
	name := p.Expand(1, time.Now())
	if info, err := os.Stat(name); !p.varies() && (err != nil || info.Mode().IsRegular() || info.IsDir()) {
		return fmt.Errorf("%w, %s", errRepeats, name)
	}
	return nil
}

// makeDirectory makes the directories that name needs, but only if the pattern has fields. In a plain name, a missing
// directory is more likely a typing mistake.
func (s *FileSink) makeDirectory(name string) error {
	if s.pattern.hasField() {
		return safefile.MakeDirectory(name)
	}
	return nil
}

// Save writes frame n, taken at t, and returns its path. The caller must call sync before it prints that path.
func (s *FileSink) Save(ctx context.Context, n int, t time.Time, data []byte) (string, error) {
	name := s.pattern.Expand(n, t)
	s.beforeSave(ctx, n, name, data)
	path, err := s.write(ctx, name, data)
	if errors.Is(err, os.ErrNotExist) && s.pattern.varies() {
		path, err = s.write(ctx, name, data) // Another camera's --keep may just have removed the empty directory.
	}
	s.afterSave(path, data, err)
	return path, err
}

// write saves data under name, or else under the next free name.
func (s *FileSink) write(ctx context.Context, name string, data []byte) (string, error) {
	if err := s.makeDirectory(name); err != nil {
		return "", err
	}
	if s.replace {
		return name, safefile.WriteContext(ctx, name, data)
	}
	if name != s.lastName {
		s.lastName = name
		s.repeats = 0
	}
	taken := s.repeats
	if s.isLeftOut(name) { // Another camera's higher numbers can bring the count this far.
		taken = max(taken, 1)
	}
	path, err := safefile.WriteNew(name, &taken, data)
	if err == nil {
		s.repeats = taken
	}
	return path, err
}

// sync makes a path from Save survive a power cut.
func (s *FileSink) sync(path string) error {
	if s.replace {
		return nil // safefile.Write has synced the name already.
	}
	return safefile.SyncName(path)
}

// saveCorrupt keeps the bytes of a frame that does not decode, under a name that no viewer will pick
// up. If frames go to a device, or to a stream (a nil FileSink), that is in the current directory.
func (s *FileSink) saveCorrupt(camera string, n int, t time.Time, data []byte) (string, error) {
	name := camera + t.Format("-20060102-150405.jpg")
	if s != nil {
		own := s.pattern.Expand(n, t)
		if info, err := os.Stat(own); (err != nil || info.Mode().IsRegular()) && s.makeDirectory(own) == nil {
			name = own
		}
	}
	path, err := safefile.WriteNew(name+".corrupt", new(int), data)
	if err != nil {
		return "", err
	}
	return path, safefile.SyncName(path)
}
