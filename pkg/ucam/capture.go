package ucam

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/transport"
)

const (
	// Working drivers wait 80 to 1000 ms between SNAPSHOT and GET PICTURE.
	firstSnapshotWait = 200 * time.Millisecond
	lastSnapshotWait  = time.Second
	shutterDelay      = 200 * time.Millisecond // section 13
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
	receive  func(ctx context.Context, length int) ([]byte, error)
	end      func(ctx context.Context) error
	decode   func(data []byte) (image.Image, error)

	taken  time.Time // zero while the camera holds nothing to read
	passes [][]byte  // whole readings of that snapshot
}

// remedy is a rung of the recovery ladder. Asking for a package again comes below all of these.
type remedy int

const (
	firstTry remedy = iota
	readAgain
	retake
	softReset
	hardReset
)

var remedyNames = map[remedy]string{
	readAgain: "reading the picture again",
	retake:    "syncing and taking it again",
	softReset: "resetting the camera",
	hardReset: "pulsing the reset line",
}

func (c *Camera) capture(ctx context.Context, j *job) (*Picture, error) {
	if j.Live && (j.Verify || j.Skip > 0) {
		return nil, fmt.Errorf("%w: Verify and Skip need a snapshot, which Live does not take", ErrInvalid)
	}
	retriedBefore := c.retried
	if err := c.connect(ctx); err != nil {
		return nil, err
	}
	var first error
	var undecodable *DecodeError
	for step, retries := firstTry, 0; ; retries++ {
		picture, err := c.attempt(ctx, j, step)
		if err == nil {
			picture.Retries = c.retried - retriedBefore
			return picture, nil
		}
		if first == nil {
			first = err
		}
		errors.As(err, &undecodable)
		next, hopeful := c.climb(j, step, err, c.opts.Retries-retries)
		if isCameraFault(err) && hopeful {
			step = next
			c.retrying(err, remedyNames[step])
			continue
		}
		c.connected, c.prepared = false, mode{}
		switch {
		case undecodable != nil && errors.Is(err, ErrCorrupt):
			return nil, undecodable
		case isCameraFault(err) && !errors.Is(err, ErrCorrupt) && err.Error() != first.Error():
			return nil, fmt.Errorf("%w (it began with: %s)", err, first.Error())
		}
		return nil, err
	}
}

// climb picks the next remedy. A camera that no longer answers SYNC gets each reset only once.
func (c *Camera) climb(j *job, last remedy, cause error, retriesLeft int) (next remedy, hopeful bool) {
	top := softReset
	if c.resetLine != nil {
		top = hardReset
	}
	switch {
	case retriesLeft <= 0, last == top && !c.connected:
		return last, false
	case last >= retake && retriesLeft == 1:
		return top, true
	case last == firstTry && (j.taken.IsZero() || errors.Is(cause, errWrongAck)):
		return retake, true
	}
	return min(last+1, top), true
}

func (c *Camera) attempt(ctx context.Context, j *job, step remedy) (*Picture, error) {
	if err := c.remedy(ctx, step); err != nil {
		return nil, err
	}
	if step != readAgain {
		if err := c.shoot(ctx, j); err != nil {
			return nil, err
		}
	}
	data, err := c.readAgreed(ctx, j)
	if err != nil {
		return nil, err
	}
	img, err := j.decode(data)
	if err != nil {
		return nil, err
	}
	return &Picture{Data: data, Image: img, Time: j.taken}, nil
}

// remedy also undoes what a damaged command may have changed: the rate, the mode and the settings.
func (c *Camera) remedy(ctx context.Context, step remedy) error {
	if step < retake {
		return nil
	}
	defer func(wanted int) { c.opts.Baud = wanted }(c.opts.Baud)
	if c.opts.Baud == 0 && (isSettable(c.state.Baud) || step == hardReset) {
		c.opts.Baud = c.state.Baud
	}
	c.connected, c.applied = false, false
	var err error
	switch step {
	case softReset:
		err = c.Reset(ctx, ResetState)
	case hardReset:
		err = c.hardReset(ctx)
	default:
		err = c.resync(ctx)
	}
	c.prepared = mode{}
	return err
}

// shoot sets the mode while the exposure settles, and takes the snapshot.
func (c *Camera) shoot(ctx context.Context, j *job) error {
	j.taken, j.passes = time.Time{}, nil
	if c.prepared != j.mode {
		if err := c.command(ctx, j.initial); err != nil {
			return err
		}
		if j.packageSize != 0 {
			if err := c.command(ctx, newFrame(cmdPackageSize, 0x08, byte(j.packageSize), byte(j.packageSize>>8))); err != nil {
				return err
			}
		}
		c.prepared = j.mode
	}
	if err := c.KeepAwake(ctx, c.state.Woke.Add(c.opts.Settle)); err != nil {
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
	return c.KeepAwake(ctx, j.taken.Add(c.snapshotWait))
}

// readAgreed reads the picture once, or with Verify until two readings are the same.
func (c *Camera) readAgreed(ctx context.Context, j *job) ([]byte, error) {
	for {
		data, err := c.read(ctx, j)
		if err != nil || !j.Verify || slices.ContainsFunc(j.passes, func(pass []byte) bool { return bytes.Equal(pass, data) }) {
			return data, err
		}
		if j.passes = append(j.passes, data); len(j.passes) == 1 {
			continue
		}
		err = fmt.Errorf("%w: %d readings of the snapshot all differ", ErrCorrupt, len(j.passes))
		if len(j.passes) >= 2+c.opts.Retries {
			return nil, err
		}
		c.retrying(err, remedyNames[readAgain])
	}
}

// read ends the transfer on every way out, or the camera would stay frozen in it.
func (c *Camera) read(ctx context.Context, j *job) (data []byte, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	defer func() {
		if endErr := j.end(ctx); err == nil {
			err = endErr
		}
	}()
	length, err := c.getPicture(ctx, j)
	if isOutOfStep(err) {
		if err := c.realign(ctx); err != nil {
			return nil, err
		}
	}
	if err != nil {
		return nil, err
	}
	return j.receive(ctx, length)
}

// getPicture returns the length that DATA announces.
func (c *Camera) getPicture(ctx context.Context, j *job) (int, error) {
	kind := pictureSnapshot
	if j.Live {
		kind, j.taken = j.liveType, time.Now()
	}
	giveUp := j.taken.Add(notReadyWait + time.Duration(j.Skip)*slowestFrame)
	for polls := 0; ; polls++ {
		reply, err := c.exchange(ctx, newFrame(cmdGetPicture, byte(kind)), c.opts.Timeout+shutterDelay,
			func(reply frame) bool { return reply.id() == cmdData })
		if errors.Is(err, ErrNoAnswer) {
			c.snapshotWait = min(2*c.snapshotWait, lastSnapshotWait)
		}
		if !errors.Is(err, NAKNotReady) || time.Now().After(giveUp) {
			return reply.length(), err
		}
		if polls == 0 && j.Skip == 0 {
			c.retrying(err, "waiting longer")
		}
		if err := transport.Sleep(ctx, notReadyPoll); err != nil {
			return 0, err
		}
	}
}
