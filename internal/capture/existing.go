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
)

// maxGap is how many lost frames may lie between two files of one count.
const maxGap = 100

// Saved is an existing file that a Pattern could have made.
type Saved struct {
	Path string
	// Number is the frame number, or 0 if the pattern has none.
	Number int

	// named is the time in the name, in Unix seconds.
	named int64
	// modified is the file's time in Unix nanoseconds. It is set only if the name has neither a number nor a date.
	modified int64
	// repeat is 1 for name.ext, 2 for name-2.ext, and so on.
	repeat int
	// certain is true if the bounds file names this file, so that it is known to be a frame.
	certain bool
}

// Existing lists the regular files that the pattern could have made, oldest first: by number, or else by the
// date and time in the name, or else by when they were written. A file that may not be a frame is left out, and so
// is a directory that cannot be read.
// From the first name with a number or a time on, no link is followed.
// A pattern with neither has no such files.
func (p Pattern) Existing() []Saved {
	if !p.varies() {
		return nil
	}
	dir, names := p.cut(Pattern.varies)
	s := search{repeats: p.hasPlainRepeats(), bounds: p.readBounds()}
	s.walk(dir, names, pathFields{})
	slices.SortFunc(s.found, func(a, b Saved) int {
		return cmp.Or(
			cmp.Compare(a.Number, b.Number), cmp.Compare(a.modified, b.modified),
			cmp.Compare(a.named, b.named), cmp.Compare(a.repeat, b.repeat),
		)
	})
	if p.numbered() {
		return p.withoutStrayNumbers(s.found)
	}
	return withoutStrayRepeats(s.found)
}

// lastNumber is the highest frame number that an earlier run left, or 0.
func (p Pattern) lastNumber() int {
	if !p.numbered() {
		return 0
	}
	files := p.Existing()
	if len(files) == 0 {
		return 0
	}
	return files[len(files)-1].Number
}

// hasPlainRepeats reports whether name-2.ext can only be a repeat of name.ext. Numbered names do not repeat,
// and after a port's label, -2 may be the label of another.
func (p Pattern) hasPlainRepeats() bool {
	const mark = "\x00" // No file name can hold this character.
	name := p.ForPort(mark).Expand(0, time.Time{})
	return !p.numbered() && !strings.HasSuffix(strings.TrimSuffix(name, filepath.Ext(name)), mark)
}

// search is the state of one listing by Pattern.Existing.
type search struct {
	repeats bool     // Names such as name-2.ext count as the pattern's.
	bounds  []string // These are the paths in the bounds file.
	found   []Saved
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
		if info, err := os.Lstat(dir + name); err == nil && name != ".." { // Following ".." would list files twice.
			visit(name, fs.FileInfoToDirEntry(info))
		}
		return
	}
	listing, err := os.Open(dir + ".")
	if err != nil {
		return
	}
	defer func() { _ = listing.Close() }()
	for err == nil {
		var entries []fs.DirEntry
		entries, err = listing.ReadDir(1024)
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
	file := Saved{Path: path, Number: r.number, named: named.Unix(), repeat: repeat}
	file.certain = slices.Contains(s.bounds, path)
	if r.number == 0 && !r.hasDate() {
		info, err := entry.Info()
		if err != nil {
			return
		}
		file.modified = info.ModTime().UnixNano()
	}
	s.found = append(s.found, file)
}

// cutRepeat undoes what safefile.WriteNew does to a name that is taken. Any other name comes back as it is, with 1.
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

// withoutStrayRepeats keeps name-N.ext only if the repeat before it is there too.
func withoutStrayRepeats(files []Saved) []Saved {
	last := map[int64]int{}
	return slices.DeleteFunc(files, func(file Saved) bool {
		if file.repeat > last[file.named]+1 && !file.certain {
			return true
		}
		last[file.named] = file.repeat
		return false
	})
}

// withoutStrayNumbers drops the numbers that are wider than their padding, unless the count leads up to them.
// As older frames may have been deleted, a count may also begin with the lowest file or with two in a row,
// but not with digits that could be something else: a time, a date, or the end of another port's label.
func (p Pattern) withoutStrayNumbers(files []Saved) []Saved {
	at := slices.IndexFunc(p, func(f field) bool { return f.number })
	width := p[at].width
	touchesLabel := at >= 2 && p[at-1].text == "" && p[at-2].port
	var kept []Saved
	for i, file := range files {
		digits := strconv.Itoa(file.Number)
		follows := len(kept) > 0 && file.Number-kept[len(kept)-1].Number <= maxGap
		begins := len(kept) == 0 || i+1 < len(files) && files[i+1].Number == file.Number+1
		plausible := width <= 1 || begins && !touchesLabel
		if len(digits) <= width || file.certain || follows || plausible && !readsAsTime(digits) {
			kept = append(kept, file)
		}
	}
	return kept
}

// readsAsTime reports whether digits are a valid HHMMSS or YYYYMMDD.
func readsAsTime(digits string) bool {
	return slices.ContainsFunc([]string{"150405", "20060102"}, func(layout string) bool {
		_, err := time.Parse(layout, digits)
		return err == nil && len(digits) == len(layout)
	})
}
