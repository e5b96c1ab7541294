package capture

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"
)

// adopt brings the record up to date with the files that were listed at the start. It lacks those of an earlier
// release, of a run without --keep, and the last frame of a run that was killed. Such a file becomes a frame if it has
// a frame's name and is like this run's first frame. Any other is recorded as one that must stay.
// After an error, no file has been added.
func (r *retention) adopt(ctx context.Context) error {
	for name := range r.judged {
		r.record.change(entry{kind: kindGone, name: name}) // All are judged again, so that they are sorted together.
	}
	r.forgetUnlisted()
	if !slices.ContainsFunc(r.listed, func(file listedFile) bool { return !r.record.knows(file.name) }) {
		return nil
	}
	entries, err := r.judgeUnknown(ctx)
	if err != nil {
		return err
	}
	r.judged = maps.Clone(entries)
	var frames []listedFile
	for _, file := range r.listed {
		if e := entries[file.name]; e.kind == kindFrame {
			frames = append(frames, file)
		} else if e.kind == kindOther {
			r.record.change(e)
		}
	}
	if r.mayBeOlderThanRecorded(frames) {
		for _, file := range r.listed {
			if place := r.record.byName[file.name]; place != nil {
				entries[file.name] = *place.Value.(*entry)
				frames = append(frames, file)
			}
		}
	}
	sortAsWritten(r.record.dir, frames)
	for _, file := range frames {
		r.record.change(entries[file.name])
	}
	return nil
}

// noteEdit is told that the hook has edited the frame at path. If that is the run's first, the files are judged again
// at the next update, because the same hook will have edited the earlier runs' frames.
func (r *retention) noteEdit(path string) {
	if r.round > 0 {
		return
	}
	if head, size, err := readHead(path); err == nil {
		r.sample.edited = outline(head, size)
		r.adopted = false
	}
}

// forgetUnlisted drops the files that have gone since the last run.
func (r *retention) forgetUnlisted() {
	listed := make(map[string]bool, len(r.listed))
	for _, file := range r.listed {
		listed[file.name] = true
	}
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(r.record.byName)), maps.Keys(r.record.others)) {
		if listed[name] {
			continue
		}
		if _, err := os.Lstat(r.record.dir + name); errors.Is(err, fs.ErrNotExist) {
			r.forget(name)
		}
	}
}

// judgeUnknown returns an entry for each listed file that the record lacks.
func (r *retention) judgeUnknown(ctx context.Context) (map[string]entry, error) {
	entries := map[string]entry{}
	neighbours := r.record.neighbours()
	names := nameJudge{pattern: r.pattern, spanned: r.pattern.spannedByBounds(r.listed), ours: map[serial]bool{}}
	for _, file := range r.listed {
		if r.record.knows(file.name) {
			// A recorded wide number vouches for no other, as another series may have carried on from it.
			names.ours[serialOf(file)] = r.record.hasFrame(file.name) && !r.pattern.outgrows(file.number)
			continue
		}
		e := entry{kind: kindOther, name: file.name}
		claimed := slices.ContainsFunc(neighbours, func(other *recordFile) bool { return other.hasFrame(file.name) })
		if !claimed && names.accepts(file) {
			head, size, err := readHead(r.record.dir + file.name)
			switch {
			case isAbsent(err):
				continue
			case ctx.Err() != nil:
				return nil, ctx.Err()
			case err != nil && isUnreachable(r.record.dir):
				return nil, err
			case err == nil && r.sample.matches(head, size):
				e.kind = kindFrame
				e.content = fingerprintOf(head, size)
			}
		}
		names.ours[serialOf(file)] = e.kind == kindFrame
		entries[file.name] = e
	}
	return entries, nil
}

// isUnreachable reports whether a directory cannot be read, so that a failure to read a file says nothing about it.
func isUnreachable(dir string) bool {
	listing, err := os.Open(dir + ".")
	if err == nil {
		_, err = listing.Readdirnames(1)
		_ = listing.Close()
	}
	return err != nil
}

// mayBeOlderThanRecorded reports whether files that the record lacks cannot be taken for the newest.
func (r *retention) mayBeOlderThanRecorded(sorted []listedFile) bool {
	if len(sorted) == 0 {
		return false
	}
	return r.record.hasGap || slices.ContainsFunc(r.listed, func(file listedFile) bool {
		return file.number > sorted[0].number && r.record.hasFrame(file.name)
	})
}

// nameJudge decides whether a name is one of the series. It must see the files in the order of Pattern.list.
//
// A name that the pattern gives exactly is. One with a number wider than its padding, or with an added -2, may be
// another series': cam2001.jpg fits both cam%03n.jpg and cam2%03n.jpg. It needs the name before it to be a frame.
type nameJudge struct {
	pattern Pattern
	spanned map[string]bool
	ours    map[serial]bool
}

// serial is a file's place in the sequence of numbers, or else among the repeats of one name.
type serial struct {
	count int
	named int64
}

func serialOf(file listedFile) serial {
	if file.number > 0 {
		return serial{count: file.number}
	}
	return serial{file.repeat, file.named}
}

func (j *nameJudge) accepts(file listedFile) bool {
	wide := j.pattern.outgrows(file.number)
	if !wide && file.repeat == 1 || j.spanned[file.name] {
		return true
	}
	previous := serialOf(file)
	previous.count--
	return j.ours[previous]
}

// sortAsWritten sorts files whose order was not recorded, oldest first. Numbers that form one count are the best
// evidence, since no clock affects them. Otherwise the files' times decide, which no change of zone affects.
func sortAsWritten(dir string, files []listedFile) {
	slices.SortFunc(files, compareNames)
	if isOneCount(files) {
		return
	}
	written := make(map[string]time.Time, len(files))
	for _, file := range files {
		written[file.name] = timeWritten(dir, file)
	}
	slices.SortStableFunc(files, func(a, b listedFile) int {
		return cmp.Or(written[a.name].Compare(written[b.name]), cmp.Compare(a.named, b.named))
	})
}

// isOneCount reports whether files, sorted by number, were numbered without starting again at 1.
func isOneCount(files []listedFile) bool {
	for i := 1; i < len(files); i++ {
		step := files[i].number - files[i-1].number
		if step == 0 || step > 1 && files[i].named < files[i-1].named {
			return false
		}
	}
	return true
}

// timeWritten gives a file's time. If that is too far from the date in its name, the file is a copy, and the name says
// when the frame was taken.
func timeWritten(dir string, file listedFile) time.Time {
	const dayAndZone = 48 * time.Hour
	named := time.Unix(file.named, 0)
	info, err := os.Lstat(dir + file.name)
	if err != nil || file.dated && info.ModTime().Sub(named).Abs() > dayAndZone {
		return named
	}
	return info.ModTime()
}
