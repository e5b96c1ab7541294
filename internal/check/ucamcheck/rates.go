package ucamcheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/pkg/ucam"
)

const (
	usualBaud = 115200
	// A rate is clean once pictures have come undamaged for trialTime, and add up to trialBytes. At a slow rate,
	// the trial ends after longTrial even with fewer bytes.
	trialTime  = time.Second
	trialBytes = 24 << 10
	longTrial  = 4 * time.Second
	// moveLimit is the time allowed for a change of rate.
	moveLimit = 6 * time.Second
	// searchTime is the time that is reserved for trying rates.
	searchTime = 6 * time.Second
)

// trialRates are the rates that may be tried, in rising order.
var trialRates = []int{9600, 19200, 38400, 57600, usualBaud, 230400, 460800, TopBaud}

// rateSearch is what is known of the rates.
type rateSearch struct {
	// working is the rate at which the pictures are taken, or 0 if the port's rate is fixed.
	working int
	// best is the highest clean rate, or 0, and bestBytes is how much was received at it.
	best      int
	bestBytes int
	// rejected says what was wrong with each rate that was not clean.
	rejected []string
	// refused is true if the camera stayed at its rate after a SET BAUD.
	refused bool
	// lost is true if the camera stopped answering at a rate that was tried.
	lost bool
}

func (r *rateSearch) reject(baud int, why any) {
	r.rejected = append(r.rejected, fmt.Sprintf("at %d, %v", baud, why))
}

// canReturnTo is false for the rates that the camera takes up only after a reboot.
func canReturnTo(baud int) bool { return baud != 14400 && baud != 56000 }

// whyRateStays says why the check must not change the rate. It returns "" if the rate can be changed and changed
// back.
func (c *checker) whyRateStays() string {
	switch {
	case c.found.Baud == 0:
		return "the rate of this port is fixed"
	case !canReturnTo(c.found.Baud):
		return fmt.Sprintf("SET BAUD could not bring the camera back to %d baud", c.found.Baud)
	}
	return ""
}

// mayTryRates reports whether the user has agreed to higher rates, or a reset line gives a way back. A rate that
// the link does not carry leaves the camera out of reach.
func (c *checker) mayTryRates() bool { return c.MaxBaud != 0 || c.HasResetLine }

// timeForRates returns the time that earlier rows must leave for the "highest rate" row.
func (c *checker) timeForRates() time.Duration {
	if c.mayTryRates() && c.whyRateStays() == "" {
		return searchTime
	}
	return 0
}

// workingRate chooses the rate for the following rows. That is the rate found, unless the user named a lower one.
func (c *checker) workingRate(ctx context.Context) (check.Outcome, error) {
	found := c.found.Baud
	c.rates.working = found
	if found == 0 {
		return check.Skipf("%s", c.whyRateStays()), nil
	}
	lower := min(found, cmp.Or(c.Baud, found), cmp.Or(c.MaxBaud, found))
	if lower < found && canReturnTo(found) && canReturnTo(lower) {
		if err := c.camera.SetBaud(ctx, lower); err != nil {
			return check.Outcome{}, err
		}
		c.rates.working = lower
	}
	outcome := check.Infof("the rows below are at %d baud", c.rates.working)
	if c.Baud > found {
		outcome.Detail += fmt.Sprintf(", as found; a check tries --baud %d only within --max-baud", c.Baud)
	}
	return outcome, nil
}

func (c *checker) findHighestRate(ctx context.Context) {
	const name = "highest rate"
	if why := c.whyRateStays(); why != "" {
		c.add(ctx, name, check.Skipf("%s", why))
		return
	}
	if !c.mayTryRates() {
		c.add(ctx, name, check.Skipf("a rate that the link does not carry leaves the camera out of reach until "+
			"its power is cycled; to take that risk, run: %s", c.Command("check", "--max-baud", strconv.Itoa(TopBaud))))
		return
	}
	c.step(ctx, name, check.Budget, func(ctx context.Context) (check.Outcome, error) {
		err := c.search(ctx)
		if errors.Is(err, context.DeadlineExceeded) {
			return c.rates.outcome(c.Command, "no time was left for more"), nil
		}
		return c.rates.outcome(c.Command), err
	})
}

// search tries higher rates until one is not clean. If the working rate was not clean, it tries lower ones until
// one is.
func (c *checker) search(ctx context.Context) error {
	r := &c.rates
	top := cmp.Or(c.MaxBaud, TopBaud)
	goingUp := c.errors.total.clean()
	rates := slices.Clone(trialRates)
	if goingUp {
		r.best = r.working
		r.bestBytes = c.errors.total.bytes
		rates = slices.DeleteFunc(rates, func(b int) bool { return b <= r.working || b < min(usualBaud, top) || b > top })
	} else {
		r.reject(r.working, c.errors.total)
		rates = slices.DeleteFunc(rates, func(b int) bool { return b >= r.working || b < 38400 })
		slices.Reverse(rates)
	}
	for _, baud := range rates {
		clean, err := c.try(ctx, baud)
		if err != nil || clean != goingUp || r.refused || r.lost {
			return err
		}
	}
	return nil
}

// try reports whether a rate is clean. Errors at a rate that is only being tried are not part of the error rate.
func (c *checker) try(ctx context.Context, baud int) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	from := c.camera.State().Baud
	err := c.camera.SetBaud(ctx, baud)
	if err != nil {
		return false, c.noteFailedMove(ctx, err, from, baud)
	}
	size := ucam.JPEG320x240
	if baud < usualBaud {
		size = ucam.JPEG160x128
	}
	trial, cancel := context.WithTimeout(ctx, 2*longTrial)
	defer cancel()
	c.errors.take(c.camera.Tally(), nil)
	start := time.Now()
	before := c.camera.Tally()
	for err == nil && !trialIsOver(time.Since(start), before, c.camera.Tally()) {
		_, err = c.camera.Snap(trial, ucam.SnapOptions{Size: size, Shot: ucam.Shot{Verify: c.rereads}})
	}
	switch t := c.errors.take(c.camera.Tally(), err); {
	case isPortLost(err):
		return false, err
	case !t.clean():
		c.rates.reject(baud, t)
	case err == nil:
		c.rates.best = baud
		c.rates.bestBytes = t.bytes
		return true, nil
	case ctx.Err() == nil:
		c.rates.reject(baud, "no picture came in time")
	}
	return false, ctx.Err()
}

// noteFailedMove records where a failed SET BAUD left the camera. It returns an error only if the row must end.
func (c *checker) noteFailedMove(ctx context.Context, err error, from, to int) error {
	c.rates.lost = c.camera.State().Baud == to
	switch {
	case isPortLost(err):
		return err
	case errors.Is(err, errors.ErrUnsupported):
		c.rates.reject(to, "the adapter cannot do the rate")
	case c.rates.lost:
		c.rates.reject(to, "nothing came through")
	case ctx.Err() == nil:
		c.rates.refused = c.camera.State().Baud == from
		c.rates.reject(to, err)
	}
	return ctx.Err()
}

func trialIsOver(took time.Duration, before, now ucam.Tally) bool {
	enough := took >= trialTime && now.Received-before.Received >= trialBytes
	return enough || took >= longTrial || now.Damaged > before.Damaged
}

// outcome words the "highest rate" row. It passes if any rate is clean, because the datasheet promises nothing
// about the user's cable.
func (r *rateSearch) outcome(command func(string, ...string) string, notes ...string) check.Outcome {
	others := strings.Join(slices.Concat(r.rejected, notes), "; ")
	switch {
	case r.best == 0:
		return check.Failf("no rate that was tried is clean: %s", others).
			WithHint("a lower rate does not cure it; check the ground, the levels (TTL, not RS-232) and the 5 V supply")
	case r.refused:
		return check.Failf("%d baud is clean, but %s", r.best, others).
			WithHint(fmt.Sprintf("the camera did not follow SET BAUD; cycle its power, or keep to --max-baud %d", r.best))
	case others != "":
		others = " (" + others + ")"
	}
	return check.Passf("%d baud, with no errors in %d bytes%s; use it with: %s",
		r.best, r.bestBytes, others, command("snap", "--baud", strconv.Itoa(r.best)))
}

// baudAck reports on a change of rate that another row made, and makes none of its own.
func (c *checker) baudAck(ctx context.Context) check.Outcome {
	// This trait sends nothing, so observing it cannot fail.
	if seen, _ := c.camera.Observe(ctx, ucam.TraitBaudAck); seen != "" {
		return check.Infof("%s", seen)
	}
	return check.Skipf("%s", cmp.Or(c.whyRateStays(), "the rate was not changed"))
}
