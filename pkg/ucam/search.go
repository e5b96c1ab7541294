package ucam

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	// fewSyncs are enough to find a camera that is awake. Unlikely rates get only these, to keep the search short.
	fewSyncs = 4
	// maxListens limits the stops to listen for leftover data, on a line that answers every SYNC with noise.
	maxListens = 8
	// sureRefusals is more NAKs than noise would produce by chance, so they prove that a camera is at that rate.
	sureRefusals = 3
	// maxRealigns is enough attempts at realigning to cover every offset within a frame.
	maxRealigns = frameSize
)

// searchPlan returns the bursts to send, in order, to find a camera that is then to work at target. The likely
// rates get all their SYNCs before any other rate is tried, because a camera that has just powered up locks on to
// the first rate that it hears.
func (c *Camera) searchPlan(target int) []burst {
	if c.rateIsFixed() {
		return []burst{{c.baud, 0, typicalSyncs}, {c.baud, typicalSyncs, maxSyncs}}
	}
	booting := c.linkState == linkBooting
	order := []int{c.state.Baud, target, usualBaud}
	switch {
	case booting && isAutoBaud(target):
		order = []int{target, c.state.Baud}
	case booting:
		order = []int{usualBaud, c.state.Baud}
	case isAutoBaud(target) && !isSettable(target):
		// SET BAUD cannot reach this rate, so the camera must hear it first.
		order = []int{target, c.state.Baud, usualBaud}
	case !isAutoBaud(target):
		order = []int{c.state.Baud, usualBaud, target}
	}
	var plan, secondRound []burst
	for i, baud := range order {
		if baud != 0 && !slices.Contains(order[:i], baud) {
			plan = append(plan, burst{baud, 0, typicalSyncs})
			secondRound = append(secondRound, burst{baud, typicalSyncs, maxSyncs})
		}
	}
	plan = append(plan, secondRound...)
	syncs := fewSyncs
	if c.opts.Scan {
		syncs = maxSyncs
	}
	for _, baud := range searchOrder {
		if !slices.Contains(order, baud) && !booting {
			plan = append(plan, burst{baud, 0, syncs})
		}
	}
	return plan
}

// find searches for the camera, and leaves the port at the rate at which it answers. The target only decides the
// order in which rates are tried.
func (c *Camera) find(ctx context.Context, target int) error {
	if c.lateSyncs {
		// A late answer to the last search must not be taken for a new one.
		if err := c.drain(ctx, MaxPackageSize); err != nil {
			return err
		}
	}
	if err := c.flush(ctx); err != nil {
		return err
	}
	c.discard(len(c.buf))
	c.discarded = 0
	s := c.newSearch(c.shouldBeAwake(), maxListens)
	plan := c.searchPlan(target)
	if c.linkState == linkBooting {
		c.linkState = linkDown
	}
	// tried counts the SYNCs sent at each rate.
	tried := map[int]int{}
	for _, b := range plan {
		if s.refusals >= sureRefusals && b.baud != s.refusedBaud {
			continue
		}
		err := c.setBaud(b.baud)
		if errors.Is(err, errors.ErrUnsupported) {
			continue
		}
		if err != nil {
			return err
		}
		before := s.sent
		found, err := s.run(ctx, b)
		tried[b.baud] += s.sent - before
		if found && len(tried) > 1 {
			// The answer could have been a late one, to a SYNC at the previous rate.
			found, err = c.confirm(ctx)
		}
		if err != nil {
			return err
		}
		if found {
			c.noteFound(&s.syncLoop)
			if s.sentAtReset > 0 && s.sent-s.sentAtReset <= fewSyncs {
				c.report.retrying(fmt.Errorf("%w to %d SYNCs", ErrNoAnswer, s.sentAtReset), "it answered after a RESET")
			}
			c.tallyFound(tried[b.baud])
			return nil
		}
	}
	return c.searchFailure(s, plan[0].baud, len(tried))
}

// noteFound records a successful search. Unless the camera answered the very first SYNC, it may have
// slept or restarted, and so lost its mode and settings.
func (c *Camera) noteFound(s *syncLoop) {
	now := time.Now()
	if s.expectAwake && s.sent > 1 {
		// It either slept sooner than expected, or lost power and with it the sleep timeout that was set.
		if c.prepared != (mode{}) && now.Sub(c.state.LastHeard) >= shortestSleep {
			c.learned.sleepsEarly = true
		}
		c.state.SleepAfter = 0
	}
	if !s.expectAwake || s.sent > 1 {
		c.state.Woke = now
		c.prepared = mode{}
		c.settings.pending = true
	}
	rebooted := s.expectAwake && s.sent > fewSyncs
	rateChanged := !c.rateIsFixed() && c.baud != c.state.Baud
	if rebooted || rateChanged {
		// A reboot or another program may have changed the settings.
		c.state.Tone = Tone{}
		c.state.Light = 0
	}
	c.seen.answered = true
	c.seen.refusedBaud = 0
	c.state.LastHeard = now
	c.learned.answersSync = true
	c.lateSyncs = s.sent > 1
	if !c.rateIsFixed() {
		c.state.Baud = c.baud
	}
}

// confirm checks that a camera which is awake answers at the port's present rate.
func (c *Camera) confirm(ctx context.Context) (bool, error) {
	if err := c.drain(ctx, MaxPackageSize); err != nil {
		return false, err
	}
	return c.newSearch(true, 0).run(ctx, burst{c.baud, 0, typicalSyncs})
}
