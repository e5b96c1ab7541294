package visca

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// stopTries is how often the stop or the cancel of one of our own moves is sent.
const stopTries = 4

// DoFor starts a continuous move, such as "zoom tele", and stops it d after sending it. It sends the
// stop on every way out, also when ctx ends. If the camera is slow to accept the move, its length is
// unknown, so that is an error too.
func (c *Camera) DoFor(ctx context.Context, cmd Command, d time.Duration) error {
	if cmd.row == nil || cmd.row.motion != run || d <= 0 {
		return invalidf("cannot run %v for %v", cmd, d)
	}
	return c.runMove(ctx, cmd, func(m *move) error {
		var stopErr error
		moveErr := c.repeatWhileBusy(m.ctx, func() (err error) {
			err, stopErr = c.moveFor(m, cmd, d)
			return err
		})
		if stopErr != nil && !isRefusal(moveErr) {
			c.notify("the stop was not confirmed, so the lens may still be moving")
		}
		return cmp.Or(moveErr, stopErr)
	})
}

// moveFor makes one try at a timed move. The stop runs in a goroutine of its own, because on a slow
// link it falls due before the move's ACK has come.
func (c *Camera) moveFor(m *move, cmd Command, d time.Duration) (moveErr, stopErr error) {
	ctx := m.ctx
	moving, endMove := context.WithCancel(ctx)
	defer endMove()
	var stopper sync.WaitGroup

	r := newRequest(newPacket(c.opts.Address, cmd.bodies()[0]), cmd.String(), cmd.row)
	r.move = m
	r.once = true
	r.shortLimit = max(d-stopLimit, answerLimit)
	r.onSend = func() {
		stopper.Go(func() {
			_ = ctxwait.Sleep(moving, d)
			endMove()
			stopErr = c.stopTimedMove(m)
		})
	}
	// An exchange that is cut short leaves the link out of sync, which would hold up the stop's confirmation.
	exchanging, endExchange := ctxwait.WithGrace(ctx, usualTurn)
	defer endExchange()
	first, err := c.ask(exchanging, r)
	if err == nil {
		// Some cameras complete a continuous move only when it stops, so only a refusal matters here.
		err = c.finish(moving, r, first)
		if err != nil && r.dispute.Packet != nil && ctx.Err() == nil {
			err = r.refused(r.dispute)
		}
		if err == nil || errors.Is(err, ErrNoAnswer) || errors.Is(err, context.Canceled) || ctx.Err() != nil {
			<-moving.Done()
			err = ctx.Err()
		}
	}
	endMove()
	stopper.Wait()
	return err, stopErr
}

// stopTimedMove sends the stop again and again at short intervals, until the camera replies to it.
func (c *Camera) stopTimedMove(m *move) error {
	row := findRow(func(r *row) bool { return r.motion == halt && r.axis == m.row.axis })
	r := c.stopRequest(row)
	r.shortLimit = stopLimit
	for try := 1; ; try++ {
		err := c.stop(m.cleanUp, r, true, m)
		if try == stopTries || !errors.Is(err, ErrNoAnswer) && !isGarbled(err) {
			return err
		}
	}
}

func (c *Camera) stopRequest(r *row) *request {
	return newRequest(newPacket(c.opts.Address, r.packet.fill()), r.command, r)
}

// doStop carries out a stop command. It goes on after ctx has ended, so that the lens always stops.
func (c *Camera) doStop(ctx context.Context, cmd Command, wait bool) error {
	err := c.runMove(ctx, cmd, func(m *move) error {
		return c.retry(true, func() error { return c.stop(m.cleanUp, c.stopRequest(cmd.row), wait, m) })
	})
	return cmp.Or(ctx.Err(), err)
}

// stop sends a stop command. It first ends our own moves of that part of the lens, other than the one given, because
// the camera refuses a stop during a move to a position.
func (c *Camera) stop(ctx context.Context, r *request, wait bool, except *move) error {
	err := awaitMoves(ctx, c.moves.stop(r.row.axis, except))
	if err == nil {
		c.cancelStartedMoves(ctx, r.row.axis)
		err = c.perform(ctx, r, wait)
	}
	if r.sends == 0 && ctx.Err() != nil {
		// There is no time left to have it confirmed, but the lens may be running.
		lastMoment, cancel := context.WithTimeout(context.WithoutCancel(ctx), usualTurn)
		defer cancel()
		_ = c.line.writeOutOfTurn(lastMoment, r.packet, r.what)
	}
	return err
}

// cancelStartedMoves cancels the moves to a position that Start has left running.
func (c *Camera) cancelStartedMoves(ctx context.Context, part axis) {
	for _, r := range c.line.travelling(part) {
		c.cancelMove(ctx, r)
	}
}
