package ucam

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/transport"
)

// latency is how late a byte may be, given a USB adapter's 16 ms buffering and a busy host.
const latency = 30 * time.Millisecond

// These are how long flush waits for old input. A serial port is emptied as it is opened, but a serial server hands
// over what it has kept only after we connect.
const (
	portFlushWait   = 50 * time.Microsecond
	serverFlushWait = 2 * time.Millisecond
)

// assumedBaud is the rate from which deadlines are worked out when the real one is unknown.
const assumedBaud = 9600

// link is the port, with a buffer of received bytes that nobody has claimed yet.
type link struct {
	port  Port
	trace *transport.Tracer
	tally Tally
	echo  echoWatch
	// baud is the port's rate, or 0 if that is not known.
	baud int

	// buf holds the bytes that have been received, and neither taken nor discarded.
	buf []byte
	// chunk is the space that the port is read into.
	chunk [4096]byte
	// discarded is a running count of the bytes that were part of no frame or picture.
	discarded int
	// lastDiscarded holds the latest of those bytes.
	lastDiscarded []byte

	// lateSyncs is true if the last search sent several SYNCs, whose answers may still be on their way.
	lateSyncs bool
	// unanswered is the last command that timed out or was interrupted, for as long as its ACK may still come.
	// Otherwise it is noCommand.
	unanswered command
}

// wireTime returns how long n bytes take at the port's rate.
func (l *link) wireTime(n int) time.Duration {
	return transport.WireTime(n, cmp.Or(l.baud, assumedBaud))
}

// after returns the deadline for an exchange of n bytes that starts now, given how long the camera may be silent.
func (l *link) after(silence time.Duration, n int) time.Time {
	return time.Now().Add(silence + l.wireTime(n))
}

// networkDelay returns what a serial server adds to each answer, or 0 if the port has not measured that.
func (l *link) networkDelay() time.Duration {
	if remote, ok := l.port.(transport.Remote); ok {
		return remote.RoundTrip()
	}
	return 0
}

func (l *link) rateIsFixed() bool {
	_, ok := l.port.(baudSetter)
	return !ok
}

// setBaud sets the port's rate; 0 leaves it as it is.
func (l *link) setBaud(baud int) error {
	if baud == 0 || baud == l.baud || l.rateIsFixed() {
		return nil
	}
	l.discard(len(l.buf))
	if err := l.port.(baudSetter).SetBaud(baud); err != nil {
		return transport.PortFailure(err)
	}
	l.trace.Note(fmt.Sprintf("%d baud", baud))
	l.baud = baud
	return nil
}

// send writes frames, unless ctx has ended. Once it has begun, it sends them all.
func (l *link) send(ctx context.Context, frames ...frame) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return l.sendCleanup(ctx, frames...)
}

// sendCleanup writes frames even if ctx has ended, so it suits those without which the camera would be left waiting.
// It remembers them so that their echoes can be recognised.
func (l *link) sendCleanup(ctx context.Context, frames ...frame) error {
	for _, f := range frames {
		l.echo.expect(f)
		if err := l.write(ctx, f[:], f.String()); err != nil {
			return err
		}
	}
	return nil
}

// write traces and writes data. The end of ctx only shortens the wait for a port that is stuck.
func (l *link) write(ctx context.Context, data []byte, meaning string) error {
	l.trace.Sent(data, meaning)
	return transport.WriteCleanup(ctx, l.port, data)
}

// fill adds to the buffer, and reports whether anything came by the deadline.
func (l *link) fill(ctx context.Context, deadline time.Time) (bool, error) {
	n, err := transport.ReadBefore(ctx, l.port, l.chunk[:], deadline)
	l.buf = append(l.buf, l.chunk[:n]...)
	l.tally.Received += n
	return n > 0, err
}

// take removes the next n bytes from the buffer and returns them. The link will not overwrite them.
func (l *link) take(n int, meaning string) []byte {
	data := l.buf[:n:n]
	l.buf = l.buf[n:]
	if n > 0 {
		l.trace.Received(data, meaning)
	}
	return data
}

// discard drops the next n bytes of the buffer as noise.
func (l *link) discard(n int) {
	l.discarded += n
	l.lastDiscarded = append(l.lastDiscarded, l.take(n, "discarded")...)
	l.lastDiscarded = l.lastDiscarded[max(0, len(l.lastDiscarded)-2*MaxPackageSize):]
}

// nextReply skips noise and echoes up to the next frame. It reports false at the deadline.
func (l *link) nextReply(ctx context.Context, deadline time.Time) (frame, bool, error) {
	for {
		offset, found := findReply(l.buf)
		if at, echoed := l.echo.find(l.buf); echoed && (!found || at <= offset) {
			l.discard(at)
			l.take(frameSize, "echo")
			continue
		}
		if found {
			l.discard(offset)
			f := frame(l.buf)
			l.take(frameSize, f.String())
			return f, true, nil
		}
		l.discard(max(0, len(l.buf)-(frameSize-1)))
		if more, err := l.fill(ctx, deadline); !more {
			return frame{}, false, err
		}
	}
}

// flush discards what has arrived already, which cannot answer anything that we have yet to send.
func (l *link) flush(ctx context.Context) error {
	wait := portFlushWait
	if l.rateIsFixed() {
		wait = serverFlushWait
	}
	more, err := l.fill(ctx, time.Now().Add(wait))
	if more {
		err = l.drain(ctx, 2*MaxPackageSize)
	}
	return err
}

// drain discards input until the line is quiet, or until limit bytes have passed or have had time to.
func (l *link) drain(ctx context.Context, limit int) error {
	giveUp := l.after(latency, limit+limit/8)
	for start := l.discarded; l.discarded-start <= limit && time.Now().Before(giveUp); {
		more, err := l.fill(ctx, l.after(latency, 2))
		l.discard(len(l.buf))
		if !more {
			return err
		}
	}
	return nil
}

// realign does nothing unless cause shows that the camera is holding part of a command. It then sends
// filler bytes one at a time, until a reply shows that the camera is at the start of a frame again.
// If none comes, the seventh byte makes the next attempt start from another offset.
func (l *link) realign(ctx context.Context, cause error) error {
	if !isMisaligned(cause) {
		return nil
	}
	if err := l.drain(ctx, MaxPackageSize); err != nil {
		return err
	}
	for range frameSize + 1 {
		if err := l.write(ctx, []byte{0}, "filler"); err != nil {
			return err
		}
		if _, answered, err := l.nextReply(ctx, l.after(latency, 1+frameSize)); answered || err != nil {
			return err
		}
	}
	return nil
}
