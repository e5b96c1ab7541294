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

// Existing trusts a name such as 100500.jpg or noon-7.jpg only if older files lead up to it, and --keep deletes
// those. While that is so, a hidden bounds file names the oldest and the newest file kept, one on each line.

// maxBounds is the most bytes that are read of a bounds file.
const maxBounds = 8192

// boundsFile gives the path of the pattern's bounds file, and the directory that its names start from.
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

// writeBounds records the ends of kept if their names are in doubt, and otherwise removes the record.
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
		return unlessGone(os.Remove(path))
	}
	text := strings.TrimPrefix(oldest.Path, dir) + "\n" + strings.TrimPrefix(newest.Path, dir) + "\n"
	return safefile.Write(path, []byte(text))
}

// numberInDoubt reports a number that has outgrown its padding and reads as a time or a date.
func (p Pattern) numberInDoubt(number int) bool {
	digits := strconv.Itoa(number)
	for _, f := range p {
		if f.number {
			return len(digits) > f.width && readsAsTime(digits)
		}
	}
	return false
}
