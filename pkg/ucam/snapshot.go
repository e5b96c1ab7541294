package ucam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

const (
	// shutterDelay is the longest time between GET PICTURE and the picture (section 13).
	shutterDelay = 200 * time.Millisecond
	// The frame rate is not documented. We expect 30 a second, and put up with 5.
	fastestFrame = time.Second / 30
	slowestFrame = time.Second / 5
	// A picture that is not ready is asked for again every notReadyPoll, for up to notReadyWait.
	notReadyPoll = 100 * time.Millisecond
	notReadyWait = 2 * time.Second
)

// mode is what the camera must be told before it takes a picture.
type mode struct {
	initial frame
	// packageSize is 0 for a RAW picture.
	packageSize int
}

// pictureJob is one call of Snap or Raw. It says how to take and read that kind of picture, and records what has
// happened to it over all attempts.
type pictureJob struct {
	Shot
	mode
	// snapshot is the parameter of SNAPSHOT (section 7.3.1), and liveType that of GET PICTURE for a live picture.
	snapshot byte
	liveType pictureType
	// rawLength is the length of a RAW picture, or 0 for a JPEG.
	rawLength int
	// receive reads the picture once, after DATA has announced its length, and adds what arrives to copies.
	receive func(ctx context.Context, length int, copies *pictureCopies) error
	// end ends the transfer, whether or not it worked.
	end    func(ctx context.Context, live bool) error
	decode func(data []byte) (image.Image, error)

	// taken is when the picture was taken. It is zero while the camera holds nothing to read.
	taken time.Time
	// shortWait is true if the snapshot got less than the default wait, so the camera may send the previous one.
	shortWait bool
	// copiesByLength holds what has been read of this snapshot. Readings whose DATA announced different lengths are
	// kept apart, because their parts cannot be compared.
	copiesByLength map[int]*pictureCopies

	// abandoned is true if a reading stopped while a package was outstanding.
	abandoned bool
	// gotPackage is true once any package has arrived intact.
	gotPackage bool
	// noPackage is true if the last attempt failed before any had, so the package size may be at fault.
	noPackage bool
	// failedSizes lists the package sizes that were given up for that reason.
	failedSizes []int
}

// takePicture sets the mode, waits for the exposure to settle, takes the snapshot and waits for the camera to store
// it. For a live picture it takes no snapshot, because GET PICTURE does the rest.
func (c *Camera) takePicture(ctx context.Context, j *pictureJob) error {
	j.taken = time.Time{}
	j.copiesByLength = map[int]*pictureCopies{}
	if c.prepared != j.mode {
		if err := c.command(ctx, j.initial); err != nil {
			return err
		}
		if j.packageSize != 0 {
			if err := c.command(ctx, packageSizeFrame(j.packageSize)); err != nil {
				j.noPackage = errors.Is(err, NAKPackageSize)
				return err
			}
		}
		c.prepared = j.mode
		c.lastData = nil
	}
	if err := c.keepAwake(ctx, c.state.Woke.Add(c.opts.Settle)); err != nil {
		return err
	}
	if c.prepared != j.mode {
		return fmt.Errorf("%w for a while: it slept or restarted as the exposure settled", ErrNoAnswer)
	}
	if j.Live {
		j.taken = time.Now()
		return nil
	}
	if err := c.command(ctx, newFrame(cmdSnapshot, j.snapshot, byte(j.Skip), byte(j.Skip>>8))); err != nil {
		return err
	}
	j.taken = time.Now().Add(time.Duration(j.Skip) * fastestFrame)
	j.shortWait = c.learned.snapshotWait < DefaultSnapshotWait
	return c.keepAwake(ctx, j.taken.Add(c.learned.snapshotWait))
}

// packageSizeFrame returns SET PACKAGE SIZE, whose first parameter is always 08 (section 7.4).
func packageSizeFrame(size int) frame {
	return newFrame(cmdPackageSize, 0x08, byte(size), byte(size>>8))
}

// sendOnTrigger sends f, and leaves the moment to Options.Trigger if f makes the camera take a picture.
func (c *Camera) sendOnTrigger(ctx context.Context, f frame) error {
	live := f.id() == cmdGetPicture && pictureType(f[2]) != pictureSnapshot
	if f.id() != cmdSnapshot && !live {
		return c.send(ctx, f)
	}
	send := func() error {
		c.triggered = time.Now()
		return c.send(ctx, f)
	}
	if c.opts.Trigger == nil {
		return send()
	}
	return c.opts.Trigger(ctx, send)
}

// read transfers the picture once, and returns all the copies of it so far. It always ends the transfer, because
// the camera ignores commands until then.
func (c *Camera) read(ctx context.Context, j *pictureJob) (copies *pictureCopies, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	defer func() {
		if endErr := j.end(ctx, j.Live); endErr != nil && (err == nil || isCameraFault(err)) {
			err = endErr
		}
	}()
	length, err := c.getPicture(ctx, j)
	if err != nil {
		return nil, cmp.Or(c.realign(ctx, err), err)
	}
	if j.copiesByLength[length] == nil || j.Live {
		j.copiesByLength[length] = &pictureCopies{}
	}
	copies = j.copiesByLength[length]
	copies.useful = 0
	discardedBefore := c.discarded
	err = j.receive(ctx, length, copies)
	c.tally.Stray += c.discarded - discardedBefore
	return copies, err
}

// requestPicture sends GET PICTURE once. It returns the length that DATA announces, and how long after the ACK that
// came. DATA is taken at once if it follows the ACK and fits the request. Any other may be left from earlier, so it is
// used only if the camera acknowledges the request and sends nothing better. That is safe for a JPEG, whose packages
// must add up to the length and decode. It cannot help a RAW frame, which has gone by during the wait.
func (c *Camera) requestPicture(ctx context.Context, j *pictureJob) (length int, delay time.Duration, err error) {
	kind := pictureSnapshot
	if j.Live {
		kind = j.liveType
	}
	var acknowledged time.Time
	var data frame
	isOurData := func(reply frame) bool {
		if reply.acks(cmdGetPicture) {
			acknowledged = time.Now()
		}
		if reply.id() != cmdData {
			return false
		}
		data = reply
		hasRawLength := j.rawLength != 0 && data.length() == j.rawLength
		return !acknowledged.IsZero() && (pictureType(data[2]) == kind || hasRawLength)
	}
	err = c.exchange(ctx, newFrame(cmdGetPicture, byte(kind)), c.opts.Timeout+shutterDelay, isOurData)
	if errors.Is(err, ErrNoAnswer) && !acknowledged.IsZero() && data.id() == cmdData && j.rawLength == 0 {
		return data.length(), 0, nil
	}
	if err != nil {
		return 0, 0, err
	}
	return data.length(), time.Since(acknowledged), nil
}

// getPicture starts the transfer, and returns the picture's length. It repeats requestPicture while the camera says
// that the picture is not ready, and lengthens the wait after later snapshots if this one proves too short.
func (c *Camera) getPicture(ctx context.Context, j *pictureJob) (int, error) {
	for polls := 0; ; polls++ {
		before := c.receivedNoise()
		length, _, err := c.requestPicture(ctx, j)
		c.noteIfGarbled(err, before)
		if j.Live && polls == 0 {
			j.taken = c.triggered
		}
		giveUp := j.taken.Add(notReadyWait + time.Duration(j.Skip)*slowestFrame)
		switch {
		case errors.Is(err, ErrNoAnswer):
			c.learned.lengthenWait(DefaultSnapshotWait, maxSnapshotWait)
		case errors.Is(err, NAKNotReady) && j.shortWait:
			// A camera that refuses an early request does not send the previous picture in its place.
			j.shortWait = false
			c.learned.lengthenWait(notReadyPoll/2, DefaultSnapshotWait)
		}
		if !errors.Is(err, NAKNotReady) || time.Now().After(giveUp) {
			return length, err
		}
		if polls == 0 && j.Skip == 0 {
			c.tally.NotReady++
			c.report.retrying(err, "waiting longer")
		}
		if err := ctxwait.Sleep(ctx, notReadyPoll); err != nil {
			return 0, err
		}
	}
}
