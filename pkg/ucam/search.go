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
	// maxListens keeps the search short on a line that answers every SYNC with noise.
	maxListens = 8
	// sureRefusals is more NAKs than noise makes up, so the camera is at that rate.
	sureRefusals = 3
	// maxRealigns covers every offset within a frame.
	maxRealigns = frameSize
)

// burst is a run of SYNCs at one rate, numbered from first up to but not including end.
type burst struct{ baud, first, end int }

// searchPlan tries the likely rates in full before any other, because a camera that has just powered
// up locks on to the first rate that it hears.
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
	case isAutoBaud(target) && !isSettable(target): // the first SYNC is the only way to get there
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

// newSearch is patient if the camera should answer the first SYNC. That wait is short while other rates
// are still to be tried; otherwise it is the whole timeout, so that a slow link is not mistaken for sleep.
func (c *Camera) newSearch(patient bool, listens int) *search {
	s := &search{
		link: &c.link, report: &c.report, onReset: func() { c.prepared = mode{} },
		patient: patient, firstWait: awakeReply + c.networkDelay(), began: time.Now(),
		leftover: leftover{link: &c.link, report: &c.report}, listensLeft: listens,
	}
	if c.learned.answersSync || c.rateIsFixed() {
		s.firstWait = max(s.firstWait, c.opts.Timeout)
	}
	return s
}

// find leaves the port at the rate at which the camera answers. The target only orders the search.
func (c *Camera) find(ctx context.Context, target int) error {
	if c.lateSyncs { // a late answer to the last search must not be taken for a new one
		if err := c.drain(ctx, MaxPackageSize); err != nil {
			return err
		}
	}
	if err := c.flush(ctx); err != nil {
		return err
	}
	c.discard(len(c.buf))
	c.noise = 0
	s := c.newSearch(c.shouldBeAwake(), maxListens)
	plan := c.searchPlan(target)
	if c.linkState == linkBooting {
		c.linkState = linkDown
	}
	tried := map[int]int{} // the SYNCs sent at each rate
	for _, b := range plan {
		if s.refusals >= sureRefusals && b.baud != s.refusedAt {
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
			// That could have been a late answer from the rate before.
			found, err = c.confirm(ctx)
		}
		if err != nil {
			return err
		}
		if found {
			c.noteFound(s)
			c.tallyFound(tried[b.baud])
			return nil
		}
	}
	return c.searchFailure(s, plan[0].baud, len(tried))
}

// noteFound records a successful search. Unless the camera answered the very first SYNC, it may have
// slept or restarted, and so lost its mode and settings.
func (c *Camera) noteFound(s *search) {
	now := time.Now()
	if !s.patient || s.sent > 1 {
		if s.patient {
			c.learned.napping = c.learned.napping || c.prepared != mode{} && now.Sub(c.state.LastHeard) >= nappingSleep
			c.state.SleepAfter = 0 // it may have lost power
		}
		c.state.Woke, c.prepared, c.settings.pending = now, mode{}, true
	}
	if s.patient && s.sent > fewSyncs || !c.rateIsFixed() && c.baud != c.state.Baud {
		c.state.Tone, c.state.Light = Tone{}, 0 // it has rebooted, or someone else has used it
	}
	c.seen.answered, c.seen.refusedAt = true, 0
	c.state.LastHeard, c.learned.answersSync, c.lateSyncs = now, true, s.sent > 1
	if s.resetAt > 0 && s.sent-s.resetAt <= fewSyncs {
		c.report.retrying(fmt.Errorf("%w to %d SYNCs", ErrNoAnswer, s.resetAt), "it answered after a RESET")
	}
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
