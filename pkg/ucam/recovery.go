package ucam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

// recoveryStep is what capture does before another attempt at a picture. The steps are listed mildest first. They
// are used only when an attempt has failed even though its commands and packages were repeated.
type recoveryStep int

const (
	noRecovery recoveryStep = iota
	readAgain
	retake
	softReset
	hardReset
)

// recoveryNames describe the steps to the user.
var recoveryNames = map[recoveryStep]string{
	readAgain: "reading the picture again",
	retake:    "syncing and taking it again",
	softReset: "resetting the camera",
	hardReset: "pulsing the reset line",
}

// capture connects and tries for a picture, with ever stronger recovery steps, until it has one or runs out of
// retries.
func (c *Camera) capture(ctx context.Context, j *pictureJob) (*Picture, error) {
	if j.Live && (j.Verify || j.Skip > 0) {
		return nil, fmt.Errorf("%w: Verify and Skip need a snapshot, which Live does not take", ErrInvalid)
	}
	retriedBefore := c.report.retries
	noiseBefore := c.noiseEvents
	if err := c.connect(ctx); err != nil {
		return nil, err
	}
	var first error
	var undecodable *DecodeError
	for step, retries := noRecovery, 0; ; retries++ {
		picture, err := c.attempt(ctx, j, step)
		if err == nil {
			picture.Retries = c.report.retries - retriedBefore
			if c.noiseEvents == noiseBefore {
				c.noteCleanPicture()
			}
			return picture, nil
		}
		if j.shortWait && isCameraFault(err) {
			// The short wait may be to blame, so this attempt does not use up a retry.
			c.learned.lengthenWait(DefaultSnapshotWait, DefaultSnapshotWait)
			c.report.retrying(err, "taking it again, with a longer snapshot wait")
			j.shortWait = false
			step = retake
			retries--
			continue
		}
		first = cmp.Or(first, err)
		// A DecodeError is kept over later attempts, because it carries the bytes for the user to look at.
		errors.As(err, &undecodable)
		next, worthTrying := c.nextRecovery(j, step, err, c.opts.Retries-retries)
		if isCameraFault(err) && worthTrying {
			step = next
			action := recoveryNames[step]
			if j.noPackage && j.changePackageSize() {
				step = max(step, retake)
				action = fmt.Sprintf("%s, with %d-byte packages", recoveryNames[step], j.packageSize)
			}
			c.report.retrying(err, action)
			continue
		}
		c.forgetConnection()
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
func (j *pictureJob) changePackageSize() bool {
	for _, size := range sparePackageSizes {
		if size != j.packageSize && !slices.Contains(j.failedSizes, size) {
			j.failedSizes = append(j.failedSizes, j.packageSize)
			j.packageSize = size
			return true
		}
	}
	return false
}

// nextRecovery returns the step to follow the last, which ended in cause, and whether any is worth trying.
func (c *Camera) nextRecovery(j *pictureJob, last recoveryStep, cause error, retriesLeft int) (recoveryStep, bool) {
	strongest := softReset
	if c.resetLine != nil {
		strongest = hardReset
	}
	switch {
	case retriesLeft <= 0:
		return last, false
	case last == strongest && c.linkState != linkReady:
		// The camera did not even answer SYNC after the strongest step.
		return last, false
	case last >= retake && retriesLeft == 1:
		return strongest, true
	case last == noRecovery && (j.taken.IsZero() || errors.Is(cause, errWrongAck)):
		// There is no snapshot, or the camera is confused, so reading again cannot help.
		return retake, true
	}
	return min(last+1, strongest), true
}

// attempt carries out the recovery step, and tries once for the picture.
func (c *Camera) attempt(ctx context.Context, j *pictureJob, step recoveryStep) (*Picture, error) {
	j.noPackage = false
	if step != readAgain {
		if err := c.applyRecovery(ctx, step); err != nil {
			return nil, err
		}
		if err := c.takePicture(ctx, j); err != nil {
			return nil, err
		}
	}
	picture, err := c.fetch(ctx, j)
	if err != nil {
		return nil, err
	}
	return picture, c.confirmNew(ctx, j, picture.Data)
}

// applyRecovery syncs or resets the camera. It also has the rate, the mode and the settings restored, because a
// damaged command may have changed them.
func (c *Camera) applyRecovery(ctx context.Context, step recoveryStep) error {
	if step == noRecovery {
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
