package capture

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/safefile"
)

// listedFile is an existing file whose name fits a Pattern.
type listedFile struct {
	// name is the path from the last directory that is the same for all frames.
	name string
	// number is the frame number, or 0 if the pattern has none.
	number int
	// named is the time in the name, in Unix seconds. dated is true if that has a whole date.
	named int64
	dated bool
	// repeat is 1 for name.ext, 2 for name-2.ext, and so on.
	repeat int
}

func compareNames(a, b listedFile) int {
	return cmp.Or(cmp.Compare(a.number, b.number), cmp.Compare(a.named, b.named), cmp.Compare(a.repeat, b.repeat))
}

// list returns the regular files whose names fit the pattern, by number and then by the time in the name. It leaves out
// a directory that cannot be read. From the first name with a number or a time on, it follows no link.
// A pattern with neither has no such files. The error means that a share was away, so that files may be missing.
// The files with the names in leftOut are not listed.
func (p Pattern) list(leftOut ...string) ([]listedFile, error) {
	if !p.varies() {
		return nil, nil
	}
	dir, names := p.cut(Pattern.varies)
	s := search{top: dir, repeats: p.hasPlainRepeats()}
	s.walk(dir, names, pathFields{})
	s.found = slices.DeleteFunc(s.found, func(file listedFile) bool { return slices.Contains(leftOut, file.name) })
	slices.SortFunc(s.found, compareNames)
	return s.found, s.away
}

// hasPlainRepeats reports whether name-2.ext can only be a repeat of name.ext. Numbered names do not repeat,
// and after a port's label, -2 may be the label of another.
func (p Pattern) hasPlainRepeats() bool {
	const mark = "\x00" // No file name can hold this character.
	name := p.ForPort(mark).Expand(0, time.Time{})
	return !p.numbered() && !strings.HasSuffix(strings.TrimSuffix(name, filepath.Ext(name)), mark)
}

// search is the state of one listing by Pattern.list.
type search struct {
	top     string // The names that are found are relative to this directory.
	repeats bool   // Names such as name-2.ext count as the pattern's.
	found   []listedFile
	away    error
}

// noteAway keeps err if it means that a share is away.
func (s *search) noteAway(err error) {
	if safefile.IsAway(err) {
		s.away = err
	}
}

// walk finds the files below dir whose path from there matches names. r holds the fields that were read from dir
// itself.
func (s *search) walk(dir string, names []Pattern, r pathFields) {
	visit := func(name string, entry fs.DirEntry) {
		if len(names) == 1 {
			s.add(dir+name, entry, names[0], r)
		} else if deeper, ok := names[0].match(name, r); ok && entry.IsDir() {
			s.walk(dir+name+"/", names[1:], deeper)
		}
	}
	if len(names) > 1 && !names[0].varies() {
		name := names[0].Expand(0, time.Time{})
		info, err := os.Lstat(dir + name)
		s.noteAway(err)
		if err == nil && name != ".." { // Following ".." would list files twice.
			visit(name, fs.FileInfoToDirEntry(info))
		}
		return
	}
	listing, err := os.Open(dir + ".")
	s.noteAway(err)
	if err != nil {
		return
	}
	defer func() { _ = listing.Close() }()
	for err == nil {
		var entries []fs.DirEntry
		entries, err = listing.ReadDir(1024)
		s.noteAway(err)
		for _, entry := range entries {
			visit(entry.Name(), entry)
		}
	}
}

// add adds a directory entry to the list, if it is a regular file whose name matches. above holds the fields that
// were read from its directories.
func (s *search) add(path string, entry fs.DirEntry, name Pattern, above pathFields) {
	repeat := 1
	r, ok := name.match(entry.Name(), above)
	if !ok && s.repeats {
		var original string
		original, repeat = cutRepeat(entry.Name())
		r, ok = name.match(original, above)
	}
	named, isReal := r.time()
	if !ok || !isReal || !entry.Type().IsRegular() {
		return
	}
	s.found = append(s.found, listedFile{
		name: strings.TrimPrefix(path, s.top), number: r.number, named: named.Unix(), dated: r.hasDate(), repeat: repeat,
	})
}

// withRepeat gives the name that safefile.WriteNew tries at that attempt.
func withRepeat(name string, repeat int) string {
	if repeat == 1 {
		return name
	}
	ext := filepath.Ext(name)
	return strings.TrimSuffix(name, ext) + "-" + strconv.Itoa(repeat) + ext
}

// cutRepeat undoes withRepeat. Any other name comes back as it is, with 1.
func cutRepeat(name string) (original string, repeat int) {
	ext := filepath.Ext(name)
	stem := strings.TrimSuffix(name, ext)
	dash := strings.LastIndexByte(stem, '-')
	repeat, _ = strconv.Atoi(stem[dash+1:])
	if dash < 0 || repeat < 2 || strconv.Itoa(repeat) != stem[dash+1:] {
		return name, 1
	}
	return stem[:dash] + ext, repeat
}
