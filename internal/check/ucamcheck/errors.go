package ucamcheck

import (
	"context"
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/pkg/ucam"
)

// traffic is what some part of a check received, and what went wrong with it.
type traffic struct{ bytes, retries, stray, damaged, failures int }

// clean reports whether the traffic had no damage. Late data is no damage: it is asked for again and so comes
// twice, which is why stray bytes are allowed if there was a retry.
func (t traffic) clean() bool { return t.damaged+t.failures == 0 && (t.stray == 0 || t.retries > 0) }

func (t traffic) String() string {
	return fmt.Sprintf("%d damaged, %s, %s and %s in %s", t.damaged, plural.Count(t.retries, "retry"),
		plural.Count(t.failures, "failure"), plural.Count(t.stray, "stray byte"), plural.Count(t.bytes, "byte"))
}

// errorCount adds up the errors that the driver recovers from, which no other row would fail for.
type errorCount struct {
	total traffic
	// upTo is the driver's tally when take was last called.
	upTo ucam.Tally
}

// take returns the traffic since its last call. The error that ended that traffic counts as a failure, unless the
// check merely ran out of time.
func (e *errorCount) take(now ucam.Tally, err error) traffic {
	t := traffic{
		bytes:   now.Received - e.upTo.Received,
		retries: now.Retries - e.upTo.Retries,
		stray:   now.Stray - e.upTo.Stray,
		damaged: now.Damaged - e.upTo.Damaged,
	}
	if err != nil && !errors.Is(err, context.DeadlineExceeded) {
		t.failures = 1
	}
	e.upTo = now
	return t
}

// count adds the traffic since the last take to the total for the "error rate" row, and returns it.
func (c *checker) count(err error) traffic {
	t, sum := c.errors.take(c.camera.Tally(), err), &c.errors.total
	sum.bytes += t.bytes
	sum.retries += t.retries
	sum.stray += t.stray
	sum.damaged += t.damaged
	sum.failures += t.failures
	return t
}

func (c *checker) errorRate() check.Outcome {
	var waits string
	if notReady := c.camera.Tally().NotReady; notReady > 0 {
		waits = fmt.Sprintf("; snapshots that needed a longer wait: %d", notReady)
	}
	switch t := c.errors.total; {
	case !t.clean():
		rate := float64(max(1, t.damaged+t.failures)) * 1e5 / float64(max(1, t.bytes))
		return check.Failf("%v, or %.1f errors per 100 KB%s", t, rate, waits).WithHint(c.lineAdvice())
	case t.retries > 0:
		return check.Infof("nothing was damaged in %d bytes, but late or missing answers took %s%s; "+
			"suspect a busy host, a USB hub or a slow network, and try a longer --timeout",
			t.bytes, plural.Count(t.retries, "retry"), waits)
	}
	return check.Passf("no errors in %d bytes%s", c.errors.total.bytes, waits)
}

func (c *checker) lineAdvice() string {
	const advice = "data was damaged or lost; check the ground, the cable's length and the 5 V supply"
	if baud := c.rates.working; baud > usualBaud {
		return fmt.Sprintf("%s, or try --baud %d", advice, usualBaud)
	} else if baud > 9600 && canReturnTo(baud) {
		return advice + ", or try a lower --baud"
	}
	return advice
}

// advice returns the hint for a failed row. It replaces the driver's hint, which names flags that a check does not
// have.
func (c *checker) advice(err error) string {
	switch {
	case errors.As(err, new(*ucam.DecodeError)):
		return "the checksums were good, so suspect the camera or its 5 V supply; cycle its power and check again"
	case errors.Is(err, ucam.ErrCorrupt):
		return c.lineAdvice()
	case errors.As(err, new(ucam.NAK)):
		return "the camera refuses what its datasheet allows; cycle its power, and check that it is a uCAM-III"
	}
	return "the camera stopped answering; check its 5 V supply and cycle its power, or on a slow link raise --timeout"
}
