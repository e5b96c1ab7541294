package video

import (
	"context"
	"errors"
	"fmt"
	"image"
	"time"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
)

const (
	usualTimeout = 5 * time.Second
	// signalGrace is how long an input may report no signal, as a receiver does while it locks.
	signalGrace = time.Second
	signalPoll  = 250 * time.Millisecond
)

var errModeChanged = errors.New("the input's video mode changed")

// buffer is one that the driver has filled. Its data is ours until it is released.
type buffer struct {
	index       int
	data        []byte
	field       field
	sequence    uint32
	flagged     bool      // as damaged, by the driver
	stamp       time.Time // zero if the driver's clock is unknown
	stampsStart bool      // otherwise the stamp is of the frame's end
}

// source is a device that is capturing.
type source interface {
	layout() layout
	buffers() int
	// take gives the oldest filled buffer, or nil if there is none by the deadline.
	take(ctx context.Context, deadline time.Time) (*buffer, error)
	release(index int) error
	// signal gives nil, ErrNoSignal, or errModeChanged, which calls for a restart.
	signal() error
	restart() error
	// silence explains a wait in which no buffer came. Its error matches ErrNoSignal.
	silence(waited time.Duration) error
	close() error
}

type stream struct {
	name    string
	source  source
	timeout time.Duration
	rgb     bool
	trace   *transport.Tracer
	notify  func(string) // may be nil
}

func noSignal(name, observed string) error {
	return hint.With(fmt.Errorf("%w: %s %s", ErrNoSignal, name, observed),
		"check the camera's power, its video cable, and that the board takes its video mode")
}

func (s *stream) Close() error { return s.source.close() }

// Next restarts the device once if a wait brings no whole frame, as a board can stall until then.
func (s *stream) Next(ctx context.Context, skip int) (Frame, error) {
	first := &capture{stream: s, skip: skip}
	frame, err := first.run(ctx)
	if err != nil || frame.Image != nil {
		return frame, err
	}
	stall := fmt.Sprintf("%s gave no whole frame in %v", s.name, s.timeout)
	s.trace.Note(stall + "; restarting it")
	if err := s.source.restart(); err != nil {
		return Frame{}, err
	}
	second := &capture{stream: s, skip: skip, retries: first.retries, damage: first.damage}
	frame, err = second.run(ctx)
	switch {
	case err != nil:
		return Frame{}, err
	case frame.Image == nil:
		return Frame{}, second.timedOut()
	case s.notify != nil:
		s.notify(stall + ", until its stream was restarted")
	}
	return frame, nil
}

// run waits for a frame. It gives none, and no error, if the time runs out while the input reports no fault.
func (c *capture) run(ctx context.Context) (Frame, error) {
	c.deadline = time.Now().Add(c.timeout)
	defer c.dropTop()
	if err := c.begin(ctx); err != nil {
		return Frame{}, err
	}
	for ctx.Err() == nil {
		if !time.Now().Before(c.deadline) {
			return Frame{}, c.lost
		}
		if frame, err := c.step(ctx); err != nil || frame.Image != nil {
			return frame, err
		}
	}
	return Frame{}, ctx.Err()
}

// capture is the state of one wait for a frame.
type capture struct {
	*stream
	skip     int
	deadline time.Time
	age      freshness
	top      *buffer // a field that awaits its other half
	retries  int
	damage   error // of the last buffer thrown away, if no whole frame has come since
	lost     error // while the input reports no signal
	lostAt   time.Time
}

// begin hands back the buffers that were filled before now.
func (c *capture) begin(ctx context.Context) error {
	c.dropTop()
	c.age = freshness{since: time.Now(), buffers: c.source.buffers()}
	for range c.source.buffers() {
		b, err := c.source.take(ctx, time.Time{})
		if b == nil {
			return err
		}
		if err := c.source.release(b.index); err != nil {
			return err
		}
	}
	return nil
}

// step deals with one buffer, which may complete a frame.
func (c *capture) step(ctx context.Context) (frame Frame, err error) {
	var b *buffer
	if c.source.buffers() > 0 {
		if b, err = c.source.take(ctx, time.Now().Add(min(signalPoll, time.Until(c.deadline)))); err != nil {
			return Frame{}, err
		}
	}
	// Some receivers go on filling buffers, with noise or plain blue, while they have no signal.
	signal := c.source.signal()
	if b != nil {
		if signal == nil && c.lost == nil && c.age.isFresh(b) {
			frame = c.assemble(b)
		}
		if b != c.top {
			if err := c.source.release(b.index); err != nil {
				return Frame{}, err
			}
		}
	}
	return frame, c.follow(ctx, signal)
}

// follow acts on the state of the input. Nothing from before a gap in the signal counts as fresh.
func (c *capture) follow(ctx context.Context, signal error) error {
	switch {
	case errors.Is(signal, errModeChanged):
		c.trace.Note(signal.Error())
		c.dropTop()
		if err := c.source.restart(); err != nil {
			return err
		}
	case signal != nil:
		if c.lost == nil {
			c.lostAt = time.Now()
		}
		if c.lost = signal; time.Since(c.lostAt) >= signalGrace {
			return signal
		}
		return nil
	case c.lost == nil:
		return nil
	}
	c.lost = nil
	return c.begin(ctx)
}

// assemble gives no picture for a buffer that is damaged, to be skipped, or half of a frame.
func (c *capture) assemble(b *buffer) Frame {
	l, arrived := c.source.layout(), time.Now()
	if err := l.check(b); err != nil {
		return c.discard(err)
	}
	parts := [][]byte{b.data}
	if l.field == fieldAlternate {
		top := c.top
		defer c.releaseField(top)
		if c.top = nil; b.field == fieldTop {
			c.top = b
			return Frame{}
		}
		// The fields of a frame share a number, though some drivers count each field.
		if top == nil || b.sequence-top.sequence > 1 {
			return Frame{}
		}
		parts = [][]byte{top.data, b.data}
	}
	if c.skip > 0 {
		c.skip, c.damage, c.deadline = c.skip-1, nil, arrived.Add(c.timeout)
		return Frame{}
	}
	frame, err := l.decode(parts, c.rgb)
	if err != nil {
		return c.discard(err)
	}
	frame.Time, frame.Retries = arrived, c.retries
	return frame
}

func (c *capture) discard(damage error) Frame {
	c.trace.Note("dropped a buffer that " + damage.Error())
	c.retries, c.damage = c.retries+1, damage
	c.dropTop()
	return Frame{}
}

func (c *capture) dropTop() {
	c.releaseField(c.top)
	c.top = nil
}

// releaseField leaves a failure to show at the next request.
func (c *capture) releaseField(b *buffer) {
	if b != nil {
		_ = c.source.release(b.index)
	}
}

func (c *capture) timedOut() error {
	switch {
	case c.damage != nil:
		return hint.With(fmt.Errorf("%w: %s gave no whole frame in %v, but %s; the last %w",
			ErrDamaged, c.name, c.timeout, plural.Count(c.retries, "bad buffer"), c.damage),
			"check the cables, and that the board is in a USB 3 socket and set to the camera's video mode")
	case c.age.seen > 0:
		return noSignal(c.name, fmt.Sprintf("gave %s in %v, but no whole new frame",
			plural.Count(c.age.seen, "buffer"), c.timeout))
	}
	return c.source.silence(c.timeout)
}

func (l layout) check(b *buffer) error {
	switch {
	case b.flagged:
		return errors.New("was marked as damaged by the driver")
	case !l.format.compressed() && len(b.data) < l.bytes():
		return fmt.Errorf("had %d of its %d bytes", len(b.data), l.bytes())
	case l.field == fieldAlternate && b.field != fieldTop && b.field != fieldBottom:
		return errors.New("did not say which field it was")
	}
	return nil
}

func (l layout) decode(parts [][]byte, rgb bool) (Frame, error) {
	if l.format.compressed() {
		frame, err := decodeMJPEG(parts[0], l.size())
		img, coloured := frame.Image.(*image.YCbCr)
		if !coloured || l.colours.matrix == bt601 {
			return frame, err
		}
		l, parts[0] = samplesOf(img, l.colours)
	}
	if rgb && l.format != formatGrey {
		return Frame{Image: l.convertToRGB(parts...)}, nil
	}
	return Frame{Image: l.convert(parts...)}, nil
}
