package ucam

import (
	"context"
)

// linkState is how far the connection to the camera has got.
type linkState uint8

const (
	linkUnused  linkState = iota // nothing has been sent yet
	linkDown                     // the camera must be found before it is used
	linkBooting                  // as linkDown, but it was just reset and has forgotten its rate
	linkReady                    // it has answered, and was given the wanted rate and settings
)

// disconnect makes the next use of the camera start with a search.
func (c *Camera) disconnect() {
	if c.linkState == linkReady {
		c.linkState = linkDown
	}
}

// startAfresh also has the mode sent again, for a camera that a failure may have left confused.
func (c *Camera) startAfresh() {
	c.disconnect()
	c.prepared = mode{}
}

// Sync finds the camera at whatever rate it is, wakes it, and moves it to Options.Baud.
func (c *Camera) Sync(ctx context.Context) error { return c.explain(c.sync(ctx), task{}) }

// Find is like Sync, but Options.Baud only says where to look. From then on the camera is kept at the rate found.
func (c *Camera) Find(ctx context.Context) error {
	likely := c.chosenBaud
	c.chosenBaud = 0
	c.disconnect()
	err := c.firstContact(ctx, likely)
	if err == nil {
		err = c.find(ctx, likely)
	}
	switch {
	case err == nil:
		err = c.configure(ctx, 0)
	case isCameraFault(err) && c.resetLine != nil:
		c.report.retrying(err, remedyNames[hardReset])
		err = c.reset(ctx, ResetHard, 0)
	}
	if err == nil {
		c.chosenBaud = c.state.Baud
	}
	return c.explain(err, task{})
}

func (c *Camera) sync(ctx context.Context) error { return c.syncAt(ctx, c.targetBaud(noRemedy)) }

func (c *Camera) syncAt(ctx context.Context, baud int) error {
	err := c.resync(ctx, baud)
	if isCameraFault(err) && c.resetLine != nil {
		c.report.retrying(err, "pulsing the reset line")
		return c.reset(ctx, ResetHard, baud)
	}
	return err
}

func (c *Camera) connect(ctx context.Context) error {
	if c.linkState == linkReady && !c.settings.pending && c.shouldBeAwake() {
		return nil
	}
	return c.sync(ctx)
}

// resync is syncAt without the reset line.
func (c *Camera) resync(ctx context.Context, baud int) error {
	c.disconnect()
	if err := c.firstContact(ctx, baud); err != nil {
		return err
	}
	if err := c.find(ctx, baud); err != nil {
		return err
	}
	return c.configure(ctx, baud)
}

// configure brings a camera that has just answered to the wanted rate and settings.
func (c *Camera) configure(ctx context.Context, baud int) error {
	if err := c.moveTo(ctx, baud); err != nil {
		return err
	}
	if err := c.applySettings(ctx); err != nil {
		return err
	}
	c.linkState = linkReady
	return nil
}

// firstContact does what must come before the first byte is sent.
func (c *Camera) firstContact(ctx context.Context, baud int) error {
	if c.linkState != linkUnused {
		return nil
	}
	if err := c.setBaud(baud); err != nil { // proves that the adapter can do it
		return err
	}
	c.linkState = linkDown
	if c.ownPort != nil && c.resetLine != nil && c.resetLine.PulsedByOpen {
		return c.awaitBoot(ctx)
	}
	return nil
}
