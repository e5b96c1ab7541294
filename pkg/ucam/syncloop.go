package ucam

import (
	"context"
	"errors"
	"time"
)

const (
	// maxSyncs is the most SYNCs that a camera needs to wake (section 8.1).
	maxSyncs = 60
	// typicalSyncs wake most cameras, so every likely rate gets this many before any rate gets the rest.
	typicalSyncs = 30
	// The pause after a SYNC starts at firstPause, and grows by pauseStep with each SYNC.
	firstPause = 5 * time.Millisecond
	pauseStep  = time.Millisecond
	// awakeReply is how long a camera that is thought to be awake gets for its first answer.
	awakeReply = 100 * time.Millisecond
	// maxLateHandshake bounds the wait for the answer to a SYNC once the context has ended.
	maxLateHandshake = 150 * time.Millisecond
)

// burst is a run of SYNCs at one rate, numbered from first up to but not including end. A SYNC's number decides
// the pause after it, so one burst can continue where another stopped.
type burst struct{ baud, first, end int }

// syncOutcome is what a reply means for the SYNC that was last sent.
type syncOutcome int

const (
	keepListening syncOutcome = iota // The reply was not an answer, and one may still come.
	sendNextSync                     // This SYNC will not be answered, so the rest of its pause is skipped.
	cameraFound                      // The camera answered, and the handshake has been closed.
)

// syncPolicy holds what differs between the users of syncLoop. A search (handshake.go) does whatever it takes to
// reach the camera, and a probe (probe.go) sends nothing that could disturb another kind of device.
type syncPolicy interface {
	// beforeSync may send other frames ahead of the SYNC with this number. It returns false to end the burst.
	beforeSync(ctx context.Context, b burst, try int) (proceed bool, err error)
	// pause returns how long to listen after that SYNC, which has just been sent and counted.
	pause(b burst, try int) time.Duration
	// handleReply acts on a frame that arrived during the pause.
	handleReply(ctx context.Context, reply frame) (syncOutcome, error)
}

// syncLoop sends SYNCs until the camera answers one. No other code sends a SYNC.
type syncLoop struct {
	link *link
	// expectAwake is true if the camera should answer the very first SYNC.
	expectAwake bool
	// firstWait is how long a camera that is awake may take to answer.
	firstWait time.Duration
	// sent counts the SYNCs of all bursts.
	sent int
}

// newSyncLoop chooses the wait for a first answer. It is short while other rates may still have to be tried.
// Otherwise it is the whole timeout, so that a slow link is not mistaken for a sleeping camera.
func (c *Camera) newSyncLoop(expectAwake bool) syncLoop {
	wait := awakeReply + c.networkDelay()
	if c.learned.answersSync || c.rateIsFixed() {
		wait = max(wait, c.opts.Timeout)
	}
	return syncLoop{link: &c.link, expectAwake: expectAwake, firstWait: wait}
}

// sendBurst sends the burst's SYNCs at the port's present rate, and reports whether the camera answered one.
func (s *syncLoop) sendBurst(ctx context.Context, b burst, policy syncPolicy) (bool, error) {
	for try := b.first; try < b.end; try++ {
		proceed, err := policy.beforeSync(ctx, b, try)
		if !proceed || err != nil {
			return false, err
		}
		if err := s.link.send(ctx, syncFrame); err != nil {
			return false, err
		}
		s.sent++
		found, err := s.listen(ctx, time.Now().Add(policy.pause(b, try)), policy)
		if found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// closeLateHandshake listens briefly after ctx has ended, and completes the handshake if a SYNC is still answered.
func (s *syncLoop) closeLateHandshake(ctx context.Context) {
	s.link.lateSyncs = true
	wait := latency + s.link.networkDelay() + s.link.wireTime(frameSize+syncAnswerSize)
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), min(wait, maxLateHandshake))
	defer cancel()
	deadline, _ := grace.Deadline()
	for {
		reply, ok, _ := s.link.nextReply(grace, deadline)
		if !ok {
			return
		}
		if reply.acks(cmdSync) {
			_ = s.closeHandshake(grace) // The caller reports the context's error.
			return
		}
	}
}

// listen passes replies to the policy until the deadline, and reports whether one was the camera's answer.
func (s *syncLoop) listen(ctx context.Context, deadline time.Time, policy syncPolicy) (bool, error) {
	for {
		reply, ok, err := s.link.nextReply(ctx, deadline)
		if !ok {
			return false, err
		}
		outcome, err := policy.handleReply(ctx, reply)
		if outcome != keepListening || err != nil {
			return outcome == cameraFound, err
		}
	}
}

// growingPause returns the datasheet's pause after the SYNC with this number.
func growingPause(try int) time.Duration { return firstPause + time.Duration(try)*pauseStep }

// closeHandshake waits for the SYNC that follows the camera's ACK, and acknowledges it. It sends that ACK even if
// the SYNC never comes or the context ends, because a camera that is left waiting for it loses the next command.
func (s *syncLoop) closeHandshake(ctx context.Context) error {
	deadline := s.link.after(awakeReply, frameSize)
	for {
		reply, ok, err := s.link.nextReply(ctx, deadline)
		if ok && reply != syncFrame {
			continue
		}
		// If this SYNC were the echo of ours, the echo marker would have come back before it.
		if echo := &s.link.echo; ok && echo.marked && !echo.present {
			echo.ruledOut = true
		}
		return errors.Join(err, s.link.sendCleanup(ctx, closeSyncFrame))
	}
}
