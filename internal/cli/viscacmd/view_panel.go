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
	pollInterval      = 100 * time.Millisecond
	reconnectInterval = 500 * time.Millisecond
	// busyAfter is how long the panel waits for another process to give the port back before the page says so.
	busyAfter = 2 * time.Second
)

var errReplaced = errors.New("a newer value for the same control took this one's place")

// panel connects the live page's controls to a VD1010. The page's handlers call Set and State, from any goroutine.
// Set only queues a request. The port is used by connect at the start, and after that only by Run.
type panel struct {
	port   *session.Session[*visca.Camera]
	notify func(string)
	wake   chan struct{} // wake tells Run that a request has been queued.
	next   int           // next is the index in otherReadings at which the next poll starts.

	mu       sync.Mutex // mu guards the fields below.
	requests []*request // requests is the queue, with at most one request for each control.
	// known has the camera's latest answers, and controls what the page shows for them. Each is replaced whole and
	// never changed in place, so a caller may keep the slice after unlocking mu.
	known        []visca.Reading
	controls     []view.Control
	linkErr      error     // linkErr is why the last use of the port failed, or nil.
	waitingSince time.Time // waitingSince is when Run asked for the port. It is zero unless Run is waiting for it.
}

// request is a command that a call of Set is waiting for. Its result is sent on done.
type request struct {
	control view.Control
	command visca.Command
	done    chan error
}

func newPanel(port *session.Session[*visca.Camera], notify func(string)) *panel {
	return &panel{port: port, notify: notify, wake: make(chan struct{}, 1), controls: controlsFor(nil)}
}

// connect reads the camera's whole state.
func (p *panel) connect(ctx context.Context) error { return p.port.Do(ctx, p.readAll) }

// readings returns the camera's latest answer to each inquiry.
func (p *panel) readings() []visca.Reading {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.known
}

func (p *panel) inStandby() bool { return readingOf(p.readings(), "power").Value == "off" }

// State returns the controls with their latest values, and whether they can be used now.
func (p *panel) State() view.PanelState {
	standby := p.inStandby()
	p.mu.Lock()
	defer p.mu.Unlock()
	state := view.PanelState{Controls: p.controls, Link: view.Ready}
	switch {
	case !p.waitingSince.IsZero() && time.Since(p.waitingSince) > busyAfter:
		state.Link = view.Busy
		state.Reason = "another program has the port; the controls wait for it"
	case p.linkErr != nil:
		state.Link = view.Lost
		state.Reason = fmt.Sprintf("lost the controls, trying to reconnect: %v", p.linkErr)
	case standby:
		state.Link = view.Standby
		state.Reason = standbyAdvice
	}
	return state
}

// Set queues the command for a control's new value, and waits for its result. It replaces a queued request for the same
// control. If ctx ends before the command is sent, Set drops it. A move that was already sent goes on to its position.
func (p *panel) Set(ctx context.Context, name, value string) error {
	controls := p.State().Controls
	control := controls[slices.IndexFunc(controls, func(c view.Control) bool { return c.Name == name })]
	command, err := commandFor(control, value)
	if err != nil {
		return p.withPageAdvice(err, name)
	}
	req := &request{control: control, command: command, done: make(chan error, 1)}
	p.mu.Lock()
	if i := slices.IndexFunc(p.requests, func(older *request) bool { return older.control.Name == name }); i >= 0 {
		p.requests[i].done <- errReplaced
		p.requests = slices.Delete(p.requests, i, i+1)
	}
	p.requests = append(p.requests, req)
	p.mu.Unlock()
	select {
	case p.wake <- struct{}{}:
	default:
	}
	select {
	case err := <-req.done:
		return p.withPageAdvice(err, name)
	case <-ctx.Done():
		p.mu.Lock()
		defer p.mu.Unlock()
		p.requests = slices.DeleteFunc(p.requests, func(other *request) bool { return other == req })
		return context.Cause(ctx)
	}
}

// Run sends the queued requests, and polls the camera's settings while there are none, until ctx ends.
// After each request or poll, another process may use the port. When ctx ends, the driver cancels a move under way.
func (p *panel) Run(ctx context.Context) {
	wasLost := false
	for {
		p.setWaitingSince(time.Now())
		err := p.port.Do(ctx, func(ctx context.Context, c *visca.Camera) error {
			p.setWaitingSince(time.Time{})
			if wasLost {
				return p.readAll(ctx, c)
			}
			if req := p.nextRequest(); req != nil {
				return p.execute(ctx, c, req)
			}
			return p.poll(ctx, c)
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
		case <-time.After(p.recordOutcome(err)):
		case <-p.wake:
		case <-ctx.Done():
			return
		}
	}
}

func (p *panel) setWaitingSince(at time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.waitingSince = at
}

// nextRequest takes the oldest request off the queue, or returns nil.
func (p *panel) nextRequest() *request {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.requests) == 0 {
		return nil
	}
	oldest := p.requests[0]
	p.requests = p.requests[1:]
	return oldest
}

// recordOutcome stores how a use of the port ended, and returns the pause before the next. A failure also fails the
// queued requests, so that a camera that comes back makes no move that was asked for long ago.
func (p *panel) recordOutcome(err error) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.linkErr = err
	p.waitingSince = time.Time{}
	switch {
	case err != nil:
		for _, req := range p.requests {
			req.done <- err
		}
		p.requests = nil
		return reconnectInterval
	case len(p.requests) > 0:
		return 0
	}
	return pollInterval
}

// execute sends a request's command, polls the lens while it runs, and then reads back what it may have changed.
// The command's own result goes to the request. The error that execute returns means that the link has failed.
func (p *panel) execute(ctx context.Context, c *visca.Camera, req *request) (err error) {
	var result error
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		result = c.Do(ctx, req.command)
	}()
	for running := true; running; {
		select {
		case <-finished:
			running = false
		case <-time.After(pollInterval):
			if err == nil {
				err = p.read(ctx, c, lensReadings...)
			}
		}
	}
	switch {
	case err != nil:
	case errors.Is(result, visca.ErrUnavailable):
		err = result
	case p.inStandby(), req.control.Group == presetGroup:
		err = p.readAll(ctx, c)
	default:
		err = p.read(ctx, c, settingsIn(req.control.Group)...)
	}
	req.done <- result
	return err
}
