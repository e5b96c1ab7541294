package ucam

import (
	"context"
	"errors"
	"time"
)

// run sends a burst of SYNCs, and reports whether the camera answered one.
func (s *search) run(ctx context.Context, b burst) (bool, error) {
	for try := b.first; try < b.end; try++ {
		if err := s.unstick(ctx, b, try); err != nil {
			return false, err
		}
		if err := s.send(syncFrame); err != nil {
			return false, err
		}
		s.sent++
		pause := max(firstPause+time.Duration(try)*pauseStep, s.wireTime(frameSize))
		switch {
		case s.patient && s.sent == 1:
			pause = s.firstAnswerWait() + s.wireTime(2*frameSize)
		case try == 0: // a camera that is awake answers this one, so do not talk over it
			pause = max(pause, s.wireTime(2*frameSize)+pauseStep)
		case try == b.end-1:
			pause += latency + s.wireTime(frameSize)
		}
		if found, err := s.listen(ctx, time.Now().Add(pause)); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// firstAnswerWait is short while other rates are waiting to be tried. Otherwise it is worth the whole
// timeout not to mistake a slow link for a camera that slept.
func (c *Camera) firstAnswerWait() time.Duration {
	if c.synced || c.rateIsFixed() {
		return max(awakeReply, c.opts.Timeout)
	}
	return awakeReply
}

// unstick ends a transfer that someone left open, since a camera in one ignores SYNC. It does so
// near the end of a burst, when a sleeping camera would have answered, or as soon as picture data
// shows that this is the trouble. A camera that is silent to the very end may be hung, and gets a RESET.
func (s *search) unstick(ctx context.Context, b burst, try int) error {
	streaming := s.noise > max(4, 2*s.sent)*frameSize && s.noise > s.drainedTo && s.noise < maxRawLength && s.drains < maxDrains
	if streaming {
		if err := s.outwaitStream(ctx); err != nil {
			return err
		}
	}
	switch {
	case try == maxSyncs-fewSyncs:
		s.resetAt = s.sent
		return s.send(stateResetFrame)
	case streaming, try == min(b.end, typicalSyncs)-2, s.patient && s.sent == 1:
		return s.send(endJPEGFrame, endRawFrame)
	}
	return nil
}

// outwaitStream lets the rest of a package pass, or of a RAW frame, which at a low rate takes a while.
func (s *search) outwaitStream(ctx context.Context) error {
	before := s.noise
	err := s.drain(ctx, 2*MaxPackageSize)
	if left := maxRawLength - s.noise; err == nil && s.noise-before > MaxPackageSize {
		if wait := s.wireTime(left); wait > 5*time.Second && before < 2*MaxPackageSize {
			s.notify("the line is busy, perhaps with an abandoned RAW frame; waiting up to %v", wait.Round(time.Second))
		}
		err = s.drain(ctx, left+MaxPackageSize)
	}
	s.drains, s.drainedTo = s.drains+1, s.noise
	return err
}

// listen reads replies until the deadline, and completes the handshake if one is the ACK.
func (s *search) listen(ctx context.Context, deadline time.Time) (bool, error) {
	for {
		reply, ok, err := s.nextReply(ctx, deadline)
		switch {
		case !ok:
			return false, err
		case reply.acks(cmdSync):
			return true, s.closeHandshake(ctx)
		case reply == syncFrame:
			s.echoes++
		case reply.id() == cmdNak:
			s.refused = refusal(cmdSync, reply.reason())
			if isOutOfStep(s.refused) && s.realigns < maxRealigns {
				s.realigns++
				s.retrying(s.refused, "realigning and resetting")
				if err := s.realign(ctx); err != nil {
					return false, err
				}
				s.prepared = mode{}
				return false, s.send(stateResetFrame)
			}
		}
	}
}

// closeHandshake acknowledges the camera's own SYNC even if that never comes, or the context ends,
// because a camera left waiting loses the next command.
func (s *search) closeHandshake(ctx context.Context) error {
	deadline := s.after(awakeReply, frameSize)
	for {
		if reply, ok, err := s.nextReply(ctx, deadline); !ok || reply == syncFrame {
			return errors.Join(err, s.send(closeSyncFrame))
		}
	}
}
