package visca

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// This file shares the line between callers. First replies do not say what they answer, so only the
// request that has the turn may be waiting for one.

const (
	// maxExchanges is how often a request is tried while other replies make its own ambiguous.
	maxExchanges = 3
	// busyPause is the time between tries while both of the camera's sockets are busy.
	busyPause = 100 * time.Millisecond
	// usualTurn is the longest that an exchange takes on a sound link. A stop waits no longer for its turn.
	usualTurn = 2 * usualReplyTime
)

// begin sends r, and returns the first reply with which the camera accepts or answers it.
func (c *Camera) begin(ctx context.Context, r *request) (first reply, err error) {
	err = c.repeatWhileBusy(ctx, func() error {
		first, err = c.ask(ctx, r)
		return err
	})
	return first, err
}

// repeatWhileBusy tries again after error 03. A camera whose sockets are both busy has not acted, so
// that is safe for any command.
func (c *Camera) repeatWhileBusy(ctx context.Context, attempt func() error) error {
	giveUp := time.Now().Add(c.limit(usualCompletionLimit))
	for try := 0; ; try++ {
		err := attempt()
		if !errors.Is(err, RefusalSocketsBusy) || try > 0 && time.Until(giveUp) < busyPause {
			return err
		}
		c.line.countRepeat()
		if try == 0 {
			c.notify("%v; trying again", err)
		}
		if err := ctxwait.Sleep(ctx, busyPause); err != nil {
			return err
		}
	}
}

// ask runs exchanges for r until one of them ties a reply to it.
func (c *Camera) ask(ctx context.Context, r *request) (reply, error) {
	for exchanges := 1; ; exchanges++ {
		rep, err := c.exchangeInTurn(ctx, r)
		if !errors.Is(err, errAmbiguous) {
			if err != nil && rep.isAck() {
				c.abandon(r)
			}
			return rep, err
		}
		if r.once || exchanges == maxExchanges {
			c.line.release(r)
			return reply{}, r.unconfirmed(fmt.Errorf("%w to %s that can be told from others: %w", ErrNoAnswer, r.what, err))
		}
		// The camera may be carrying the command out, and would refuse it a second time until it has finished.
		if r.row.motion != halt {
			err := c.finish(ctx, r, rep)
			if err != nil && !errors.Is(err, ErrNoAnswer) && !isGarbled(err) {
				return reply{}, err
			}
		}
		c.line.release(r)
		c.line.countRepeat()
		r.heard = nil
	}
}

// exchangeInTurn runs one exchange. If its reply is an ACK, r is then followed in that socket. That
// holds with errAmbiguous too, when the ACK is only probably r's.
func (c *Camera) exchangeInTurn(ctx context.Context, r *request) (reply, error) {
	endTurn, err := c.beginTurnFor(ctx, r)
	if err != nil {
		return reply{}, err
	}
	defer endTurn()
	rep, err := c.newExchange(r).run(ctx)
	if rep.kind == replyAck {
		c.line.adopt(r, rep)
	}
	switch {
	case err != nil:
		return rep, err
	case r.refusedBy(rep):
		c.line.countRefusal()
		return reply{}, r.refused(rep)
	}
	r.heard = append(r.heard, rep.Packet)
	return rep, nil
}

// beginTurnFor is beginTurn, except that a stop does not let the lens run on while another exchange
// waits on a slow link. It is sent out of turn at once, and again in its turn to be confirmed.
func (c *Camera) beginTurnFor(ctx context.Context, r *request) (endTurn func(), err error) {
	if r.stopsLens() && ctx.Err() == nil {
		// A free turn is tried first by itself, because the timer below may have expired already, and
		// select would then choose between the two at random.
		select {
		case c.turn <- struct{}{}:
			return c.useTurn(ctx)
		default:
		}
		select {
		case c.turn <- struct{}{}:
			return c.useTurn(ctx)
		case <-time.After(time.Until(c.line.transcript().began.Add(usualTurn))):
		}
		if err := c.line.writeOutOfTurn(ctx, r.packet, r.what); err != nil {
			return nil, err
		}
	}
	return c.beginTurn(ctx)
}

// beginTurn waits for the turn, and starts a transcript. The caller must call endTurn.
func (c *Camera) beginTurn(ctx context.Context) (endTurn func(), err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	select {
	case c.turn <- struct{}{}:
		return c.useTurn(ctx)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// useTurn starts the transcript for a caller that has just taken the turn.
func (c *Camera) useTurn(ctx context.Context) (endTurn func(), err error) {
	if err := ctxwait.Sleep(ctx, time.Until(c.flushedAt)); err != nil {
		<-c.turn
		return nil, err
	}
	c.line.listen(true)
	return func() {
		c.line.listen(false)
		<-c.turn
	}, nil
}
