package capture

import (
	"container/list"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
)

// entryKind is the first word of a line in the record.
type entryKind string

const (
	kindFrame entryKind = "frame" // The file is the newest frame.
	kindOther entryKind = "other" // The file is not known to be a frame, and must stay.
	kindGone  entryKind = "gone"  // No file has the name any more.
)

// entry is what one line of the record says about a file. It replaces all earlier lines about that name.
type entry struct {
	kind entryKind
	// name is the path from the record's directory, with forward slashes.
	name string
	// content is set only for a frame.
	content fingerprint

	// failures counts this run's failed attempts to delete the frame, and retryAt is the round of the next attempt.
	failures, retryAt int
}

// line gives the entry as it is stored.
func (e entry) line() string {
	c := e.content
	return withChecksum(fmt.Sprintf("%s %d %d %08x %q", e.kind, c.size, c.summed, c.sum, e.name))
}

// parseEntry reads a line whose checksum has been cut off.
func parseEntry(text string) (e entry, ok bool) {
	fields := strings.SplitN(text, " ", 5)
	if len(fields) < 5 {
		return e, false
	}
	size, sizeErr := strconv.ParseInt(fields[1], 10, 64)
	summed, summedErr := strconv.ParseInt(fields[2], 10, 64)
	sum, sumErr := strconv.ParseUint(fields[3], 16, 32)
	name, nameErr := strconv.Unquote(fields[4])
	e = entry{kind: entryKind(fields[0]), name: name, content: fingerprint{size, summed, uint32(sum)}}
	return e, sizeErr == nil && summedErr == nil && sumErr == nil && nameErr == nil
}

// withChecksum makes a line of text, which starts with a checksum so that damage is seen.
func withChecksum(text string) string {
	return fmt.Sprintf("%08x %s\n", crc32.ChecksumIEEE([]byte(text)), text)
}

// cutChecksum undoes withChecksum, and reports whether the line is intact.
func cutChecksum(line string) (text string, ok bool) {
	sum, text, _ := strings.Cut(strings.TrimRight(line, "\r\n"), " ")
	want, err := strconv.ParseUint(sum, 16, 32)
	return text, err == nil && uint32(want) == crc32.ChecksumIEEE([]byte(text))
}

// record is what is known about the files of one pattern. Each change takes the same time, however many there are.
type record struct {
	// frames holds an *entry for each frame, oldest first. byName finds a frame's place in it.
	frames *list.List
	byName map[string]*list.Element
	// others has the names of the files that must stay.
	others map[string]bool
}

func newRecord() record {
	return record{frames: list.New(), byName: map[string]*list.Element{}, others: map[string]bool{}}
}

// apply replaces what is known about one name.
func (r *record) apply(e entry) {
	if place := r.byName[e.name]; place != nil {
		r.frames.Remove(place)
		delete(r.byName, e.name)
	}
	delete(r.others, e.name)
	switch e.kind {
	case kindFrame:
		r.byName[e.name] = r.frames.PushBack(&e)
	case kindOther:
		r.others[e.name] = true
	case kindGone:
	}
}

func (r *record) hasFrame(name string) bool { return r.byName[name] != nil }

func (r *record) knows(name string) bool { return r.hasFrame(name) || r.others[name] }

// size is the number of files that the record knows.
func (r *record) size() int { return r.frames.Len() + len(r.others) }

// oldest returns up to n frames, oldest first.
func (r *record) oldest(n int) []*entry { return collect(r.frames.Front(), (*list.Element).Next, n) }

// newest returns up to n frames, newest first.
func (r *record) newest(n int) []*entry { return collect(r.frames.Back(), (*list.Element).Prev, n) }

func collect(place *list.Element, next func(*list.Element) *list.Element, n int) (frames []*entry) {
	for ; place != nil && len(frames) < n; place = next(place) {
		frames = append(frames, place.Value.(*entry))
	}
	return frames
}
