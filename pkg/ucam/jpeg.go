package ucam

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/camctl/camctl/internal/plural"
)

const (
	// maxJPEGLength is the size of the camera's buffer.
	maxJPEGLength = 128 << 10
	// A package is id and size (two bytes each, low first), data, checksum, 00 (section 7.4.1).
	packageHeader   = 4
	packageOverhead = 6
	// maxGaps is how many packages in a row a reading may skip.
	maxGaps = 2
)

// wantedPackage describes the one package that answers a request.
type wantedPackage struct {
	number int   // number is the package's number in the request, counting from 0.
	ids    []int // ids are the numbers that the camera may give it.
	size   int   // size is the length of its data.
}

// receiveJPEG makes one reading, which is one pass over the picture's packages, and adds their data to copies.
// It reads in order, up to the last package that is still needed. That end can move, because noise during the
// reading turns verifying on. It skips a package that stays damaged, for another reading to supply, and then
// returns an incompleteError. It stops by counting bytes, because a request past the end gets silence or endless noise.
func (c *Camera) receiveJPEG(ctx context.Context, j *pictureJob, length int, copies *pictureCopies) error {
	if length == 0 || length > maxJPEGLength {
		return fmt.Errorf("%w: the camera announced %d bytes, and its buffer holds 1 to %d",
			ErrCorrupt, length, maxJPEGLength)
	}
	payload := j.packageSize - packageOverhead
	copies.expect((length + payload - 1) / payload)
	c.progress(0, length)
	// The uCAM-II and III number packages from 1, the first uCAM from 0, and the datasheet shows both.
	want := wantedPackage{ids: []int{0, 1}}
	var history packageHistory
	var incomplete error
	for gaps := 0; want.number <= copies.lastUnsettled(c.mustVerify(j)); want.number++ {
		want.size = min(payload, length-want.number*payload)
		whole, damage, err := c.fetchAndNoteNoise(ctx, want, &history)
		// The first package cannot be skipped, because it shows how the camera numbers the rest.
		skippable := isCameraFault(err) && damage != nil && want.number > 0 && gaps < maxGaps && c.opts.Retries > 0
		switch {
		case err == nil:
			copies.add(want.number, whole[packageHeader:packageHeader+want.size])
			want.ids = []int{packageID(whole) + 1}
			j.gotPackage = true
			gaps = 0
		case skippable && copies.skip(want.number): // skip refuses if the package will probably never arrive.
			want.ids = []int{want.ids[0] + 1}
			incomplete = incompleteError{damage}
			gaps++
		default:
			j.abandoned = true
			j.noPackage = !j.gotPackage
			if damage == nil && isCameraFault(err) { // The picture broke off, which has not been counted yet.
				c.tally.Damaged++
			}
			return err
		}
		c.progress(want.number*payload+want.size, length)
	}
	return incomplete
}

// packageHistory is what a reading remembers from one package to the next, to tell duplicates from noise.
type packageHistory struct {
	// previous is the last package that arrived intact, or nil.
	previous []byte
	// askedTwice is true if the last request had to be repeated.
	askedTwice bool
}

// fetchAndNoteNoise calls fetchPackage, and looks for noise in the bytes that were discarded meanwhile.
// Any noise or damage that it notes turns verifying on, so that the picture has to be read more than once.
func (c *Camera) fetchAndNoteNoise(
	ctx context.Context, want wantedPackage, history *packageHistory,
) (whole []byte, damage, err error) {
	c.lastDiscarded = nil
	retriesBefore := c.report.retries
	whole, damage, err = c.fetchPackage(ctx, want)

	// A late package that was asked for again comes twice. Its second copy looks like damage to the next package.
	harmless := onlyDuplicates(c.lastDiscarded, history.previous)
	explained := err == nil && history.askedTwice && harmless
	switch {
	case damage != nil && !explained:
		c.noteDamage()
	case history.previous != nil && !harmless && !onlyReplies(c.lastDiscarded):
		// Stray bytes before the first package do not count, as they may be a late answer to a command.
		c.noteNoise()
	}
	history.askedTwice = c.report.retries > retriesBefore
	if err == nil {
		if hasConflictingDuplicate(c.lastDiscarded, history.previous) {
			c.noteDamage()
		}
		history.previous = whole
	}
	return whole, damage, err
}

// onlyDuplicates reports whether discarded holds nothing but repeats of a package. The first may lack its start.
func onlyDuplicates(discarded, whole []byte) bool {
	return len(whole) > 0 && bytes.HasSuffix(bytes.Repeat(whole, len(discarded)/len(whole)+1), discarded)
}

// onlyReplies reports whether discarded holds nothing but whole frames, which come from the camera and not from noise.
func onlyReplies(discarded []byte) bool {
	for part := range slices.Chunk(discarded, frameSize) {
		if len(part) < frameSize || !frame(part).isReply() {
			return false
		}
	}
	return true
}

// hasConflictingDuplicate reports whether discarded holds an intact package with accepted's id and other data.
// One of the two then belongs to another picture.
func hasConflictingDuplicate(discarded, accepted []byte) bool {
	if accepted == nil {
		return false
	}
	offset, found := wantedPackage{ids: []int{packageID(accepted)}, size: packageLength(accepted)}.find(discarded)
	return found && !bytes.HasPrefix(discarded[offset:], accepted)
}

// fetchPackage asks for one package until it arrives intact, or the retries run out. It returns the package with
// its header and checksum. It also returns the last damage that it saw, even if a repeat made up for it.
func (c *Camera) fetchPackage(ctx context.Context, want wantedPackage) (whole []byte, damage, err error) {
	c.discard(len(c.buf))
	noiseBefore := c.discarded
	for try := 0; ; try++ {
		if err := ctx.Err(); err != nil {
			return nil, damage, err
		}
		if err := c.send(ctx, packageRequest(want.number)); err != nil {
			return nil, damage, err
		}
		last := try >= c.opts.Retries
		whole, err := c.awaitPackage(ctx, want, last)
		if errors.Is(err, ErrCorrupt) {
			damage = err
		} else if err == nil && c.discarded == noiseBefore {
			// Nothing was discarded, so the package that looked cut short was only late.
			damage = nil
		}
		if !isCameraFault(err) || last {
			return whole, damage, err
		}
		c.report.retrying(err, "asking for it again")
		if err := c.realign(ctx, err); err != nil {
			return nil, damage, err
		}
	}
}

// awaitPackage waits for the package that has just been asked for. It searches everything in the buffer, so stale
// packages and noise ahead of the right one do no harm, and the late end of an earlier try still completes it. Once
// some bytes have come, a short silence ends the wait, unless this is the last try.
func (c *Camera) awaitPackage(ctx context.Context, want wantedPackage, last bool) ([]byte, error) {
	total := want.size + packageOverhead
	giveUp := c.after(c.opts.Timeout, frameSize+total+MaxPackageSize)
	deadline := giveUp
	got := 0 // This counts the bytes that have come since the request, apart from its echo.
	request := packageRequest(want.number)
	for {
		before := len(c.buf)
		more, err := c.fill(ctx, deadline)
		if err != nil {
			return nil, err
		}
		if !more {
			return nil, want.diagnose(c.buf[len(c.buf)-min(got, len(c.buf)):])
		}
		got += len(c.buf) - before
		if fresh := c.buf[len(c.buf)-min(got, len(c.buf)):]; bytes.HasPrefix(fresh, request[:]) {
			c.trace.Received(request[:], "echo")
			at := len(c.buf) - len(fresh)
			c.buf = slices.Delete(c.buf, at, at+frameSize)
			got -= frameSize
		}
		if offset, found := want.find(c.buf); found {
			c.discard(offset)
			return c.take(total, fmt.Sprintf("package %d, %s", want.number, plural.Count(want.size, "byte"))), nil
		}
		c.discard(max(0, len(c.buf)-2*MaxPackageSize))
		deadline = giveUp
		quiet := c.after(max(c.opts.Timeout/8, latency), total)
		if !last && got > 0 && quiet.Before(giveUp) {
			deadline = quiet
		}
	}
}

func packageID(p []byte) int { return int(binary.LittleEndian.Uint16(p)) }

func packageLength(p []byte) int { return int(binary.LittleEndian.Uint16(p[2:])) }

// find returns the offset of the first intact copy of the package in buf.
func (w wantedPackage) find(buf []byte) (offset int, found bool) {
	total := w.size + packageOverhead
	for i := 0; i+total <= len(buf); i++ {
		p := buf[i : i+total]
		if packageLength(p) != w.size || !slices.Contains(w.ids, packageID(p)) {
			continue
		}
		var sum byte
		for _, b := range p[:total-2] {
			sum += b
		}
		if p[total-2] == sum && p[total-1] == 0 {
			return i, true
		}
	}
	return 0, false
}

// diagnose says what was wrong with the bytes that came in the package's place.
func (w wantedPackage) diagnose(got []byte) error {
	request := packageRequest(w.number)
	if len(got) == 0 {
		return fmt.Errorf("%w to the %v", ErrNoAnswer, request)
	}
	if len(got) >= frameSize {
		if tail := frame(got[len(got)-frameSize:]); tail.isReply() && tail.id() == cmdNak {
			return fmt.Errorf("the camera refused the %v: %w", request, tail.reason())
		}
	}
	fault := "has a bad checksum"
	switch total := w.size + packageOverhead; {
	case len(got) != total:
		fault = fmt.Sprintf("has %s, not %d", plural.Count(len(got), "byte"), total)
	case !slices.Contains(w.ids, packageID(got)):
		fault = fmt.Sprintf("has the wrong id, %d", packageID(got))
	case packageLength(got) != w.size:
		fault = fmt.Sprintf("gives its size as %d, not %d", packageLength(got), w.size)
	}
	return fmt.Errorf("%w: package %d %s", ErrCorrupt, w.number, fault)
}
