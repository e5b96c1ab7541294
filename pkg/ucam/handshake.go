package ucam

import (
	"context"
	"errors"
	"time"
)

// search is one attempt to get an answer to SYNC, with a record of what was sent and heard.
type search struct {
	link      *link
	report    *reporter
	onReset   func() // called before a RESET that follows realigning
	patient   bool   // the first SYNC should be answered, and gets firstWait for it
	firstWait time.Duration

	sent        int
	resetAt     int // the count of SYNCs when a RESET was last sent
	began       time.Time
	echoes      int
	echoCleared bool  // no closing ACK of ours can still be on the line
	stray       frame // the last well-formed reply that did not fit SYNC
	realigns    int
	refused     error
	refusals    int
	refusedAt   int // the rate
	leftover    leftover
	listensLeft int // how often it may still stop for a leftover, and find none
	drainedTo   int // the noise count after the last drain
}

// run sends a burst of SYNCs, and reports whether the camera answered one.
func (s *search) run(ctx context.Context, b burst) (bool, error) {
	if err := s.link.sendEchoMarker(); err != nil {
		return false, err
	}
	for try := b.first; try < b.end; try++ {
		if err := s.unstick(ctx, b, try); err != nil {
			return false, err
		}
		if err := s.link.send(syncFrame); err != nil {
			return false, err
		}
		s.sent++
		pause := max(firstPause+time.Duration(try)*pauseStep, s.link.wireTime(frameSize))
		switch {
		case s.patient && s.sent == 1:
			pause = s.firstWait + s.link.wireTime(2*frameSize)
		case try == 0: // a camera that is awake answers this one, so do not talk over it
			pause = max(pause, s.link.wireTime(2*frameSize)+pauseStep)
		case try == b.end-1:
			pause += latency + s.link.networkDelay() + s.link.wireTime(frameSize)
		}
		if found, err := s.listen(ctx, time.Now().Add(pause)); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// unstick ends a transfer that someone left open, since a camera in one ignores SYNC. It does so
// near the end of a burst, when a sleeping camera would have answered, or as soon as picture data
// shows that this is the trouble. A camera that is silent to the very end may be hung, and gets a RESET.
func (s *search) unstick(ctx context.Context, b burst, try int) error {
	streaming, err := s.outwaitLeftover(ctx)
	if err != nil {
		return err
	}
	switch {
	case try == maxSyncs-fewSyncs:
		s.resetAt = s.sent
		return s.link.send(stateResetFrame)
	case streaming, try == min(b.end, typicalSyncs)-2, s.patient && s.sent == 1:
		return s.link.send(endJPEGFrame, endRawFrame)
	}
	return nil
}

// outwaitLeftover stops sending once stray bytes have gathered, to see whether they come unasked.
// It reports whether they did, and lets them pass.
func (s *search) outwaitLeftover(ctx context.Context) (bool, error) {
	if s.listensLeft == 0 || s.link.noise-s.drainedTo <= 4*frameSize {
		return false, nil
	}
	discarded, err := s.leftover.outwait(ctx)
	if discarded <= 2*frameSize {
		s.listensLeft--
	}
	s.drainedTo = s.link.noise
	return discarded > 0, err
}

// listen reads replies until the deadline, and completes the handshake if one is the ACK.
func (s *search) listen(ctx context.Context, deadline time.Time) (bool, error) {
	for {
		reply, ok, err := s.link.nextReply(ctx, deadline)
		switch {
		case !ok:
			return false, err
		case reply.acks(cmdSync):
			if err := s.closeHandshake(ctx); err != nil {
				return false, err
			}
			found, err := s.cameFromCamera(ctx, reply)
			if found {
				s.link.echo.zeroCounter = reply == closeSyncFrame
			}
			return found, err
		case reply == syncFrame:
			s.echoes++
			s.link.echo.present = true
		case reply.id() == cmdNak:
			s.refused, s.refusedAt = refusal(cmdSync, reply.reason()), s.link.baud
			s.refusals++
			if isOutOfStep(s.refused) && s.realigns < maxRealigns {
				s.realigns++
				s.report.retrying(s.refused, "realigning and resetting")
				if err := s.link.realign(ctx, s.refused); err != nil {
					return false, err
				}
				s.onReset()
				return false, s.link.send(stateResetFrame)
			}
		default:
			s.stray = reply
		}
	}
}

// closeHandshake acknowledges the camera's own SYNC even if that never comes, or the context ends,
// because a camera left waiting loses the next command.
func (s *search) closeHandshake(ctx context.Context) error {
	deadline := s.link.after(awakeReply, frameSize)
	for {
		if reply, ok, err := s.link.nextReply(ctx, deadline); !ok || reply == syncFrame {
			// Had this been the echo of our SYNC, the marker would have come back before it.
			if echo := &s.link.echo; ok && echo.marked && !echo.present {
				echo.ruledOut = true
			}
			return errors.Join(err, s.link.send(closeSyncFrame))
		}
	}
}

// cameFromCamera judges the ACK of a handshake that we have just closed. One whose counter is 0 could
// be an earlier closing ACK of our own, so on an echoing line the camera must answer once more.
func (s *search) cameFromCamera(ctx context.Context, ack frame) (bool, error) {
	echo, doubtful := s.link.echo, ack == closeSyncFrame
	if !echo.present && (!doubtful || echo.ruledOut) {
		return true, nil
	}
	echoed, err := s.link.outwaitClose(ctx, latency+min(time.Since(s.began), s.firstWait))
	if err != nil || !echoed || !doubtful || s.echoCleared {
		return err == nil, err
	}
	// The next SYNC counts as the first, since the camera may have been awake all along.
	s.echoCleared, s.sent, s.echoes = true, s.sent-1, 0
	return false, s.link.drain(ctx, MaxPackageSize)
}
