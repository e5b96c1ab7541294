package ucam

import (
	"context"
	"slices"
	"time"
)

// echoMemory is more frames than we ever send without reading.
const echoMemory = 4

// echoWatch recognises our own frames on a line that returns them. SYNC and its closing ACK are
// left to the handshake, because the camera sends those very bytes too.
type echoWatch struct {
	recent   []frame
	present  bool // our bytes have come back
	ruledOut bool // a frame of ours did not

	zeroCounter bool // the camera's last ACK of SYNC was byte for byte our closing one
	marked      bool // a marker went ahead of the latest SYNCs
}

// sendEchoMarker puts a harmless frame that no camera sends ahead of the SYNCs, if their answer is
// expected to look like an echo. A line that echoes returns it first, so nothing has to be waited for.
func (l *link) sendEchoMarker() error {
	l.echo.marked = l.echo.zeroCounter && !l.echo.present && !l.echo.ruledOut
	if !l.echo.marked {
		return nil
	}
	return l.send(endJPEGFrame)
}

func (e *echoWatch) expect(f frame) {
	if f != syncFrame && f != closeSyncFrame {
		e.recent = append(e.recent[max(0, len(e.recent)-echoMemory+1):], f)
	}
}

// find returns the offset of the first of our recent frames in buf.
func (e *echoWatch) find(buf []byte) (offset int, found bool) {
	for i := 0; i+frameSize <= len(buf); i++ {
		if f := frame(buf[i:]); slices.Contains(e.recent, f) {
			e.present = e.present || !f.isReply()
			return i, true
		}
	}
	return 0, false
}

// awaitCloseEcho reports whether the closing ACK that we have just sent comes back. Left on the line,
// it and the echo of the next SYNC would look exactly like a camera's answer.
func (l *link) awaitCloseEcho(ctx context.Context, patience time.Duration) (bool, error) {
	for deadline := l.after(patience, 2*frameSize); ; {
		reply, ok, err := l.nextReply(ctx, deadline)
		if !ok || reply == closeSyncFrame {
			l.echo.present, l.echo.ruledOut = ok, !ok && err == nil
			return ok, err
		}
	}
}
