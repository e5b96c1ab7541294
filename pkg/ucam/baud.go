package ucam

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/camctl/camctl/internal/transport"
)

// usualBaud is the rate that most cameras are used at, and so the first guess.
const usualBaud = 115200

// dividers are SET BAUD's parameters (section 7.5.1): baud = 3686400 / ((d1+1)(d2+1)).
var dividers = map[int][2]byte{
	2400: {31, 47}, 4800: {31, 23}, 9600: {31, 11}, 19200: {31, 5}, 38400: {31, 2}, 57600: {31, 1},
	115200: {31, 0}, 153600: {7, 2}, 230400: {7, 1}, 460800: {7, 0}, 921600: {1, 1},
	1228800: {2, 0}, 1843200: {1, 0}, 3686400: {0, 0},
}

// autoBauds are the rates that a camera can lock on to after power-up (section 5.3).
var autoBauds = []int{9600, 14400, 56000, 57600, 115200, 921600}

// searchOrder has every rate, the commonest first.
var searchOrder = []int{
	115200, 921600, 57600, 460800, 230400, 9600, 38400, 19200,
	3686400, 1843200, 1228800, 153600, 56000, 14400, 4800, 2400,
}

// Bauds lists the camera's rates in rising order. It can take up 14400 and 56000 only after
// power-up or a full reset.
func Bauds() []int { return slices.Sorted(slices.Values(searchOrder)) }

func isAutoBaud(baud int) bool { return slices.Contains(autoBauds, baud) }

// isSettable reports whether SET BAUD can select the rate.
func isSettable(baud int) bool {
	_, has := dividers[baud]
	return has
}

func checkBaud(baud int) error {
	if !slices.Contains(Bauds(), baud) {
		return fmt.Errorf("%w: %d baud is not one of %v", ErrInvalid, baud, Bauds())
	}
	return nil
}

// SetBaud moves the camera and the port to another rate. It first proves that the adapter can do
// the rate, and afterwards that the camera answers at it.
func (c *Camera) SetBaud(ctx context.Context, baud int) error {
	if err := checkBaud(baud); err != nil {
		return err
	}
	if c.rateIsFixed() {
		return transport.Unavailable("change it in the serial server's own settings", "the rate of this port is fixed")
	}
	if err := c.syncAt(ctx, baud); err != nil {
		return c.explain(err, task{newBaud: baud})
	}
	c.chosenBaud = baud
	return nil
}

// targetBaud returns the rate at which to leave the camera; 0 means wherever it is found. If the user chose none, a
// recovery step returns to the last known rate, in case the fault changed it.
func (c *Camera) targetBaud(step recoveryStep) int {
	if c.chosenBaud == 0 && step != noRecovery && (isSettable(c.state.Baud) || step == hardReset) {
		return c.state.Baud
	}
	return c.chosenBaud
}

// moveTo changes the rate of a camera that has just answered.
func (c *Camera) moveTo(ctx context.Context, baud int) error {
	if baud == 0 || baud == c.baud || c.rateIsFixed() {
		return nil
	}
	if !isSettable(baud) {
		return fmt.Errorf("%w: the camera is at %d baud, and takes up %d only after power-up or a full reset",
			ErrInvalid, c.baud, baud)
	}
	old := c.baud
	// Switching the port there and back proves that the adapter can do the rate, before the camera is moved to it.
	for _, rate := range []int{baud, old} {
		if err := c.setBaud(rate); err != nil {
			return err
		}
	}
	for try := 0; ; try++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		// Stopping halfway would lose track of the camera's rate.
		err := c.switchRate(context.WithoutCancel(ctx), old, baud)
		if !isCameraFault(err) || c.baud != old || try >= min(c.opts.Retries, maxResends) {
			return err
		}
		c.report.retrying(err, "trying again")
	}
}

// switchRate sends SET BAUD once, and looks for the camera at the new rate and then at the old. It leaves the port
// at the old rate only if the camera is known to be there.
func (c *Camera) switchRate(ctx context.Context, old, baud int) error {
	request := newFrame(cmdSetBaud, dividers[baud][0], dividers[baud][1])
	received := c.tally.Received
	// Silence proves nothing, as the ACK may come at the new rate.
	err := c.exchange(ctx, request, awakeReply, func(reply frame) bool { return reply.acks(cmdSetBaud) })
	if err != nil && !errors.Is(err, ErrNoAnswer) {
		return err
	}
	ack := describeBaudAck(err == nil, c.tally.Received-received, c.echo.present)
	for _, rate := range []int{baud, old} {
		if err := c.setBaud(rate); err != nil {
			return err
		}
		found, err := c.newSearch(false, 0).run(ctx, burst{rate, 0, typicalSyncs})
		switch {
		case err != nil:
			return err
		case found && rate == old:
			return fmt.Errorf("%w at %d baud: it stayed at %d", ErrNoAnswer, baud, old)
		case found:
			c.state.Baud = baud
			c.baudAck = ack
			return nil
		}
	}
	c.state.Baud = baud
	return errors.Join(c.setBaud(baud), fmt.Errorf("%w at %d baud after SET BAUD, nor at %d", ErrNoAnswer, baud, old))
}
