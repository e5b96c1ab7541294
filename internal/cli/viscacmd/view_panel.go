package viscacmd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/view"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	roundPause = 100 * time.Millisecond
	lostPause  = 500 * time.Millisecond
	// busyAfter is how long a guest has the port before the page says so.
	busyAfter = 2 * time.Second
)

var errReplaced = errors.New("a newer value for the same control took this one's place")

// panel is the live page's link to a VD1010. Only connect, and then Run, use the port.
type panel struct {
	port   *session.Session[*visca.Camera]
	notify func(string)
	wake   chan struct{}
	next   int // in otherReadings

	mu       sync.Mutex
	orders   []*order        // waiting, at most one for each control
	known    []visca.Reading // replaced, never changed
	controls []view.Control  // the same
	lost     error
	asked    time.Time // when the port was asked for, while it has not been given
}

// order is a command that someone is waiting for.
type order struct {
	control view.Control
	command visca.Command
	done    chan error
}

func newPanel(port *session.Session[*visca.Camera], notify func(string)) *panel {
	return &panel{port: port, notify: notify, wake: make(chan struct{}, 1), controls: controlsFor(nil)}
}

// connect reads the camera's whole state.
func (p *panel) connect(ctx context.Context) error { return p.port.Do(ctx, p.readAll) }

// readings is what the camera last said.
func (p *panel) readings() []visca.Reading {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.known
}

func (p *panel) inStandby() bool { return readingOf(p.readings(), "power").Value == "off" }

func (p *panel) State() view.PanelState {
	standby := p.inStandby()
	p.mu.Lock()
	defer p.mu.Unlock()
	state := view.PanelState{Controls: p.controls, Link: view.Ready}
	switch {
	case !p.asked.IsZero() && time.Since(p.asked) > busyAfter:
		state.Link, state.Reason = view.Busy, "another program has the port; the controls wait for it"
	case p.lost != nil:
		state.Link, state.Reason = view.Lost, fmt.Sprintf("lost the controls, trying to reconnect: %v", p.lost)
	case standby:
		state.Link, state.Reason = view.Standby, standbyAdvice
	}
	return state
}

// Set drops the order if ctx ends before it is sent. Once sent, a move goes on to its position.
func (p *panel) Set(ctx context.Context, name, value string) (err error) {
	controls := p.State().Controls
	o := &order{control: controls[slices.IndexFunc(controls, func(c view.Control) bool { return c.Name == name })], done: make(chan error, 1)}
	if o.command, err = commandFor(o.control, value); err != nil {
		return p.withPageAdvice(err, name)
	}
	p.mu.Lock()
	if i := slices.IndexFunc(p.orders, func(older *order) bool { return older.control.Name == name }); i >= 0 {
		p.orders[i].done <- errReplaced
		p.orders = slices.Delete(p.orders, i, i+1)
	}
	p.orders = append(p.orders, o)
	p.mu.Unlock()
	select {
	case p.wake <- struct{}{}:
	default:
	}
	select {
	case err := <-o.done:
		return p.withPageAdvice(err, name)
	case <-ctx.Done():
		p.mu.Lock()
		defer p.mu.Unlock()
		p.orders = slices.DeleteFunc(p.orders, func(other *order) bool { return other == o })
		return context.Cause(ctx)
	}
}

// Run gives the port up between any two orders or rounds. When ctx ends, the driver cancels a move that is under way.
func (p *panel) Run(ctx context.Context) {
	for wasLost := false; ; {
		p.setAsked(time.Now())
		err := p.port.Do(ctx, func(ctx context.Context, c *visca.Camera) error {
			p.setAsked(time.Time{})
			if wasLost {
				return p.readAll(ctx, c)
			}
			if o := p.takeOrder(); o != nil {
				return p.carryOut(ctx, c, o)
			}
			return p.readRound(ctx, c)
		})
		if ctx.Err() != nil {
			return
		}
		switch {
		case err != nil && !wasLost:
			p.notify("lost the controls: " + err.Error())
		case err == nil && wasLost:
			p.notify("the controls are back")
		}
		wasLost = err != nil
		select {
		case <-time.After(p.settle(err)):
		case <-p.wake:
		case <-ctx.Done():
			return
		}
	}
}

func (p *panel) setAsked(at time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.asked = at
}

func (p *panel) takeOrder() (o *order) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.orders) > 0 {
		o, p.orders = p.orders[0], p.orders[1:]
	}
	return o
}

// settle notes how a turn ended, and returns the pause before the next. A failure ends the waiting
// orders too, so that a camera that comes back makes no move that was asked for long ago.
func (p *panel) settle(err error) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lost, p.asked = err, time.Time{}
	switch {
	case err != nil:
		for _, o := range p.orders {
			o.done <- err
		}
		p.orders = nil
		return lostPause
	case len(p.orders) > 0:
		return 0
	}
	return roundPause
}

// carryOut follows the lens while the command runs, and then reads back what it may have changed.
// The command's own result goes to the order; the error returned is about the link.
func (p *panel) carryOut(ctx context.Context, c *visca.Camera, o *order) (err error) {
	var result error
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		result = c.Do(ctx, o.command)
	}()
	for running := true; running; {
		select {
		case <-finished:
			running = false
		case <-time.After(roundPause):
			if err == nil {
				err = p.read(ctx, c, lensReadings...)
			}
		}
	}
	switch {
	case err != nil:
	case errors.Is(result, visca.ErrUnavailable):
		err = result
	case p.inStandby(), o.control.Group == presetGroup:
		err = p.readAll(ctx, c)
	default:
		err = p.read(ctx, c, settingsIn(o.control.Group)...)
	}
	o.done <- result
	return err
}
