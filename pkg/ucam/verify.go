package ucam

import (
	"context"
	"errors"
	"fmt"
)

// incompleteError is the error of a reading that went to its end, but had to skip a damaged package.
type incompleteError struct{ error }

func (e incompleteError) Unwrap() error { return e.error }

// mustVerify reports whether each part of the picture needs copies that agree. That includes a picture with an
// abandoned reading, because packages from that reading may still turn up.
func (c *Camera) mustVerify(j *pictureJob) bool { return j.Verify || c.state.Noisy || j.abandoned }

// fetch reads and decodes the picture that takePicture took. It reads it again until every part is settled, for as
// long as each reading brings something new and the retries last.
func (c *Camera) fetch(ctx context.Context, j *pictureJob) (*Picture, error) {
	for readings := 1; ; readings++ {
		c.announceVerifying(j)
		if j.Live && c.mustVerify(j) {
			// Only a snapshot can be read twice.
			j.Live = false
			if err := c.takePicture(ctx, j); err != nil {
				return nil, err
			}
		}
		copies, err := c.read(ctx, j)
		if errors.Is(err, ErrCorrupt) {
			c.noteDamage()
		}
		if err != nil && !errors.As(err, new(incompleteError)) {
			return nil, err
		}
		verify := c.mustVerify(j)
		if copies.lastUnsettled(verify) < 0 {
			return c.decode(j, copies.result(verify))
		}
		noConflict := readings == 1 || copies.disputed == 0
		if err == nil && noConflict && readings < 2+c.opts.Retries && copies.useful > 0 {
			continue // Nothing went wrong, so the next reading is not a retry.
		}
		if err == nil {
			err = fmt.Errorf("%w: %d readings of the snapshot all differ", ErrCorrupt, readings)
			c.noteDamage()
		}
		if copies.useful == 0 || readings >= copies.needed(true)+c.opts.Retries {
			return nil, err
		}
		c.report.retrying(err, recoveryNames[readAgain])
	}
}

// decode makes the Picture. Data that does not decode was damaged in a way that the checksums missed.
func (c *Camera) decode(j *pictureJob, data []byte) (*Picture, error) {
	img, err := j.decode(data)
	if err != nil {
		c.noteDamage()
		return nil, err
	}
	return &Picture{Data: data, Image: img, Time: j.taken}, nil
}
