package viscacheck

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/pkg/visca"
)

// contact asks for the power, which is all that a camera in standby is sure to tell.
func (c *checker) contact(ctx context.Context) (check.Outcome, error) {
	c.camera.KeepAddresses(true)
	readings, err := c.camera.InquireAll(ctx, "power")
	if errors.Is(err, visca.ErrNoAnswer) {
		readings, err = c.askAfterSilence(ctx, err)
	}
	if err != nil {
		return check.Outcome{}, err
	}
	// An address set leaves the first camera where it is, and a clone may need another after "power on".
	c.camera.KeepAddresses(c.opts.Address != 1)
	power := readings[0]
	switch {
	case power.Err != nil:
		//nolint:nilerr // The camera is there, so the check goes on.
		return check.Failf("%v", power.Err).WithHint(hintDatasheet), nil
	case power.Value == "off":
		c.inStandby = true
		return check.Infof("in standby; it is woken for the check, and put back"), nil
	}
	return describe(power), nil
}

// askAfterSilence asks for the power again, after the first inquiry got no answer. It allows the address set that
// some clones need, but only if no camera answers at any address, because it would renumber that camera.
func (c *checker) askAfterSilence(ctx context.Context, silence error) ([]visca.Reading, error) {
	address, _, err := c.camera.Probe(ctx)
	switch {
	case errors.Is(err, visca.ErrNoAnswer):
		c.camera.KeepAddresses(false)
	case err != nil:
		return nil, err
	case address == 0:
		return nil, silence
	case address != c.opts.Address:
		err := fmt.Errorf("%w at address %d, but one answers at address %d", visca.ErrNoAnswer, c.opts.Address, address)
		return nil, hint.With(err, fmt.Sprint("try --address ", address))
	}
	return c.camera.InquireAll(ctx, "power")
}

// wake waits for as long as the camera is starting, during which it may refuse or ignore anything.
func (c *checker) wake(ctx context.Context) (check.Outcome, error) {
	start := time.Now()
	c.woken = true
	err := c.write(ctx, setting{"power", "on"})
	if err != nil && !errors.Is(err, visca.ErrNoAnswer) {
		return check.Outcome{}, err
	}
	for {
		err := c.ready(ctx)
		if err == nil {
			return check.Passf("ready after %s", since(start)), nil
		}
		if errors.Is(err, visca.ErrUnavailable) {
			return check.Outcome{}, err
		}
		if ctxwait.Sleep(ctx, pollPause) == nil {
			continue
		}
		if c.signal.Err() != nil {
			return check.Outcome{}, ctx.Err()
		}
		return check.Failf("not ready %s after power on", since(start)).
			WithHint("the supply may sag as the camera starts; it needs 4.5 W at 9-12 V"), nil
	}
}

// ready reports why the camera does not yet take inquiries and commands.
func (c *checker) ready(ctx context.Context) error {
	if err := c.readBack(ctx, setting{"power", "on"}); err != nil {
		return err
	}
	if _, err := c.read(ctx, "zoom"); err != nil {
		return err
	}
	return c.do(ctx, "zoom", "stop")
}
