package ucam

import (
	"context"
	"errors"
	"time"
)

const (
	// maxStrayBytes is how many bytes a search may discard before it stops to listen for leftover data.
	maxStrayBytes = 4 * frameSize
	// syncAnswerSize is the length of the camera's answer to SYNC, which is an ACK and a SYNC of its own.
	syncAnswerSize = 2 * frameSize
)

// search is one attempt to get an answer to SYNC, over any number of bursts. As a syncPolicy, it frees a camera that
// is stuck in a transfer, holds half a command or has hung. It also records what it heard, for the error message.
type search struct {
	syncLoop
	report *reporter
	began  time.Time
	// forgetMode is called before the RESET that follows realigning. It clears Camera.prepared.
	forgetMode func()
	// sentAtReset is how many SYNCs had been sent when a silent camera was last sent a RESET, or 0.
	sentAtReset int
	realigns    int

	// echoes counts the SYNCs that came back with no ACK before them.
	echoes int
	// echoCleared is true once no closing ACK of ours can still be on its way back.
	echoCleared bool
	// stray is the last well-formed reply that was no answer to SYNC.
	stray frame

	// refusals counts the NAKs. The last one is kept in refused, and its rate in refusedBaud.
	refusals    int
	refused     error
	refusedBaud int

	leftover leftover
	// listensLeft is how many more times the search may stop to listen for leftover data, and find none.
	listensLeft int
	// discardedAtListen is the value of link.discarded after the last such stop.
	discardedAtListen int
}

// newSearch starts a search, which stops at most listens times in vain to listen for leftover data.
func (c *Camera) newSearch(expectAwake bool, listens int) *search {
	return &search{
		syncLoop:    c.newSyncLoop(expectAwake),
		report:      &c.report,
		began:       time.Now(),
		forgetMode:  func() { c.prepared = mode{} },
		leftover:    leftover{link: &c.link, report: &c.report},
		listensLeft: listens,
	}
}

// run sends a burst of SYNCs, and reports whether the camera answered one.
func (s *search) run(ctx context.Context, b burst) (bool, error) {
	if err := s.link.sendEchoMarker(ctx); err != nil {
		return false, err
	}
	found, err := s.sendBurst(ctx, b, s)
	if err != nil && errors.Is(err, ctx.Err()) && s.sent > 0 {
		s.closeLateHandshake(ctx)
	}
	return found, err
}

// beforeSync ends a transfer that someone left open, because a camera in a transfer ignores SYNC. It does so as soon
// as picture data is heard, when a camera that should be awake misses the first SYNC, or once a sleeping camera
// would have answered. A camera that stays silent almost to the last SYNC may have hung, and is sent a RESET.
// The SYNC's number, try, starts at b.first, which is not 0 if b continues an earlier burst. A search never ends a
// burst early, so proceed is false only with an error.
func (s *search) beforeSync(ctx context.Context, b burst, try int) (proceed bool, err error) {
	streaming, err := s.waitOutLeftover(ctx)
	if err != nil {
		return false, err
	}
	missedFirst := s.expectAwake && s.sent == 1
	// Both of these leave a few SYNCs for the freed camera to answer.
	mayHaveHung := try == maxSyncs-fewSyncs
	shouldHaveWoken := try == min(b.end, typicalSyncs)-2
	switch {
	case mayHaveHung:
		s.sentAtReset = s.sent
		return true, s.link.send(ctx, stateResetFrame)
	case streaming, missedFirst, shouldHaveWoken:
		return true, s.link.send(ctx, endJPEGFrame, endRawFrame)
	}
	return true, nil
}

// waitOutLeftover stops sending once stray bytes have gathered, to see whether they keep coming unasked.
// It discards them until they stop, and reports whether any came.
func (s *search) waitOutLeftover(ctx context.Context) (bool, error) {
	if s.listensLeft == 0 || s.link.discarded-s.discardedAtListen <= maxStrayBytes {
		return false, nil
	}
	received, err := s.leftover.waitOut(ctx)
	if received <= syncAnswerSize {
		s.listensLeft--
	}
	s.discardedAtListen = s.link.discarded
	return received > 0, err
}

// pause returns the datasheet's pause after a SYNC, or a longer one where an answer must not be missed.
func (s *search) pause(b burst, try int) time.Duration {
	pause := max(growingPause(try), s.link.wireTime(frameSize))
	switch {
	case s.expectAwake && s.sent == 1:
		return s.firstWait + s.link.wireTime(2*frameSize)
	case try == 0:
		// A camera that is awake answers this SYNC, so the next must not overlap the answer.
		return max(pause, s.link.wireTime(2*frameSize)+pauseStep)
	case try == b.end-1:
		// The rate may change next, so a late answer has to arrive now.
		return pause + latency + s.link.networkDelay() + s.link.wireTime(frameSize)
	}
	return pause
}

func (s *search) handleReply(ctx context.Context, reply frame) (syncOutcome, error) {
	switch {
	case reply.acks(cmdSync):
		return s.handleAck(ctx, reply)
	case reply.id() == cmdNak:
		return s.handleNak(ctx, reply.reason())
	case reply == syncFrame:
		s.echoes++
		s.link.echo.present = true
	default:
		s.stray = reply
	}
	return keepListening, nil
}

// handleAck completes the handshake, and checks that the ACK was not an echo.
func (s *search) handleAck(ctx context.Context, ack frame) (syncOutcome, error) {
	if err := s.closeHandshake(ctx); err != nil {
		return sendNextSync, err
	}
	genuine, err := s.cameFromCamera(ctx, ack)
	if !genuine {
		return sendNextSync, err
	}
	// If this camera's ACK looks like an echo, the next burst starts with an echo marker to tell the two apart.
	s.link.echo.zeroCounter = ack == closeSyncFrame
	return cameraFound, nil
}

// handleNak records a refusal. If it shows that the camera holds part of a command, the camera is realigned and reset.
func (s *search) handleNak(ctx context.Context, reason NAK) (syncOutcome, error) {
	s.refusals++
	s.refused = refusal(cmdSync, reason)
	s.refusedBaud = s.link.baud
	if !isMisaligned(reason) || s.realigns >= maxRealigns {
		return keepListening, nil
	}
	s.realigns++
	s.report.retrying(s.refused, "realigning and resetting")
	if err := s.link.realign(ctx, reason); err != nil {
		return sendNextSync, err
	}
	s.forgetMode()
	return sendNextSync, s.link.send(ctx, stateResetFrame)
}

// cameFromCamera reports whether the camera sent the ACK of the handshake that has just been closed. An ACK whose
// counter is 0 has the same bytes as our own closing ACK. On a line that echoes, the first such ACK is therefore not
// believed: the line is emptied, and the camera must answer once more.
func (s *search) cameFromCamera(ctx context.Context, ack frame) (bool, error) {
	couldBeOurs := ack == closeSyncFrame
	if echo := s.link.echo; !echo.present && (!couldBeOurs || echo.ruledOut) {
		return true, nil
	}
	echoed, err := s.link.awaitCloseEcho(ctx, latency+min(time.Since(s.began), s.firstWait))
	if err != nil {
		return false, err
	}
	if !echoed || !couldBeOurs || s.echoCleared {
		return true, nil
	}
	s.echoCleared = true
	s.echoes = 0
	// This SYNC is not counted, because the camera may have been awake all along.
	s.sent--
	return false, s.link.drain(ctx, MaxPackageSize)
}
