package ucam

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// Values of Options.SnapshotWait. Working drivers wait 80 to 1000 ms.
const (
	DefaultSnapshotWait               = 200 * time.Millisecond
	NoSnapshotWait      time.Duration = -1
)

const (
	// maxSnapshotWait is the longest that the wait becomes after unanswered requests.
	maxSnapshotWait = time.Second
	// comparedBytes is how much of a JPEG is read again to identify it. That reaches past the tables, which all of
	// a camera's pictures share.
	comparedBytes = 1000
)

// errMaybeOld means that a picture arrived intact, but cannot be shown to be the new snapshot.
var errMaybeOld = fmt.Errorf("%w in time: it may have sent the snapshot before", ErrNoAnswer)

// firstSnapshotWait returns the wait that Options.SnapshotWait stands for.
func (o Options) firstSnapshotWait() time.Duration {
	return max(0, cmp.Or(o.SnapshotWait, DefaultSnapshotWait))
}

// lengthenWait doubles the snapshot wait, to a value from least to most. It never shortens it.
func (h *learnedBehaviour) lengthenWait(least, most time.Duration) {
	h.snapshotWait = max(h.snapshotWait, min(max(2*h.snapshotWait, least), most))
}

// confirmNew checks that data is the snapshot just taken, because a camera that is asked too early may send the
// previous one. It does nothing unless the wait was shorter than the default.
//
// A picture that differs from the last one is new. A JPEG that is the first, or equals the last, is compared with
// what the camera holds once the default wait is over. A RAW frame cannot be read in part, so one that equals the
// last gives errMaybeOld and is taken again.
func (c *Camera) confirmNew(ctx context.Context, j *pictureJob, data []byte) error {
	if !j.shortWait && c.learned.snapshotWait >= DefaultSnapshotWait {
		return nil
	}
	last := c.lastData
	c.lastData = bytes.Clone(data)
	repeated := bytes.Equal(data, last)
	isRaw := j.packageSize == 0
	switch {
	case !j.shortWait, !repeated && (last != nil || isRaw):
		return nil
	case isRaw:
		return errMaybeOld
	}
	if err := ctxwait.Sleep(ctx, time.Until(j.taken.Add(DefaultSnapshotWait))); err != nil {
		return err
	}
	// For a first picture the length is compared. For a repeated one, so are its first few packages.
	var start []byte
	if repeated {
		payload := j.packageSize - packageOverhead
		start = data[:min(len(data), (comparedBytes+payload-1)/payload*payload)]
	}
	return c.confirmHeld(ctx, j, len(data), start)
}

// confirmHeld asks for the stored JPEG again. It returns errMaybeOld unless its length is want and it begins with
// start, which must be a whole number of packages.
func (c *Camera) confirmHeld(ctx context.Context, j *pictureJob, want int, start []byte) error {
	var copies pictureCopies
	length, _, err := c.requestPicture(ctx, j)
	if err == nil && length == want && len(start) > 0 {
		err = j.receive(ctx, len(start), &copies)
	}
	err = cmp.Or(j.end(ctx, false), err)
	if err == nil && (length != want || !bytes.Equal(copies.result(false), start)) {
		return errMaybeOld
	}
	return err
}

// MeasureSnapshotWait finds the shortest of a range of waits after which the largest pictures are ready, and
// says what it tried. It leaves RAW out below 115200 baud, where a frame takes too long.
func (c *Camera) MeasureSnapshotWait(ctx context.Context) (shortest time.Duration, seen string, err error) {
	shortest, seen, err = c.measureSnapshotWait(ctx)
	if err != nil {
		c.forgetConnection()
	}
	return shortest, seen, c.explain(err, task{})
}

func (c *Camera) observeSnapshotWait(ctx context.Context) (string, error) {
	_, seen, err := c.measureSnapshotWait(ctx)
	return seen, err
}

// measureSnapshotWait tries ever longer waits until every trial picture has been ready in time. It takes a new snapshot
// for each try, because asking too early might spoil one.
func (c *Camera) measureSnapshotWait(ctx context.Context) (time.Duration, string, error) {
	waitBefore := c.learned.snapshotWait
	before := c.state
	defer func() {
		c.learned.snapshotWait = waitBefore
		// Damage that the experiment provokes says nothing about the line.
		c.state.Noisy = before.Noisy
		c.state.Clean = before.Clean
		c.state.Announced = before.Announced
	}()
	if err := c.connect(ctx); err != nil {
		return 0, "", err
	}
	jpeg := c.jpegJob(JPEG640x480, MaxPackageSize, Shot{})
	tries := []waitTry{{jpeg, false}, {jpeg, false}, {jpeg, false}}
	tried := "3 JPEGs of 640x480"
	if c.baud >= usualBaud {
		raw := c.rawJob(Raw160x120, RGB565, maxRawLength, RawOptions{})
		tries = []waitTry{{jpeg, false}, {jpeg, false}, {jpeg, true}, {raw, true}}
		tried += " and a RAW frame of 160x120"
	}
	var tooShort string
	var err error
	for _, ms := range []int{0, 25, 50, 100, 150, 200, 300, 500, 750, 1000, 1500} {
		c.learned.snapshotWait = time.Duration(ms) * time.Millisecond
		// What worked after a shorter wait need not be tried again.
		err = nil
		for err == nil && len(tries) > 0 {
			err = c.tryWait(ctx, tries[0])
			if err == nil {
				tries = tries[1:]
			}
		}
		switch {
		case err == nil:
			return c.learned.snapshotWait, fmt.Sprintf("%d ms is enough for %s%s", ms, tried, tooShort), nil
		case !isCameraFault(err):
			return 0, "", err
		case !errors.Is(err, NAKNotReady) && !errors.Is(err, errMaybeOld):
			c.forgetConnection()
		}
		tooShort = fmt.Sprintf("; after %d ms, %v", ms, err)
	}
	return 0, "", fmt.Errorf("no wait up to %v works: %w", c.learned.snapshotWait, err)
}

// waitTry is one snapshot that must be ready in time.
type waitTry struct {
	*pictureJob
	// whole is true if the picture must be read and decoded. Otherwise its DATA frame is proof enough.
	whole bool
}

// tryWait takes one snapshot, and returns an error if it is not ready after the present snapshot wait.
func (c *Camera) tryWait(ctx context.Context, try waitTry) error {
	if err := c.connect(ctx); err != nil {
		return err
	}
	c.prepared = mode{} // Each try starts with INITIAL, as a single run does.
	if err := c.takePicture(ctx, try.pictureJob); err != nil {
		return err
	}
	var copies pictureCopies
	length, _, err := c.requestPicture(ctx, try.pictureJob)
	if err == nil && try.whole {
		err = try.receive(ctx, length, &copies)
	}
	err = cmp.Or(try.end(ctx, false), err)
	if err != nil || !try.whole {
		return err
	}
	if _, err := try.decode(copies.result(false)); err != nil || try.packageSize == 0 {
		return err
	}
	err = c.confirmHeld(ctx, try.pictureJob, length, nil)
	if isCameraFault(err) && !errors.Is(err, errMaybeOld) {
		// This camera gives a snapshot only once, so it cannot have sent an old one.
		return nil
	}
	return err
}
