package ucamcheck

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/pkg/ucam"
)

// factLimit is what an experiment may take besides its bytes.
const factLimit = 8 * time.Second

var traits = []struct {
	name  string
	trait ucam.Trait
}{
	{"reply time", ucam.TraitReplyTime},
	{"package ids", ucam.TraitPackageIDs},
	{"package twice", ucam.TraitResend},
	{"small packages", ucam.TraitSmallPackages},
	{"shutter delay", ucam.TraitShutterDelay},
	{"reset ack", ucam.TraitResetAck},
}

// checkFacts tries out behaviour that the datasheet does not promise. The errors that this provokes are left out of
// the error rate.
func (c *checker) checkFacts(ctx context.Context) {
	for _, t := range traits {
		c.fact(ctx, t.name, 2*ucam.MaxPackageSize, func(ctx context.Context) (string, error) {
			return c.camera.Observe(ctx, t.trait)
		})
	}
	c.fact(ctx, "snapshot wait", 16*smallJPEG, c.snapshotWait)
	c.errors.take(c.camera.Tally(), nil)
}

// fact runs an experiment that reads up to n bytes. Its row never fails, as the datasheet promises no result.
func (c *checker) fact(ctx context.Context, name string, n int, observe func(context.Context) (string, error)) {
	left := c.runner.Left() - c.timeForRates()
	c.step(ctx, name, check.Budget, func(ctx context.Context) (check.Outcome, error) {
		limited, cancel := context.WithTimeout(ctx, min(left, factLimit+c.readTime(n)))
		defer cancel()
		seen, err := observe(limited)
		switch {
		case err == nil, ctx.Err() != nil, isPortLost(err):
			return check.Infof("%s", seen), err
		case errors.Is(err, context.DeadlineExceeded):
			return check.Skipf("no time left to finish"), nil
		}
		return check.Skipf("it could not be observed: %v", err), nil
	})
}

// readingsAgree finds out whether two readings of a snapshot agree. It tries twice before it says no, to tell the
// camera's own behaviour from a fault on the line.
func (c *checker) readingsAgree(ctx context.Context) (seen string, err error) {
	defer c.count(nil)
	for range 2 {
		differed := strings.HasSuffix(seen, "differ")
		seen, err = c.camera.Observe(ctx, ucam.TraitReread)
		c.rereads = strings.HasPrefix(seen, "yes")
		if c.rereads && differed || errors.Is(err, ucam.ErrCorrupt) {
			c.errors.total.damaged++
		}
		if c.rereads || ctx.Err() != nil || isPortLost(err) {
			break
		}
	}
	return seen, err
}

// snapshotWait measures the shortest snapshot wait, and recommends one with a margin for scenes and rates that were
// not tried.
func (c *checker) snapshotWait(ctx context.Context) (string, error) {
	shortest, seen, err := c.camera.MeasureSnapshotWait(ctx)
	safe := (shortest + shortest/4 + 25*time.Millisecond).Round(5 * time.Millisecond)
	flags := []string{"--snapshot-wait", safe.String()}
	if baud := c.rates.working; baud != 0 {
		flags = append([]string{"--baud", strconv.Itoa(baud)}, flags...)
	}
	return seen + "; with a margin, use: " + c.Command("snap", flags...), err
}
