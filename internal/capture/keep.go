package capture

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
)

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

// Keep makes the sink keep only its newest limit frames, and never replace a file. It lists the earlier runs' files
// now, and never again. The pattern must have passed CheckKeep. warn is told of what is not deleted.
func (s *FileSink) Keep(limit int, warn func(message string)) {
	r := &retention{pattern: s.pattern, limit: limit, warn: warn, record: s.pattern.recordFile()}
	r.listed, _ = s.pattern.list(s.leftOut...) // A file that is not listed is not deleted.
	s.retention = r
	s.replace = false
}

// beforeSave prepares the record for frame n, which is about to be saved as name or a repeat of it. If a later run
// could not tell the frame by its name, it is recorded now, in case this run is killed before prune.
func (s *FileSink) beforeSave(ctx context.Context, n int, name string, data []byte) {
	r := s.retention
	if r == nil {
		return
	}
	if !r.adopted {
		s.takeOver(ctx, name, data)
	}
	repeat := 1
	if name == s.lastName {
		repeat += s.repeats
	}
	if repeat == 1 && !exists(name) && !s.pattern.outgrows(n) {
		return
	}
	r.update(ctx, func(func()) {
		for exists(withRepeat(name, repeat)) {
			repeat++
		}
		frame := r.frameAt(withRepeat(name, repeat), data)
		r.record.change(frame)
		r.expected = frame.name
	})
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// takeOver records the earlier runs' files before the first frame is saved as name. However many runs are killed,
// only the newest frame can then be missing from the record, so its place is known.
func (s *FileSink) takeOver(ctx context.Context, name string, data []byte) {
	r := s.retention
	r.sample.header = fixedHeader(data, int64(len(data)))
	r.update(ctx, func(func()) {})
	recorded := r.record.nameOf(filepath.ToSlash(name))
	if checked := r.record.nameOf(filepath.ToSlash(s.checked)); filepath.Dir(checked) != filepath.Dir(recorded) {
		s.pattern.removeEmptyDirectories(r.record.dir, checked) // The clock has moved on since these were made.
	}
	// The suffixes carry on, as a name that was freed would sort before the older files.
	for _, newest := range r.record.newest(1) {
		if original, repeat := cutRepeat(newest.name); original == recorded {
			s.lastName = name
			s.repeats = repeat
		}
	}
}

// afterSave notes a new frame, which the next call of prune records. err is from saving it.
func (s *FileSink) afterSave(path string, data []byte, err error) {
	r := s.retention
	if r == nil {
		return
	}
	if err == nil {
		r.saved = append(r.saved, r.frameAt(path, data))
	} else if r.expected != "" {
		r.record.change(entry{kind: kindGone, name: r.expected})
	}
	r.expected = ""
}

func (r *retention) frameAt(path string, data []byte) entry {
	name := r.record.nameOf(filepath.ToSlash(path))
	return entry{kind: kindFrame, name: name, content: fingerprintOf(data, int64(len(data)))}
}

// prune records the frames that Save has written, and deletes those that are now too many. It reads the newest frame,
// at path, again, because the hook may have edited it.
func (s *FileSink) prune(ctx context.Context, path string) {
	r := s.retention
	if r == nil {
		return
	}
	if file, size, err := openRegular(path, os.O_RDONLY); err == nil {
		if content, err := readFingerprint(file, size, size); err == nil && len(r.saved) > 0 {
			newest := &r.saved[len(r.saved)-1]
			if content != newest.content {
				r.noteEdit(path)
			}
			newest.content = content
		}
	}
	r.update(ctx, func(store func()) {
		for _, frame := range r.saved {
			r.record.change(frame)
		}
		r.saved = nil
		r.listed = nil
		r.judged = nil
		store()
		r.recheckNewest()
		r.deleteSurplus(ctx)
		r.warnOfOthers()
	})
}
