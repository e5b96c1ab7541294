package visca

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

const (
	// cancelLimit bounds the whole of a cancel, which often holds up a program that is about to exit.
	cancelLimit = 1500 * time.Millisecond
	stopTries   = 4
)

// DoFor starts a continuous move, such as "zoom tele", and stops it d after sending it. It sends the
// stop on every way out, also when ctx ends. If the camera is slow to accept the move, its length is
// unknown, so that is an error too.
func (c *Camera) DoFor(ctx context.Context, cmd Command, d time.Duration) error {
	if cmd.row == nil || cmd.row.motion != run || d <= 0 {
		return invalidf("cannot run %v for %v", cmd, d)
	}
	var stopErr error
	moveErr := c.repeatWhileBusy(ctx, func() (err error) {
		err, stopErr = c.moveFor(ctx, cmd, d)
		return err
	})
	if stopErr != nil && !isRefusal(moveErr) {
		c.notify("the stop was not confirmed, so the lens may still be moving")
	}
	return cmp.Or(moveErr, stopErr)
}

// moveFor makes one try at a timed move. The stop runs in a goroutine of its own, because on a slow
// link it falls due before the move's ACK has come.
func (c *Camera) moveFor(ctx context.Context, cmd Command, d time.Duration) (moveErr, stopErr error) {
	moving, endMove := context.WithCancel(ctx)
	defer endMove()
	var stopper sync.WaitGroup

	r := newRequest(newPacket(c.opts.Address, cmd.bodies()[0]), cmd.String(), cmd.row)
	r.once = true
	r.shortLimit = max(d-stopLimit, answerLimit)
	r.onSend = func() {
		stopper.Go(func() {
			_ = ctxwait.Sleep(moving, d)
			endMove()
			stopErr = c.stopTimedMove(context.WithoutCancel(ctx), cmd.row.axis)
		})
	}
	first, err := c.ask(ctx, r)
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
func (c *Camera) stopTimedMove(ctx context.Context, part axis) error {
	stop := findRow(func(r *row) bool { return r.motion == halt && r.axis == part })
	for try := 1; ; try++ {
		err := c.stop(ctx, stop, true, stopLimit)
		if try == stopTries || !errors.Is(err, ErrNoAnswer) && !isGarbled(err) {
			return err
		}
	}
}

// stop sends a stop command. It first cancels our own moves to a position, because the camera refuses
// a stop during one. Such a move may be acknowledged while the stop waits for its turn, so a refused
// stop gets a second round.
func (c *Camera) stop(ctx context.Context, r *row, wait bool, shortLimit time.Duration) error {
	for round := 1; ; round++ {
		for _, at := range c.line.travelling(r.axis) {
			c.cancelSocket(ctx, at)
		}
		request := newRequest(newPacket(c.opts.Address, r.packet.fill()), r.command, r)
		request.shortLimit = shortLimit
		err := c.perform(ctx, request, wait)
		if round == 2 || !errors.Is(err, RefusalNotExecutable) || len(c.line.travelling(r.axis)) == 0 {
			return err
		}
	}
}

func cancelRequest(at socket) *request {
	return newRequest(newPacket(at.address, cancelBody.fill(code(at.number))), fmt.Sprint("cancel ", at.number), &row{})
}

// cancelSocket cancels the command in a socket, even if ctx has ended. It ignores a refusal, since the
// command may have just ended by itself.
func (c *Camera) cancelSocket(ctx context.Context, at socket) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cancelLimit)
	defer cancel()
	r := cancelRequest(at)
	r.shortLimit = stopLimit
	if _, err := c.begin(ctx, r); err != nil && !isRefusal(err) {
		c.notify("the cancel was not confirmed, so the lens may still be moving")
	}
}

// cancelBlindly cancels every socket that is not known to be ours. It is for a move that was given up
// on before its ACK named a socket. The caller has the turn.
func (c *Camera) cancelBlindly(address int) {
	for number := 1; number <= 2; number++ {
		if at := (socket{address, number}); !c.line.isOurs(at) {
			r := cancelRequest(at)
			_ = c.line.write(context.Background(), r.packet, r.what)
		}
	}
}
