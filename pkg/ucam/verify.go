package ucam

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// ballot collects the copies of each part of one snapshot, over any number of readings.
type ballot struct {
	parts    []map[string]int // how often each content has arrived
	missed   []int            // parts that a reading passed over
	disputed int              // parts that have arrived with more than one content
	useful   int              // copies that came for a part which was still open
}

func (b *ballot) open(parts int) {
	for len(b.parts) < parts {
		b.parts = append(b.parts, map[string]int{})
	}
}

func (b *ballot) add(part int, data []byte) {
	if _, settled := b.winner(part, true); !settled {
		b.useful++
	}
	copies := b.parts[part]
	if copies[string(data)]++; copies[string(data)] == 1 && len(copies) == 2 {
		b.disputed++
	}
}

// passOver reports whether a reading should go on without this part. It should not if the part has
// never arrived and was missed before, as then it probably never will.
func (b *ballot) passOver(part int) bool {
	hopeless := len(b.parts[part]) == 0 && slices.Contains(b.missed, part)
	b.missed = append(b.missed, part)
	return !hopeless
}

// quorum is how many copies must agree. A line that fools the checksum again and again will
// now and then swap the same two bytes twice, so it needs three.
func (b *ballot) quorum(verify bool) int {
	switch {
	case !verify:
		return 1
	case b.disputed > 1:
		return 3
	}
	return 2
}

// winner returns the content that has reached the quorum, and has no equal rival.
func (b *ballot) winner(part int, verify bool) (content string, settled bool) {
	most := 0
	for data, copies := range b.parts[part] {
		if copies >= most {
			content, settled, most = data, copies > most, copies
		}
	}
	return content, settled && most >= b.quorum(verify)
}

// lastOpen is the last part that needs another copy, or -1.
func (b *ballot) lastOpen(verify bool) int {
	for part := range slices.Backward(b.parts) {
		if _, settled := b.winner(part, verify); !settled {
			return part
		}
	}
	return -1
}

// result joins the parts, which must all be settled.
func (b *ballot) result(verify bool) (data []byte) {
	for part := range b.parts {
		content, _ := b.winner(part, verify)
		data = append(data, content...)
	}
	return data
}

// incompleteError is a reading that went to its end, and had to pass over a damaged package.
type incompleteError struct{ error }

func (e incompleteError) Unwrap() error { return e.error }

// mustVerify includes a picture with an abandoned reading, whose packages may still turn up.
func (c *Camera) mustVerify(j *job) bool { return j.Verify || c.state.Noisy || j.abandoned }

// fetch reads and decodes the picture that shoot took. When verifying, it reads until every part is settled.
func (c *Camera) fetch(ctx context.Context, j *job) (*Picture, error) {
	for readings := 1; ; readings++ {
		c.announceVerifying(j)
		if j.Live && c.mustVerify(j) { // only a snapshot can be read twice
			j.Live = false
			if err := c.shoot(ctx, j); err != nil {
				return nil, err
			}
		}
		votes, err := c.read(ctx, j)
		if errors.Is(err, ErrCorrupt) {
			c.noteDamage()
		}
		if err != nil && !errors.As(err, new(incompleteError)) {
			return nil, err
		}
		verify := c.mustVerify(j)
		if votes.lastOpen(verify) < 0 {
			return c.decode(j, votes.result(verify))
		}
		if err == nil && (readings == 1 || votes.disputed == 0) && readings < 2+c.opts.Retries && votes.useful > 0 {
			continue // nothing is amiss: a second copy is due
		}
		if err == nil {
			err = fmt.Errorf("%w: %d readings of the snapshot all differ", ErrCorrupt, readings)
			c.noteDamage()
		}
		if votes.useful == 0 || readings >= votes.quorum(true)+c.opts.Retries {
			return nil, err
		}
		c.report.retrying(err, remedyNames[readAgain])
	}
}

func (c *Camera) decode(j *job, data []byte) (*Picture, error) {
	img, err := j.decode(data)
	if err != nil {
		c.noteDamage()
		return nil, err
	}
	return &Picture{Data: data, Image: img, Time: j.taken}, nil
}
