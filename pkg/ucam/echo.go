package ucam

import (
	"context"
	"slices"
	"time"
)

// maxRecentFrames is more frames than the driver ever sends without reading.
const maxRecentFrames = 4

// echoWatch recognises our own frames on a line that returns them. SYNC and its closing ACK are
// left to the handshake, because the camera sends those very bytes too.
type echoWatch struct {
	// recent holds the frames that were last sent.
	recent []frame
	// present is true if our own bytes have come back.
	present bool
	// ruledOut is true if a frame of ours is known not to have come back.
	ruledOut bool
	// zeroCounter is true if the camera's last ACK of SYNC had the same bytes as our closing ACK.
	zeroCounter bool
	// marked is true if sendEchoMarker sent a marker ahead of the latest SYNCs.
	marked bool
}

// sendEchoMarker sends a harmless frame that no camera sends, ahead of SYNCs whose answer is expected to look like
// an echo. A line that echoes returns the marker first, so the handshake can tell the two apart without waiting.
func (l *link) sendEchoMarker(ctx context.Context) error {
	l.echo.marked = l.echo.zeroCounter && !l.echo.present && !l.echo.ruledOut
	if !l.echo.marked {
		return nil
	}
	return l.send(ctx, endJPEGFrame)
}

// expect remembers a frame that is about to be sent.
func (e *echoWatch) expect(f frame) {
	if f != syncFrame && f != closeSyncFrame {
		e.recent = append(e.recent[max(0, len(e.recent)-maxRecentFrames+1):], f)
	}
}

// find returns the offset of the first of our recent frames in buf. If no camera could have sent that frame, it
// also records that the line echoes.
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
func (l *link) awaitCloseEcho(ctx context.Context, timeout time.Duration) (bool, error) {
	for deadline := l.after(timeout, 2*frameSize); ; {
		reply, ok, err := l.nextReply(ctx, deadline)
		if !ok || reply == closeSyncFrame {
			l.echo.present = ok
			l.echo.ruledOut = !ok && err == nil
			return ok, err
		}
	}
}
