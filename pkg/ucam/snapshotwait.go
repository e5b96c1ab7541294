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
	// lastSnapshotWait is as far as silence lengthens the wait.
	lastSnapshotWait = time.Second
	// telltaleBytes reach past a JPEG's tables, to where two pictures differ.
	telltaleBytes = 1000
)

var errMaybeOld = fmt.Errorf("%w in time: it may have sent the snapshot before", ErrNoAnswer)

func (o Options) firstSnapshotWait() time.Duration {
	return max(0, cmp.Or(o.SnapshotWait, DefaultSnapshotWait))
}

// lengthenWait doubles the snapshot wait, to a value from least to most. It never shortens it.
func (h *habits) lengthenWait(least, most time.Duration) {
	h.snapshotWait = max(h.snapshotWait, min(max(2*h.snapshotWait, least), most))
}

// confirmFresh guards against a camera that answers too early a request with the snapshot before. A picture that
// differs from the last one is new. Otherwise a JPEG is asked for again once the default wait is over.
// A RAW frame cannot be read in part, so one that repeats the last is taken again.
func (c *Camera) confirmFresh(ctx context.Context, j *job, data []byte) error {
	if !j.hurried && c.learned.snapshotWait >= DefaultSnapshotWait {
		return nil
	}
	last := c.lastData
	c.lastData = bytes.Clone(data)
	repeated, isRaw := bytes.Equal(data, last), j.packageSize == 0
	switch {
	case !j.hurried, !repeated && (last != nil || isRaw):
		return nil
	case isRaw:
		return errMaybeOld
	}
	if err := ctxwait.Sleep(ctx, time.Until(j.taken.Add(DefaultSnapshotWait))); err != nil {
		return err
	}
	var start []byte
	if repeated {
		payload := j.packageSize - packageOverhead
		start = data[:min(len(data), (telltaleBytes+payload-1)/payload*payload)]
	}
	return c.confirmHeld(ctx, j, len(data), start)
}

// confirmHeld asks for the held JPEG again, which must have this length and begin with these whole packages.
func (c *Camera) confirmHeld(ctx context.Context, j *job, want int, start []byte) error {
	var votes ballot
	length, _, err := c.requestPicture(ctx, pictureSnapshot)
	if err == nil && length == want && len(start) > 0 {
		err = j.receive(ctx, len(start), &votes)
	}
	err = cmp.Or(j.end(ctx, false), err)
	if err == nil && (length != want || !bytes.Equal(votes.result(false), start)) {
		return errMaybeOld
	}
	return err
}

// MeasureSnapshotWait finds the shortest of a range of waits after which the largest pictures are ready, and
// says what it tried. It leaves RAW out below 115200 baud, where a frame takes too long.
func (c *Camera) MeasureSnapshotWait(ctx context.Context) (shortest time.Duration, seen string, err error) {
	shortest, seen, err = c.measureSnapshotWait(ctx)
	if err != nil {
		c.startAfresh()
	}
	return shortest, seen, c.explain(err, task{})
}

func (c *Camera) observeSnapshotWait(ctx context.Context) (string, error) {
	_, seen, err := c.measureSnapshotWait(ctx)
	return seen, err
}

// measureSnapshotWait takes a new snapshot for each try, as asking too early might spoil one.
func (c *Camera) measureSnapshotWait(ctx context.Context) (time.Duration, string, error) {
	// Damage that we provoke says nothing about the line.
	defer func(wait time.Duration, before State) {
		c.learned.snapshotWait = wait
		c.state.Noisy, c.state.Clean, c.state.Announced = before.Noisy, before.Clean, before.Announced
	}(c.learned.snapshotWait, c.state)
	if err := c.connect(ctx); err != nil {
		return 0, "", err
	}
	jpeg := c.jpegJob(JPEG640x480, MaxPackageSize, Shot{})
	tries, tried := []waitTry{{jpeg, false}, {jpeg, false}, {jpeg, false}}, "3 JPEGs of 640x480"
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
		for err = nil; err == nil && len(tries) > 0; {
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
			c.startAfresh()
		}
		tooShort = fmt.Sprintf("; after %d ms, %v", ms, err)
	}
	return 0, "", fmt.Errorf("no wait up to %v works: %w", c.learned.snapshotWait, err)
}

// waitTry is one snapshot that must be ready in time. Unless it is read whole, DATA is taken as proof.
type waitTry struct {
	*job
	whole bool
}

func (c *Camera) tryWait(ctx context.Context, try waitTry) error {
	if err := c.connect(ctx); err != nil {
		return err
	}
	c.prepared = mode{} // each try starts with INITIAL, as a single run does
	if err := c.shoot(ctx, try.job); err != nil {
		return err
	}
	var votes ballot
	length, _, err := c.requestPicture(ctx, pictureSnapshot)
	if err == nil && try.whole {
		err = try.receive(ctx, length, &votes)
	}
	err = cmp.Or(try.end(ctx, false), err)
	if err != nil || !try.whole {
		return err
	}
	if _, err := try.decode(votes.result(false)); err != nil || try.packageSize == 0 {
		return err
	}
	err = c.confirmHeld(ctx, try.job, length, nil)
	if isCameraFault(err) && !errors.Is(err, errMaybeOld) { // this camera gives a snapshot only once
		return nil
	}
	return err
}
