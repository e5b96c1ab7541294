package ucam

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	maxSyncs   = 60 // section 8.1
	firstPause = 5 * time.Millisecond
	pauseStep  = time.Millisecond
	// typicalSyncs wake most cameras, so every likely rate gets these before any gets the rest.
	typicalSyncs = 30
	// fewSyncs find a camera that is awake, and keep a dead line's search short.
	fewSyncs = 4
	// awakeReply is how long a camera thought to be awake gets for its first answer.
	awakeReply = 100 * time.Millisecond
	// maxDrains allows for pauses in a frame that we are waiting out.
	maxDrains = 8
	// maxRealigns covers every offset within a frame.
	maxRealigns = frameSize
)

// Sync finds the camera at whatever rate it is, wakes it, and moves it to Options.Baud.
func (c *Camera) Sync(ctx context.Context) error {
	err := c.resync(ctx)
	if errors.Is(err, ErrNoAnswer) && c.resetLine != nil {
		c.retrying(err, "pulsing the reset line")
		return c.hardReset(ctx)
	}
	return err
}

func (c *Camera) connect(ctx context.Context) error {
	if c.connected && c.applied && c.shouldBeAwake() {
		return nil
	}
	return c.Sync(ctx)
}

// resync is Sync without the reset line.
func (c *Camera) resync(ctx context.Context) error {
	c.connected = false
	if err := c.firstContact(ctx); err != nil {
		return err
	}
	if err := c.find(ctx); err != nil {
		return err
	}
	return c.configure(ctx)
}

// configure brings a camera that has just answered to the wanted rate and settings.
func (c *Camera) configure(ctx context.Context) error {
	if err := c.moveTo(ctx, c.opts.Baud); err != nil {
		return err
	}
	if err := c.applySettings(ctx); err != nil {
		return err
	}
	c.connected = true
	return nil
}

// firstContact does what must come before the first byte is sent.
func (c *Camera) firstContact(ctx context.Context) error {
	if c.contacted {
		return nil
	}
	if c.opts.Baud != 0 {
		if err := c.setBaud(c.opts.Baud); err != nil { // proves that the adapter can do it
			return err
		}
	}
	c.contacted = true
	if c.ownPort != nil && c.resetLine != nil && c.resetLine.PulsedByOpen {
		return c.awaitBoot(ctx)
	}
	return nil
}

// burst is a run of SYNCs at one rate, numbered from first up to but not including end.
type burst struct{ baud, first, end int }

// searchPlan tries the likely rates in full before any other, because a camera that has just powered
// up locks on to the first rate that it hears.
func (c *Camera) searchPlan() []burst {
	if c.rateIsFixed() {
		return []burst{{c.baud, 0, typicalSyncs}, {c.baud, typicalSyncs, maxSyncs}}
	}
	order := []int{c.state.Baud, c.opts.Baud, usualBaud}
	switch {
	case c.booting && isAutoBaud(c.opts.Baud):
		order = []int{c.opts.Baud, c.state.Baud}
	case c.booting:
		order = []int{usualBaud, c.state.Baud}
	case isAutoBaud(c.opts.Baud) && !isSettable(c.opts.Baud): // the first SYNC is the only way to get there
		order = []int{c.opts.Baud, c.state.Baud, usualBaud}
	case !isAutoBaud(c.opts.Baud):
		order = []int{c.state.Baud, usualBaud, c.opts.Baud}
	}
	var likely []int
	for _, baud := range order {
		if baud != 0 && !slices.Contains(likely, baud) {
			likely = append(likely, baud)
		}
	}
	var plan []burst
	for _, span := range [][2]int{{0, typicalSyncs}, {typicalSyncs, maxSyncs}} {
		for _, baud := range likely {
			plan = append(plan, burst{baud, span[0], span[1]})
		}
	}
	syncs := fewSyncs
	if c.opts.Scan {
		syncs = maxSyncs
	}
	for _, baud := range searchOrder {
		if !slices.Contains(likely, baud) && !c.booting {
			plan = append(plan, burst{baud, 0, syncs})
		}
	}
	return plan
}

// search is one attempt to find the camera.
type search struct {
	*Camera
	resetAt   int  // the count of SYNCs when a RESET was last sent
	patient   bool // the first SYNC should be answered
	sent      int
	echoes    int
	realigns  int
	refused   error
	drains    int
	drainedTo int // the noise count after the last drain
}

func (c *Camera) find(ctx context.Context) error {
	s := &search{Camera: c, patient: c.shouldBeAwake()}
	if c.lateSyncs { // or an answer to the last sync could pass for one to this
		if err := c.drain(ctx, MaxPackageSize); err != nil {
			return err
		}
	}
	c.discard(len(c.buf))
	c.noise = 0
	plan := c.searchPlan()
	c.booting = false
	tried := map[int]bool{}
	for _, b := range plan {
		err := c.setBaud(b.baud)
		if errors.Is(err, errors.ErrUnsupported) {
			continue
		}
		if err != nil {
			return err
		}
		tried[b.baud] = true
		found, err := s.run(ctx, b)
		if found && len(tried) > 1 {
			// That could have been a late answer from the rate before.
			found, err = c.confirm(ctx)
		}
		if err != nil {
			return err
		}
		if found {
			s.succeeded()
			return nil
		}
	}
	return s.failure(plan[0].baud, len(tried))
}

// succeeded takes only an answer to the very first SYNC as proof that the camera stayed awake.
func (s *search) succeeded() {
	now := time.Now()
	if !s.patient || s.sent > 1 {
		s.napping = s.napping || s.patient && s.prepared != mode{} && now.Sub(s.state.LastHeard) >= nappingSleep
		s.state.Woke, s.prepared, s.applied = now, mode{}, false
		if s.patient {
			s.state.SleepAfter = 0 // it may have lost power
		}
	}
	s.state.LastHeard, s.synced, s.lateSyncs = now, true, s.sent > 1
	if s.resetAt > 0 && s.sent-s.resetAt <= fewSyncs {
		s.retrying(fmt.Errorf("%w to %d SYNCs", ErrNoAnswer, s.resetAt), "it answered after a RESET")
	}
	if !s.rateIsFixed() {
		s.state.Baud = s.baud
	}
}

func (s *search) failure(firstBaud, rates int) error {
	if s.refused != nil {
		return s.refused
	}
	heard := "silence"
	switch {
	case s.echoes > s.sent/2:
		heard = "only an echo of our own bytes"
	case s.noise+len(s.buf) > 0:
		heard = fmt.Sprintf("%d bytes of noise", s.noise+len(s.buf))
	}
	if rates == 1 {
		return fmt.Errorf("%w to SYNC: %s", ErrNoAnswer, heard)
	}
	return fmt.Errorf("%w to SYNC at %d baud or %d other rates: %s", ErrNoAnswer, firstBaud, rates-1, heard)
}

// confirm checks that a camera which is awake answers at the port's present rate.
func (c *Camera) confirm(ctx context.Context) (bool, error) {
	if err := c.drain(ctx, MaxPackageSize); err != nil {
		return false, err
	}
	s := &search{Camera: c, patient: true, drains: maxDrains}
	return s.run(ctx, burst{c.baud, 0, typicalSyncs})
}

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
