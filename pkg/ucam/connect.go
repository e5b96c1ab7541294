package ucam

import (
	"context"
)

// linkState is how far the connection to the camera has got.
type linkState uint8

const (
	linkUnused  linkState = iota // Nothing has been sent yet.
	linkDown                     // The camera must be found before it is used.
	linkBooting                  // The camera must be found, and has just been reset, so it has forgotten its rate.
	linkReady                    // The camera has answered, and has been given the wanted rate and settings.
)

// disconnect makes the next use of the camera start with a search.
func (c *Camera) disconnect() {
	if c.linkState == linkReady {
		c.linkState = linkDown
	}
}

// forgetConnection makes the next use of the camera start with a search, and send the mode again. It is for a
// camera that a failure may have left in any state.
func (c *Camera) forgetConnection() {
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
	err := c.beforeFirstUse(ctx, likely)
	if err == nil {
		err = c.find(ctx, likely)
	}
	switch {
	case err == nil:
		err = c.configure(ctx, 0)
	case isCameraFault(err) && c.resetLine != nil:
		c.report.retrying(err, recoveryNames[hardReset])
		err = c.reset(ctx, ResetHard, 0)
	}
	if err == nil {
		c.chosenBaud = c.state.Baud
	}
	return c.explain(err, task{})
}

// sync is Sync without the advice in its error, for use by other methods.
func (c *Camera) sync(ctx context.Context) error { return c.syncAt(ctx, c.targetBaud(noRecovery)) }

// syncAt finds the camera and moves it to baud. If that fails, it tries the reset line, where there is one.
func (c *Camera) syncAt(ctx context.Context, baud int) error {
	err := c.resync(ctx, baud)
	if isCameraFault(err) && c.resetLine != nil {
		c.report.retrying(err, "pulsing the reset line")
		return c.reset(ctx, ResetHard, baud)
	}
	return err
}

// connect makes sure that the camera is ready for a command. It sends nothing if that is already known.
func (c *Camera) connect(ctx context.Context) error {
	if c.linkState == linkReady && !c.settings.pending && c.shouldBeAwake() {
		return nil
	}
	return c.sync(ctx)
}

// resync finds the camera, and brings it to baud and to the wanted settings. It never uses the reset line.
func (c *Camera) resync(ctx context.Context, baud int) error {
	c.disconnect()
	if err := c.beforeFirstUse(ctx, baud); err != nil {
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

// beforeFirstUse acts once, before the first byte is sent. It proves that the adapter can do the rate, and waits
// for the camera to boot if opening the port has pulsed its reset line.
func (c *Camera) beforeFirstUse(ctx context.Context, baud int) error {
	if c.linkState != linkUnused {
		return nil
	}
	if err := c.setBaud(baud); err != nil {
		return err
	}
	c.linkState = linkDown
	if c.ownPort != nil && c.resetLine != nil && c.resetLine.PulsedByOpen {
		return c.awaitBoot(ctx)
	}
	return nil
}
