package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"

	"github.com/camctl/camctl/internal/plural"
)

const (
	// rechecked is how many of the newest files are looked at after each frame, in case something else removed them.
	rechecked = 100
	// maxRetryDoublings bounds the wait between attempts to delete a file, at 1024 frames.
	maxRetryDoublings = 10
)

// retention limits how many frames a FileSink leaves on the disk. It deletes only what its record names, in the
// record's order. None of its failures is an error of the run.
type retention struct {
	pattern Pattern
	limit   int
	warn    func(message string)
	record  *recordFile

	// listed has the files that were there at the start, and sample describes this run's first frame. Nothing is
	// deleted until the record has adopted the files.
	listed  []listedFile
	sample  sample
	adopted bool
	// judged has the entries that adopting the files has added to the record, by name. It is dropped, with listed,
	// once the first frame is recorded.
	judged map[string]entry
	// saved has the frames that are not in the record yet.
	saved []entry
	// expected is the name of the frame being saved, if that was recorded beforehand.
	expected string
	// round counts the times that old frames were deleted.
	round int

	// othersWarned is the count in the last warning about files that stay.
	othersWarned int
	// recordWarned is true if the record has not been stored since a warning said so.
	recordWarned bool
}

// update brings the record up to date, calls change, and stores the result. change may also call store itself. If the
// record cannot be read, change is not called. If it only cannot be written, the run goes on from memory.
func (r *retention) update(ctx context.Context, change func(store func())) {
	unlock, lockErr := r.record.lock(ctx)
	defer unlock()
	_, err := os.Stat(r.record.dir + ".") // While a share is away, its files would seem to have gone.
	if err == nil {
		err = r.record.read()
	}
	if err == nil && !r.adopted {
		err = r.adopt(ctx)
	}
	if err != nil {
		r.warnOfRecord(ctx, "--keep deletes nothing until it can read %s and the files beside it: %v", err)
		return
	}
	r.adopted = true
	store := func() {
		err := lockErr
		if err == nil {
			err = r.record.store()
		} else {
			r.record.postpone()
		}
		if err != nil {
			r.warnOfRecord(ctx, "--keep cannot write %s, so a later run may not know these frames: %v", err)
			return
		}
		r.recordWarned = false
	}
	change(store)
	store()
	if r.round == 1 && !r.record.mustRewrite {
		r.pattern.removeBounds()
	}
}

// warnOfRecord gives one warning for each spell in which the record cannot be used.
func (r *retention) warnOfRecord(ctx context.Context, format string, err error) {
	if !r.recordWarned && ctx.Err() == nil {
		r.warn(fmt.Sprintf(format, r.record.path, cmp.Or(errors.Unwrap(err), err)))
	}
	r.recordWarned = true
}

// recheckNewest stops counting the recent frames that were moved away or replaced, before older ones go for them.
func (r *retention) recheckNewest() {
	if r.record.frames.Len() <= r.limit {
		return
	}
	for _, frame := range r.record.newest(rechecked) {
		info, err := os.Lstat(r.record.dir + frame.name)
		if errors.Is(err, fs.ErrNotExist) {
			r.forget(frame.name)
		} else if err == nil && (!info.Mode().IsRegular() || info.Size() != frame.content.size) {
			r.record.change(entry{kind: kindOther, name: frame.name})
		}
	}
}

// deleteSurplus deletes the frames beyond the limit, oldest first. One that cannot be deleted stays in the record, and
// is tried again less and less often.
func (r *retention) deleteSurplus(ctx context.Context) {
	r.round++
	var failures []error
	surplus := r.record.oldest(r.record.frames.Len() - r.limit)
	for _, frame := range surplus {
		if frame.retryAt > r.round {
			continue
		}
		path := r.record.dir + frame.name
		switch err := r.pattern.removeFrame(path, frame.content); {
		case err == nil, errors.Is(err, fs.ErrNotExist):
			r.forget(frame.name)
		case errors.Is(err, errReplaced):
			r.record.change(entry{kind: kindOther, name: frame.name})
		default:
			frame.retryAt = r.round + 1<<min(frame.failures, maxRetryDoublings)
			frame.failures++
			failures = append(failures, fmt.Errorf("%s: %w", path, cmp.Or(errors.Unwrap(err), err)))
		}
		if ctx.Err() != nil {
			break
		}
	}
	if len(failures) > 0 {
		r.warn(fmt.Sprintf("--keep could not delete %v (%d of %d failed)", failures[0], len(failures), len(surplus)))
	}
}

// forget takes a file that has gone out of the record. If it was a frame, the directories that it leaves empty go too.
func (r *retention) forget(name string) {
	if r.record.hasFrame(name) {
		r.pattern.removeEmptyDirectories(r.record.dir, name)
	}
	r.record.change(entry{kind: kindGone, name: name})
}

// warnOfOthers counts the files that stay. It does so again only if they have more than doubled, as they can fill the
// disk.
func (r *retention) warnOfOthers() {
	count := len(r.record.others)
	if count <= 2*r.othersWarned {
		return
	}
	r.othersWarned = count
	example := r.record.dir + slices.Min(slices.Collect(maps.Keys(r.record.others)))
	r.warn(fmt.Sprintf("--keep leaves %s alone (%s%s): the name fits, but camctl cannot tell that it saved %s",
		plural.Count(count, "file"), plural.Choose(count, "", "such as "), example, plural.Choose(count, "it", "them")))
}
