package capture

import (
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"strings"
	"time"
)

// An earlier release of --keep had no record. While the names that it kept were ambiguous, such as 100500.jpg or
// noon-7.jpg, it named the oldest and the newest of them in a hidden bounds file, one on each line.

// maxBounds is the most bytes that are read of a bounds file.
const maxBounds = 8192

// boundsFile returns the path of the pattern's bounds file.
// The path has a checksum of the pattern, so that several patterns can share a directory.
func (p Pattern) boundsFile() string {
	dir, names := p.cut(Pattern.varies)
	sum := crc32.NewIEEE()
	for _, name := range names {
		_, _ = io.WriteString(sum, name.Expand(1, time.Date(2006, 1, 2, 15, 4, 5, 0, time.UTC))+"/")
	}
	return fmt.Sprintf("%s.camctl-keep-%08x", dir, sum.Sum32())
}

// spannedByBounds returns the names of the files from the oldest to the newest that the bounds file names, if there is
// one. files is from Pattern.list.
func (p Pattern) spannedByBounds(files []listedFile) map[string]bool {
	text, size, err := readHead(p.boundsFile())
	if err != nil || size > maxBounds {
		return nil
	}
	first, last := len(files), -1
	for line := range strings.Lines(string(text)) {
		name := strings.TrimRight(line, "\r\n")
		if at := slices.IndexFunc(files, func(file listedFile) bool { return file.name == name }); at >= 0 {
			first = min(first, at)
			last = max(last, at)
		}
	}
	spanned := map[string]bool{}
	for at := first; at <= last; at++ {
		spanned[files[at].name] = true
	}
	return spanned
}

// removeBounds removes the bounds file, once the record has taken its place.
func (p Pattern) removeBounds() {
	if info, err := os.Lstat(p.boundsFile()); err == nil && info.Mode().IsRegular() {
		_ = os.Remove(p.boundsFile())
	}
}
