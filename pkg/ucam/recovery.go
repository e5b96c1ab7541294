package ucam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

// remedy is a step of the recovery ladder, mildest first. The ladder starts when a transfer has
// failed even though its commands and packages were repeated.
type remedy int

const (
	noRemedy remedy = iota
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

// capture tries for a picture with ever stronger remedies, until it has one or runs out of retries.
func (c *Camera) capture(ctx context.Context, j *job) (*Picture, error) {
	if j.Live && (j.Verify || j.Skip > 0) {
		return nil, fmt.Errorf("%w: Verify and Skip need a snapshot, which Live does not take", ErrInvalid)
	}
	retriedBefore, signsBefore := c.report.retries, c.noiseSigns
	if err := c.connect(ctx); err != nil {
		return nil, err
	}
	var first error
	var undecodable *DecodeError
	for step, retries := noRemedy, 0; ; retries++ {
		picture, err := c.attempt(ctx, j, step)
		if err == nil {
			picture.Retries = c.report.retries - retriedBefore
			if c.noiseSigns == signsBefore {
				c.noteCleanPicture()
			}
			return picture, nil
		}
		if j.hurried && isCameraFault(err) { // the short wait may be to blame, so that costs no retry
			c.learned.lengthenWait(DefaultSnapshotWait, DefaultSnapshotWait)
			c.report.retrying(err, "taking it again, with a longer snapshot wait")
			j.hurried, step = false, retake
			retries--
			continue
		}
		first = cmp.Or(first, err)
		errors.As(err, &undecodable)
		next, hopeful := c.climb(j, step, err, c.opts.Retries-retries)
		if isCameraFault(err) && hopeful {
			step = next
			action := remedyNames[step]
			if j.starved && j.changePackageSize() {
				step = max(step, retake)
				action = fmt.Sprintf("%s, with %d-byte packages", remedyNames[step], j.packageSize)
			}
			c.report.retrying(err, action)
			continue
		}
		c.startAfresh()
		switch {
		case undecodable != nil && errors.Is(err, ErrCorrupt):
			return nil, undecodable
		case isCameraFault(err) && !errors.Is(err, ErrCorrupt) && err.Error() != first.Error():
			return nil, fmt.Errorf("%w (it began with: %s)", err, first.Error())
		}
		return nil, err
	}
}

// sparePackageSizes are tried in turn on a camera that sends no package. 64 is its own default.
var sparePackageSizes = []int{256, 64, 32, MaxPackageSize}

// changePackageSize moves on to a size that has not failed yet, if there is one.
func (j *job) changePackageSize() bool {
	for _, size := range sparePackageSizes {
		if size != j.packageSize && !slices.Contains(j.failedSizes, size) {
			j.failedSizes, j.packageSize = append(j.failedSizes, j.packageSize), size
			return true
		}
	}
	return false
}

// climb picks the next remedy. A camera that no longer answers SYNC gets each reset only once.
func (c *Camera) climb(j *job, last remedy, cause error, retriesLeft int) (next remedy, hopeful bool) {
	top := softReset
	if c.resetLine != nil {
		top = hardReset
	}
	switch {
	case retriesLeft <= 0, last == top && c.linkState != linkReady:
		return last, false
	case last >= retake && retriesLeft == 1:
		return top, true
	case last == noRemedy && (j.taken.IsZero() || errors.Is(cause, errWrongAck)):
		return retake, true
	}
	return min(last+1, top), true
}

func (c *Camera) attempt(ctx context.Context, j *job, step remedy) (*Picture, error) {
	j.starved = false
	if step != readAgain {
		if err := c.applyRemedy(ctx, step); err != nil {
			return nil, err
		}
		if err := c.shoot(ctx, j); err != nil {
			return nil, err
		}
	}
	picture, err := c.fetch(ctx, j)
	if err != nil {
		return nil, err
	}
	return picture, c.confirmFresh(ctx, j, picture.Data)
}

// applyRemedy also restores what a damaged command may have changed: the rate, the mode and the settings.
func (c *Camera) applyRemedy(ctx context.Context, step remedy) error {
	if step == noRemedy {
		return nil
	}
	c.disconnect()
	c.settings.pending = true
	defer func() { c.prepared = mode{} }()
	baud := c.targetBaud(step)
	switch step {
	case softReset:
		return c.reset(ctx, ResetState, baud)
	case hardReset:
		return c.reset(ctx, ResetHard, baud)
	}
	return c.resync(ctx, baud)
}
