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
	defaultTimeout = 5 * time.Second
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
	flagged     bool      // The driver has marked the buffer as damaged.
	stamp       time.Time // The stamp is zero if the driver's clock is unknown.
	stampsStart bool      // The stamp is of the frame's start, and not of its end.
}

// source is a device that is capturing.
type source interface {
	layout() layout
	buffers() int
	// take gives the oldest filled buffer, or nil if there is none by the deadline.
	take(ctx context.Context, deadline time.Time) (*buffer, error)
	// release hands a buffer back to the driver, to be filled again.
	release(index int) error
	// signal returns the state of the input: nil, ErrNoSignal, or errModeChanged, which calls for a restart.
	signal() error
	restart() error
	// silence explains a wait in which no buffer came. Its error matches ErrNoSignal.
	silence(waited time.Duration) error
	close() error
}

// stream implements Stream over a source.
type stream struct {
	name    string
	source  source
	timeout time.Duration
	rgb     bool
	trace   *transport.Tracer
	notify  func(string) // This may be nil.
	last    *position    // This is the frame that the last call returned, or nil if that call failed.

	formatWorks bool // A whole frame has come, so a later silence is not the format's fault.
}

func noSignal(name, observed string) error {
	return hint.With(fmt.Errorf("%w: %s %s", ErrNoSignal, name, observed),
		"check the camera's power, its video cable, and that the board takes its video mode")
}

func (s *stream) Close() error { return s.source.close() }

func (s *stream) Next(ctx context.Context, skip int) (Frame, error) {
	return s.read(ctx, &frameWait{stream: s, skip: skip})
}

func (s *stream) Following(ctx context.Context) (Frame, error) {
	return s.read(ctx, &frameWait{stream: s, after: s.last})
}

func (s *stream) Newest(ctx context.Context) (Frame, error) {
	return s.read(ctx, &frameWait{stream: s, after: s.last, newest: true})
}

// read runs a wait. If that brings no whole frame, it restarts the device and waits once more, because a board can
// stall until it is restarted.
func (s *stream) read(ctx context.Context, first *frameWait) (Frame, error) {
	s.last = nil
	skip := first.skip
	frame, err := first.run(ctx)
	if err != nil || frame.Image != nil {
		return frame, err
	}
	stall := fmt.Sprintf("%s gave no whole frame in %v", s.name, s.timeout)
	s.trace.Note(stall + "; restarting it")
	if err := s.source.restart(); err != nil {
		return Frame{}, err
	}
	second := &frameWait{stream: s, skip: skip, retries: first.retries, damage: first.damage}
	frame, err = second.run(ctx)
	switch {
	case err != nil:
		return Frame{}, err
	case frame.Image == nil:
		return s.tryOtherFormats(ctx, skip, second.timedOut())
	case s.notify != nil:
		s.notify(stall + ", until its stream was restarted")
	}
	return frame, nil
}

// run waits for a frame. It gives none, and no error, if the time runs out while the input reports no fault.
func (w *frameWait) run(ctx context.Context) (Frame, error) {
	w.deadline = time.Now().Add(w.timeout)
	defer w.dropTop()
	if w.after != nil {
		w.age = freshness{passed: true} // Whatever follows a fresh frame is fresh.
	} else if err := w.begin(ctx); err != nil {
		return Frame{}, err
	}
	for ctx.Err() == nil {
		if !time.Now().Before(w.deadline) {
			return Frame{}, w.lost
		}
		if frame, err := w.nextBuffer(ctx); err != nil || frame.Image != nil {
			return frame, err
		}
	}
	return Frame{}, ctx.Err()
}

// frameWait is the state of one wait for a frame.
type frameWait struct {
	*stream
	skip     int
	after    *position // If this is set, the frame need only come after that one, and not after the call.
	newest   bool      // A filled buffer is dropped if a later one is filled too.
	deadline time.Time
	age      freshness
	top      *buffer // This is a top field that waits for its bottom field.
	retries  int
	damage   error // This says why the last buffer was thrown away, if no whole frame has come since.
	lost     error // This is set while the input reports no signal, which began at lostAt.
	lostAt   time.Time
}

// begin hands back the buffers that were filled before now.
func (w *frameWait) begin(ctx context.Context) error {
	w.dropTop()
	w.age = freshness{since: time.Now(), buffers: w.source.buffers()}
	for range w.source.buffers() {
		b, err := w.source.take(ctx, time.Time{})
		if b == nil {
			return err
		}
		if err := w.source.release(b.index); err != nil {
			return err
		}
	}
	return nil
}

// nextBuffer waits briefly for one buffer, and checks the input's signal. The frame has no Image unless that buffer
// completed one.
func (w *frameWait) nextBuffer(ctx context.Context) (frame Frame, err error) {
	var b *buffer
	if w.source.buffers() > 0 {
		b, err = w.take(ctx)
		if err != nil {
			return Frame{}, err
		}
	}
	// Some receivers go on filling buffers, with noise or plain blue, while they have no signal.
	signal := w.source.signal()
	if b != nil {
		if signal == nil && w.lost == nil && w.age.isFresh(b) {
			frame = w.assemble(b)
		}
		if b != w.top {
			if err := w.source.release(b.index); err != nil {
				return Frame{}, err
			}
		}
	}
	return frame, w.handleSignal(ctx, signal)
}

// take waits briefly for a buffer.
func (w *frameWait) take(ctx context.Context) (*buffer, error) {
	if w.newest && w.after != nil {
		w.newest = false
		if b, err := w.dropOvertaken(ctx); b != nil || err != nil {
			return b, err
		}
	}
	return w.source.take(ctx, time.Now().Add(min(signalPoll, time.Until(w.deadline))))
}

// dropOvertaken hands back all filled buffers but the newest, which it returns. If every buffer was filled, the driver
// has had nowhere to put later frames, so even the newest may be old, and it returns none.
func (w *frameWait) dropOvertaken(ctx context.Context) (newest *buffer, _ error) {
	// Some drivers keep one buffer back, to write into while they have no other.
	for range max(w.source.buffers()-1, 1) {
		b, err := w.source.take(ctx, time.Time{})
		if b == nil && err == nil {
			return newest, nil
		}
		w.giveBack(newest)
		if err != nil {
			return nil, err
		}
		newest = b
	}
	w.giveBack(newest)
	return nil, w.begin(ctx)
}

// handleSignal acts on the state of the input. Nothing from before a gap in the signal counts as fresh.
func (w *frameWait) handleSignal(ctx context.Context, signal error) error {
	switch {
	case errors.Is(signal, errModeChanged):
		w.trace.Note(signal.Error())
		w.after = nil // The driver numbers its frames afresh.
		w.dropTop()
		if err := w.source.restart(); err != nil {
			return err
		}
	case signal != nil:
		if w.lost == nil {
			w.lostAt = time.Now()
		}
		w.lost = signal
		if time.Since(w.lostAt) >= signalGrace {
			return signal
		}
		return nil
	case w.lost == nil:
		return nil
	}
	w.lost = nil
	return w.begin(ctx)
}

// assemble decodes the frame that b completes. The result has no Image if b is damaged, is to be skipped, or is only
// half of a frame.
func (w *frameWait) assemble(b *buffer) Frame {
	l, arrived := w.source.layout(), time.Now()
	if err := l.check(b); err != nil {
		return w.discard(err)
	}
	parts := [][]byte{b.data}
	here := position{sequence: b.sequence, step: 1, time: arrived}
	if l.field == fieldAlternate {
		top := w.top
		defer w.giveBack(top)
		w.top = nil
		if b.field == fieldTop {
			w.top = b
			return Frame{}
		}
		// The fields of a frame share a number, though some drivers count each field.
		if top == nil || b.sequence-top.sequence > 1 {
			return Frame{}
		}
		parts = [][]byte{top.data, b.data}
		here.step += b.sequence - top.sequence
	}
	if w.skip > 0 {
		w.skip--
		w.damage = nil
		w.deadline = arrived.Add(w.timeout)
		return Frame{}
	}
	frame, err := l.decode(parts, w.rgb)
	if err != nil {
		return w.discard(err)
	}
	w.formatWorks = true
	if w.after != nil {
		frame.Missed = w.after.framesBefore(here)
		// The frame may have waited in its buffer. A stamp from a wrong clock is ignored.
		if b.stamp.After(w.after.time) && b.stamp.Before(arrived) {
			here.time = b.stamp
		}
	}
	w.last = &here
	frame.Time = here.time
	frame.Retries = w.retries
	return frame
}

// discard records a damaged buffer, and returns an empty Frame.
func (w *frameWait) discard(damage error) Frame {
	w.trace.Note("dropped a buffer that " + damage.Error())
	w.retries++
	w.damage = damage
	w.dropTop()
	return Frame{}
}

func (w *frameWait) dropTop() {
	w.giveBack(w.top)
	w.top = nil
}

// giveBack hands back b, if it is not nil. It ignores a failure, which will show at the next request.
func (w *frameWait) giveBack(b *buffer) {
	if b != nil {
		_ = w.source.release(b.index)
	}
}

// timedOut returns the error for a wait that brought no frame, from what it did bring.
func (w *frameWait) timedOut() error {
	switch {
	case w.damage != nil:
		return hint.With(fmt.Errorf("%w: %s gave no whole frame in %v, but %s; the last %w",
			ErrDamaged, w.name, w.timeout, plural.Count(w.retries, "bad buffer"), w.damage),
			"check the cables, and that the board is in a USB 3 socket and set to the camera's video mode")
	case w.age.seen > 0:
		return noSignal(w.name, fmt.Sprintf("gave %s in %v, but no whole new frame",
			plural.Count(w.age.seen, "buffer"), w.timeout))
	}
	return w.source.silence(w.timeout)
}

// check returns an error if a buffer is damaged. Its text completes the phrase "a buffer that".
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

// decode turns a frame's buffers into an image. A JPEG keeps its own bytes unless its colours need converting.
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
