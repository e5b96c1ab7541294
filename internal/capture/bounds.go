package capture

import (
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/safefile"
)

// Names such as 100500.jpg or noon-7.jpg may be frames, or may be the user's own files. Pattern.Existing takes them for
// frames only if older frames lead up to them, but --keep deletes those older frames. So while the names that are kept
// are ambiguous, a hidden bounds file names the oldest and the newest of them, one on each line, for the next run.

// maxBounds is the most bytes that are read of a bounds file.
const maxBounds = 8192

// boundsFile returns the path of the pattern's bounds file, and the directory to which the names in it are relative.
// The path has a checksum of the pattern, so that several patterns can share a directory.
func (p Pattern) boundsFile() (path, dir string) {
	dir, names := p.cut(Pattern.varies)
	sum := crc32.NewIEEE()
	for _, name := range names {
		_, _ = io.WriteString(sum, name.Expand(1, time.Date(2006, 1, 2, 15, 4, 5, 0, time.UTC))+"/")
	}
	return fmt.Sprintf("%s.camctl-keep-%08x", dir, sum.Sum32()), dir
}

// readBounds gives the paths that the bounds file names, if there is one.
func (p Pattern) readBounds() (paths []string) {
	path, dir := p.boundsFile()
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() || info.Size() > maxBounds {
		return nil
	}
	text, _ := os.ReadFile(path)
	for name := range strings.Lines(string(text)) {
		paths = append(paths, dir+strings.TrimRight(name, "\r\n"))
	}
	return paths
}

// writeBounds records the oldest and the newest kept file if their names are ambiguous, and otherwise removes the
// bounds file.
func (p Pattern) writeBounds(kept []Saved) error {
	if len(kept) == 0 {
		return nil
	}
	path, dir := p.boundsFile()
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", path)
	}
	oldest, newest := kept[0], kept[len(kept)-1]
	if oldest.repeat <= 1 && !p.numberInDoubt(oldest.Number) && !p.numberInDoubt(newest.Number) {
		return ignoreNotExist(os.Remove(path))
	}
	text := strings.TrimPrefix(oldest.Path, dir) + "\n" + strings.TrimPrefix(newest.Path, dir) + "\n"
	return safefile.Write(path, []byte(text))
}

// numberInDoubt reports whether a frame number has outgrown its padding, and could be read as a time or a date.
func (p Pattern) numberInDoubt(number int) bool {
	digits := strconv.Itoa(number)
	for _, f := range p {
		if f.number {
			return len(digits) > f.width && readsAsTime(digits)
		}
	}
	return false
}
