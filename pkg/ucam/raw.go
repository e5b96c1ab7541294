package ucam

import (
	"context"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/plural"
)

const (
	// maxRawLength is the length of the largest RAW frame.
	maxRawLength = 160 * 120 * 2
	// surplusWait is how long to listen for the extra byte that would mean a shifted frame.
	// A USB adapter can hold it back for 16 ms.
	surplusWait = 18 * time.Millisecond
	// abandonWait bounds the wait for an unwanted frame to end. The camera cannot be told to stop.
	abandonWait = time.Second
)

// rawTransfer reads a RAW frame, which follows DATA with no framing and no checksum (section 8.3.2).
type rawTransfer struct {
	link     *link
	timeout  time.Duration
	progress func(done, total int)
	// want is the length that the frame's size and format give.
	want int
	// clean is true once the whole frame has arrived, and nothing has followed it.
	clean bool
}

// receive reads the frame, and adds it to copies as a single part. It cannot be compared in pieces, because with no
// framing one lost byte would shift them all.
func (t *rawTransfer) receive(ctx context.Context, length int, copies *pictureCopies) error {
	data, err := t.read(ctx, length)
	if err == nil {
		copies.expect(1)
		copies.add(0, data)
	}
	return err
}

// read returns the frame if exactly the expected number of bytes arrives.
func (t *rawTransfer) read(ctx context.Context, length int) ([]byte, error) {
	if length != t.want {
		return nil, fmt.Errorf("%w: the camera announced %s, not %d", ErrCorrupt, plural.Count(length, "byte"), t.want)
	}
	giveUp := t.link.after(4*t.timeout, 2*length)
	for len(t.link.buf) < length {
		t.progress(len(t.link.buf), length)
		// A frame that is only late is worth a longer wait, since reading it again takes longer still.
		more, err := t.link.fill(ctx, t.link.after(2*t.timeout, min(length-len(t.link.buf), len(t.link.chunk))))
		if err != nil {
			return nil, err
		}
		if !more || time.Now().After(giveUp) {
			return nil, fmt.Errorf("%w: the RAW frame stalled after %d of %d bytes", ErrCorrupt, len(t.link.buf), length)
		}
	}
	t.progress(length, length)
	if _, err := t.link.fill(ctx, t.link.after(surplusWait, 2)); err != nil {
		return nil, err
	}
	if len(t.link.buf) > length {
		return nil, fmt.Errorf("%w: the RAW frame runs past its %d bytes", ErrCorrupt, length)
	}
	t.clean = true
	return t.link.take(length, "RAW frame"), nil
}

// end ends the transfer. It first lets the rest of a failed frame pass, because a camera that is still sending may
// not listen.
func (t *rawTransfer) end(ctx context.Context, live bool) error {
	if !t.clean {
		_ = t.link.drain(ctx, maxRawLength)
		if ctx.Err() != nil {
			grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), abandonWait)
			defer cancel()
			_ = t.link.drain(grace, maxRawLength)
		}
	}
	t.clean = false
	if live {
		return t.link.sendCleanup(ctx, endLiveRawFrame)
	}
	return t.link.sendCleanup(ctx, endRawFrame)
}
