package ucam

import (
	"context"
	"time"

	"github.com/camctl/camctl/internal/transport"
)

const (
	slowestBaud = 2400
	// longestPause is the longest gap after which a frame may still carry on.
	longestPause = time.Second
	// maxGarbling is how many bytes a port can make of one that was sent at a lower rate. Each falling edge can
	// start a byte.
	maxGarbling = 5
)

// leftover is data that nobody has asked for, such as the rest of a RAW frame whose reader was killed.
// The camera cannot be told to stop, and hears nothing until it has. Its rate may not be the port's.
type leftover struct {
	link   *link
	report *reporter

	began    time.Time     // began is when the first byte was waited for.
	received int           // received counts the bytes since then.
	paused   time.Duration // paused is the sum of the gaps between them.
	told     bool          // told is true once announce has run.
}

// waitOut discards input until the line is quiet, or the data cannot be one frame. The longer the data has flowed,
// the longer a gap must be to count as its end. It returns the number of bytes discarded.
func (o *leftover) waitOut(ctx context.Context) (int, error) {
	if o.received == 0 {
		o.began = time.Now()
	}
	before := o.received
	for start := time.Now(); o.couldBeFrame(); {
		o.link.discard(len(o.link.buf))
		asked := time.Now()
		more, err := o.link.fill(ctx, o.link.after(min(latency+asked.Sub(start)/4, longestPause), 2))
		if !more {
			return o.received - before, err
		}
		o.paused += max(0, time.Since(asked)-latency)
		o.received += len(o.link.buf)
		o.announce()
	}
	o.link.discard(len(o.link.buf))
	return o.received - before, nil
}

// couldBeFrame reports whether the data so far could be one RAW frame, which bounds the wait for a device that
// never stops sending. A frame has few gaps, and its length and duration have limits. Data that comes far below the
// port's rate may be garbled into more bytes.
func (o *leftover) couldBeFrame() bool {
	elapsed := time.Since(o.began)
	limit := maxRawLength + MaxPackageSize
	longest := transport.WireTime(limit+limit/8, slowestBaud)
	if elapsed > 2*o.link.wireTime(o.received) {
		limit *= maxGarbling
	}
	return o.received <= limit && elapsed < longest && o.paused <= longestPause+elapsed/4
}

// announce says once how long the largest frame would still take at the pace so far, if that is long.
func (o *leftover) announce() {
	if o.told || o.received <= 2*MaxPackageSize {
		return
	}
	o.told = true
	left := time.Since(o.began) / time.Duration(o.received) * time.Duration(maxRawLength-o.received)
	if left > 5*time.Second {
		o.report.notify("the line is busy, perhaps with an abandoned RAW frame; waiting for it, which may take %v",
			left.Round(time.Second))
	}
}
