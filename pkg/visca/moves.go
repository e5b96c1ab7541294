package visca

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// This file keeps track of the calls that move the lens. A stop must reach those that are under way, even before
// the camera has acknowledged them. An interrupted one must still cancel or stop its move, which can take longer
// on a slow link than its caller should wait.

const (
	// cleanUpWait is how long the caller of an interrupted move waits for the lens to be stopped.
	cleanUpWait = time.Second
	// cleanUpLimit is how long stopping it may take in all. That is enough for the slowest ACK on record.
	cleanUpLimit = 4500 * time.Millisecond
)

// move is one call that moves or stops the lens, from its start until its clean-up has ended.
type move struct {
	what string
	row  *row
	// ctx ends when the caller gives up, or when a stop ends a move to a position.
	ctx       context.Context
	interrupt context.CancelFunc
	// cleanUp ends some time after ctx does.
	cleanUp context.Context
	// stopped is true once a stop has been asked for. The move must not be sent after that.
	stopped atomic.Bool
	done    chan struct{}
}

// mayBeSent returns the reason why the move must not be sent any more, or nil.
func (m *move) mayBeSent() error {
	if m.stopped.Load() {
		return fmt.Errorf("%s was ended by a stop: %w", m.what, RefusalCancelled)
	}
	return m.ctx.Err()
}

// moveList holds the moves that are under way.
type moveList struct {
	mu  sync.Mutex
	all []*move
}

func (l *moveList) add(m *move) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.all = append(l.all, m)
}

func (l *moveList) remove(m *move) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.all = slices.DeleteFunc(l.all, func(other *move) bool { return other == m })
	close(m.done)
}

// interrupted lists the moves that are only cleaning up.
func (l *moveList) interrupted() []*move {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.all), func(m *move) bool { return m.ctx.Err() == nil })
}

// stop keeps the moves of that part of the lens from being sent, except for the one given. It also
// interrupts and returns those that go to a position, since the camera refuses a stop until they are cancelled.
func (l *moveList) stop(part axis, except *move) (travelling []*move) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, m := range l.all {
		if m == except || m.row.axis&part == 0 {
			continue
		}
		m.stopped.Store(true)
		if m.row.motion == travel {
			m.interrupt()
			travelling = append(travelling, m)
		}
	}
	return travelling
}

// awaitMoves waits until the moves have ended.
func awaitMoves(ctx context.Context, moves []*move) error {
	for _, m := range moves {
		select {
		case <-m.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// awaitCleanUp waits until no interrupted move is still being cancelled or stopped, which cleanUpLimit bounds.
// A command must not be sent sooner, as it could get the socket that is about to be cancelled.
func (c *Camera) awaitCleanUp(ctx context.Context) error {
	return awaitMoves(ctx, c.moves.interrupted())
}

// runMove runs a call that moves or stops the lens. If ctx ends, it returns within cleanUpWait, and the call finishes
// its clean-up in the background.
func (c *Camera) runMove(ctx context.Context, cmd Command, call func(*move) error) error {
	m := &move{what: cmd.String(), row: cmd.row, done: make(chan struct{})}
	var endCleanUp context.CancelFunc
	m.ctx, m.interrupt = context.WithCancel(ctx)
	m.cleanUp, endCleanUp = ctxwait.WithGrace(m.ctx, max(cleanUpLimit, c.opts.Timeout))
	var earlier []*move
	if cmd.row.motion != halt {
		earlier = c.moves.interrupted() // See awaitCleanUp.
	}
	c.moves.add(m)

	_, err := ctxwait.Call(ctx, cleanUpWait, func() (struct{}, error) {
		defer m.interrupt()
		defer endCleanUp()
		defer c.moves.remove(m)
		if err := awaitMoves(m.ctx, earlier); err != nil {
			return struct{}{}, err
		}
		return struct{}{}, call(m)
	})
	switch {
	case err != nil && ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, context.Canceled):
		return m.mayBeSent() // Only a stop can have interrupted it.
	}
	return err
}
