package capture

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/safefile"
)

const (
	recordPrefix, recordSuffix = ".camctl-keep-", ".list"
	recordMagic, recordVersion = "camctl-keep", "1"
	// maxRecordLine is room for the longest path, with every byte escaped.
	maxRecordLine = 32 << 10
	// spareLines keeps a short record from being rewritten every few frames.
	spareLines = 64
)

var errNotRegular = errors.New("it is not a regular file")

// recordFile is a record, and the hidden file that stores it. docs/reference/file-formats.md gives the format.
// The record in memory stays usable while the file cannot be written, and is stored once it can be.
type recordFile struct {
	record
	// dir is the directory of the file and of the names in it. It is empty or ends in a slash.
	dir, path string

	// header is the first line of the file that was read. It differs after every rewrite, so it shows whether offset
	// still marks the end of what has been read. lines counts the lines up to there.
	header string
	offset int64
	lines  int
	// hasGap is true if a line was damaged before the end, so that a frame that is not listed may be an old one.
	hasGap bool

	// unstored has the changes that the file lacks. mustRewrite is true if appending them would not be enough.
	unstored    []entry
	mustRewrite bool
}

// recordFile returns the pattern's record, not yet read. Its name has a checksum of the pattern, so that several
// patterns can share a directory.
func (p Pattern) recordFile() *recordFile {
	dir, names := p.cut(Pattern.varies)
	sum := crc32.NewIEEE()
	for _, name := range names {
		_, _ = io.WriteString(sum, name.text()+"/")
	}
	path := fmt.Sprintf("%s%s%08x%s", dir, recordPrefix, sum.Sum32(), recordSuffix)
	return &recordFile{record: newRecord(), dir: dir, path: path}
}

// nameOf gives the name under which the record knows a path.
func (f *recordFile) nameOf(path string) string { return strings.TrimPrefix(path, f.dir) }

// change applies an entry to the record. The next call of store writes it.
func (f *recordFile) change(e entry) {
	f.apply(e)
	f.unstored = append(f.unstored, e)
}

// read takes in what was written since the last call. A file that is missing or cannot be used is no error, and
// leaves the record in memory as it is. After an error, the file may say more than the record does.
func (f *recordFile) read() error {
	file, size, err := openRegular(f.path, os.O_RDONLY)
	if isAbsent(err) || errors.Is(err, fs.ErrPermission) {
		f.header = ""
		f.mustRewrite = true
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	start := make([]byte, len(f.header))
	if _, err := file.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if f.header == "" || string(start) != f.header {
		return f.readAfresh(file)
	}
	if size < f.offset {
		f.mustRewrite = true
		return nil
	}
	return f.readLines(io.NewSectionReader(file, f.offset, size-f.offset))
}

// readAfresh reads a file that this run has not seen, and adds the frames that this run has yet to store.
func (f *recordFile) readAfresh(file io.Reader) error {
	fresh := recordFile{record: newRecord(), dir: f.dir, path: f.path}
	if err := fresh.readLines(file); err != nil {
		return err
	}
	fresh.mustRewrite = fresh.mustRewrite || fresh.header == ""
	if fresh.mustRewrite && f.size() > 0 {
		f.mustRewrite = true // The file is damaged, and this run knows better.
		return nil
	}
	for _, e := range f.unstored {
		if e.kind == kindFrame && f.hasFrame(e.name) && !fresh.hasFrame(e.name) {
			fresh.change(e)
		}
	}
	*f = fresh
	return nil
}

// readLines applies the lines from offset on, and passes over damaged ones.
func (f *recordFile) readLines(from io.Reader) error {
	damaged := false
	for in := bufio.NewReaderSize(from, maxRecordLine); ; {
		raw, err := in.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			f.mustRewrite = f.mustRewrite || damaged || len(raw) > 0
			return nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		line := string(raw)
		text, intact := cutChecksum(line)
		if rest, isHeader := strings.CutPrefix(text, recordMagic+" "); intact && isHeader {
			if version, _, _ := strings.Cut(rest, " "); version != recordVersion {
				return fmt.Errorf("it has version %s, which needs a newer camctl", version)
			}
			f.header = line
		} else if e, ok := parseEntry(text); intact && ok {
			f.apply(e)
			f.hasGap = f.hasGap || damaged
		} else {
			damaged = true
		}
		f.offset += int64(len(line))
		f.lines++
	}
}

// store writes the changes. It appends them, unless about half of the file's lines are outdated. The caller must hold
// the lock, and must have called read since taking it.
func (f *recordFile) store() error {
	write := f.appendChanges
	if f.mustRewrite || f.lines > 2*f.size()+spareLines {
		write = f.rewrite
	} else if len(f.unstored) == 0 {
		return nil
	}
	err := write()
	// A run under sudo leaves a file that others cannot write. Whoever may delete the frames may also replace it.
	if errors.Is(err, fs.ErrPermission) && os.Remove(f.path) == nil {
		err = f.rewrite()
	}
	if err != nil {
		f.postpone()
		return err
	}
	f.unstored = nil
	f.mustRewrite = false
	return nil
}

// postpone leaves the changes for a later rewrite. It drops those that are outdated, so that memory stays bounded.
func (f *recordFile) postpone() {
	f.mustRewrite = true
	f.unstored = slices.DeleteFunc(f.unstored, func(e entry) bool { return !f.hasFrame(e.name) })
}

func (f *recordFile) appendChanges() error {
	var text []byte
	addsFrame := false
	for _, e := range f.unstored {
		text = append(text, e.line()...)
		addsFrame = addsFrame || e.kind == kindFrame
	}
	file, _, err := openRegular(f.path, os.O_WRONLY|os.O_APPEND)
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	if err == nil && addsFrame { // If a power cut takes any other line, the next run finds out the same again.
		err = file.Sync()
	}
	if err := cmp.Or(err, file.Close()); err != nil {
		return err
	}
	f.offset += int64(len(text))
	f.lines += len(f.unstored)
	return nil
}

func (f *recordFile) rewrite() error {
	if info, err := os.Lstat(f.path); err == nil && !info.Mode().IsRegular() {
		return errNotRegular
	}
	header := withChecksum(recordMagic + " " + recordVersion + " " + rand.Text())
	text := bytes.NewBufferString(header)
	for _, name := range slices.Sorted(maps.Keys(f.others)) {
		text.WriteString(entry{kind: kindOther, name: name}.line())
	}
	for _, frame := range f.oldest(f.frames.Len()) {
		text.WriteString(frame.line())
	}
	if err := safefile.Write(f.path, text.Bytes()); err != nil {
		return err
	}
	f.header = header
	f.offset = int64(text.Len())
	f.lines = 1 + f.size()
	return nil
}

// neighbours reads the records of the other patterns in the same directory.
func (f *recordFile) neighbours() (records []*recordFile) {
	listing, _ := os.ReadDir(f.dir + ".")
	for _, file := range listing {
		name := file.Name()
		if strings.HasPrefix(name, recordPrefix) && strings.HasSuffix(name, recordSuffix) && f.dir+name != f.path {
			other := &recordFile{record: newRecord(), dir: f.dir, path: f.dir + name}
			_ = other.read() // What could be read is all there is to go by.
			records = append(records, other)
		}
	}
	return records
}

// openRegular opens a file and gives its size. It refuses a link, and a pipe or a device, which could block.
func openRegular(path string, flag int) (*os.File, int64, error) {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return nil, 0, errNotRegular
	}
	file, err := os.OpenFile(path, flag, 0o666)
	if err != nil {
		return nil, 0, err
	}
	info, err := file.Stat() // On NFS, only the size after opening is up to date.
	if err != nil {
		_ = file.Close()
		return nil, 0, err
	}
	return file, info.Size(), nil
}

// isAbsent reports whether an error from openRegular shows that no regular file has the name.
func isAbsent(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, errNotRegular) }
