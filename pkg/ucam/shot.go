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
	shutterDelay = 200 * time.Millisecond // section 13
	// The frame rate is not documented. We expect 30 a second, and put up with 5.
	fastestFrame = time.Second / 30
	slowestFrame = time.Second / 5
	notReadyPoll = 100 * time.Millisecond
	notReadyWait = 2 * time.Second
)

// mode is what the camera must be told before it takes a picture.
type mode struct {
	initial     frame
	packageSize int // 0 for RAW
}

// job is one picture in the making.
type job struct {
	Shot
	mode
	snapshot byte // SNAPSHOT's type (section 7.3.1)
	liveType pictureType
	receive  func(ctx context.Context, length int, votes *ballot) error
	end      func(ctx context.Context, live bool) error
	decode   func(data []byte) (image.Image, error)

	taken   time.Time       // zero while the camera holds nothing to read
	hurried bool            // it was asked for before the default wait was over, and may be the one before
	ballots map[int]*ballot // for that snapshot, by the length that DATA announced

	abandoned   bool // a reading stopped with a package outstanding
	gotPackage  bool
	starved     bool  // the last attempt asked for packages, and none has ever come
	failedSizes []int // the package sizes at which that happened
}

// shoot sets the mode while the exposure settles, and takes the snapshot.
func (c *Camera) shoot(ctx context.Context, j *job) error {
	j.taken, j.ballots = time.Time{}, map[int]*ballot{}
	if c.prepared != j.mode {
		if err := c.command(ctx, j.initial); err != nil {
			return err
		}
		if j.packageSize != 0 {
			if err := c.command(ctx, newFrame(cmdPackageSize, 0x08, byte(j.packageSize), byte(j.packageSize>>8))); err != nil {
				j.starved = errors.Is(err, NAKPackageSize)
				return err
			}
		}
		c.prepared, c.lastData = j.mode, nil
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
	j.hurried = c.learned.snapshotWait < DefaultSnapshotWait
	return c.keepAwake(ctx, j.taken.Add(c.learned.snapshotWait))
}

// sendOnTrigger sends f, and leaves the moment to Options.Trigger if f makes the camera take a picture.
func (c *Camera) sendOnTrigger(ctx context.Context, f frame) error {
	live := f.id() == cmdGetPicture && pictureType(f[2]) != pictureSnapshot
	if f.id() != cmdSnapshot && !live {
		return c.send(f)
	}
	send := func() error {
		c.triggered = time.Now()
		return c.send(f)
	}
	if c.opts.Trigger == nil {
		return send()
	}
	return c.opts.Trigger(ctx, send)
}

// read transfers the picture once. It always ends the transfer, as the camera ignores commands until then.
func (c *Camera) read(ctx context.Context, j *job) (votes *ballot, err error) {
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
	if j.ballots[length] == nil || j.Live {
		j.ballots[length] = &ballot{}
	}
	votes = j.ballots[length]
	votes.useful = 0
	defer func(before int) { c.tally.Stray += c.discarded - before }(c.discarded)
	return votes, j.receive(ctx, length, votes)
}

// requestPicture sends GET PICTURE once. It returns the length that DATA announces, and how long after the ACK that
// came. Only DATA that follows the ACK and names the requested type counts, as any other may be left from earlier.
func (c *Camera) requestPicture(ctx context.Context, kind pictureType) (length int, delay time.Duration, err error) {
	var acknowledged time.Time
	isOurData := func(reply frame) bool {
		if reply.acks(cmdGetPicture) {
			acknowledged = time.Now()
		}
		return !acknowledged.IsZero() && reply.id() == cmdData && pictureType(reply[2]) == kind
	}
	reply, err := c.exchange(ctx, newFrame(cmdGetPicture, byte(kind)), c.opts.Timeout+shutterDelay, isOurData)
	return reply.length(), time.Since(acknowledged), err
}

// getPicture starts the transfer, and returns the picture's length. It repeats requestPicture while the camera says
// that the picture is not ready, and lengthens the wait after later snapshots if this one proves too short.
func (c *Camera) getPicture(ctx context.Context, j *job) (int, error) {
	kind := pictureSnapshot
	if j.Live {
		kind = j.liveType
	}
	for polls := 0; ; polls++ {
		before := c.receivedNoise()
		length, _, err := c.requestPicture(ctx, kind)
		c.noteIfGarbled(err, before)
		if j.Live && polls == 0 {
			j.taken = c.triggered
		}
		giveUp := j.taken.Add(notReadyWait + time.Duration(j.Skip)*slowestFrame)
		switch {
		case errors.Is(err, ErrNoAnswer):
			c.learned.lengthenWait(DefaultSnapshotWait, lastSnapshotWait)
		case errors.Is(err, NAKNotReady) && j.hurried:
			j.hurried = false // a camera that refuses does not send an old picture instead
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
