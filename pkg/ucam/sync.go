package ucam

import (
	"context"
	"errors"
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
