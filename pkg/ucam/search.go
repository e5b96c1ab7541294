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
