package video

import (
	"context"
	"errors"
	"image"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
)

const period = 40 * time.Millisecond

// fakeSource exposes frame n from n periods after its start, into a buffer that was queued by then.
// Each pixel is the frame's number.
type fakeSource struct {
	shape    layout
	start    time.Time
	next     int // This is the first frame that is not yet dealt with.
	queued   []queuedBuffer
	latency  time.Duration                         // This passes between a frame's end and its delivery.
	stamp    func(b *buffer, began time.Time)      // If this is nil, buffers have no stamps.
	spoil    func(n int, b *buffer) (dropped bool) // This may be nil.
	input    func() error                          // This may be nil.
	failure  error
	restarts int
}

type queuedBuffer struct {
	index int
	at    time.Time
}

func newFake() (*fakeSource, Stream) {
	f := &fakeSource{
		shape: layout{format: formatGrey, width: 1, rows: 2, stride: 1, colours: colours{bt601, true}},
		start: time.Now(),
	}
	for i := range f.buffers() {
		_ = f.release(i)
	}
	return f, &stream{name: "/dev/video0", source: f, timeout: defaultTimeout}
}

func (f *fakeSource) began(n int) time.Time { return f.start.Add(time.Duration(n) * period) }
func (f *fakeSource) layout() layout        { return f.shape }
func (*fakeSource) buffers() int            { return 4 }
func (*fakeSource) close() error            { return nil }
func (f *fakeSource) restart() error        { f.restarts++; return nil }

func (*fakeSource) silence(waited time.Duration) error {
	return noSignal("it", "gave no frame in "+waited.String())
}

func (f *fakeSource) signal() error {
	if f.input == nil {
		return nil
	}
	return f.input()
}

func (f *fakeSource) release(index int) error {
	if slices.ContainsFunc(f.queued, func(q queuedBuffer) bool { return q.index == index }) {
		panic("released twice")
	}
	f.queued = append(f.queued, queuedBuffer{index, time.Now()})
	return nil
}

func (f *fakeSource) take(ctx context.Context, deadline time.Time) (*buffer, error) {
	for ; f.failure == nil; f.next++ {
		n := f.next
		if f.began(n).Before(f.queued[0].at) {
			continue
		}
		due := f.began(n + 1).Add(f.latency)
		if due.After(time.Now()) && due.After(deadline) {
			return nil, ctxwait.Sleep(ctx, time.Until(deadline))
		}
		if err := ctxwait.Sleep(ctx, time.Until(due)); err != nil {
			return nil, err
		}
		b := &buffer{
			index:    f.queued[0].index,
			data:     []byte{byte(n), byte(n)},
			field:    fieldTop + field(n%2),
			sequence: uint32(n / 2),
		}
		if f.stamp != nil {
			f.stamp(b, f.began(n))
		}
		if f.spoil == nil || !f.spoil(n, b) {
			f.next, f.queued = n+1, f.queued[1:]
			return b, nil
		}
	}
	return nil, f.failure
}

func next(t *testing.T, s Stream, skip int) (lines []byte, retries int) {
	t.Helper()
	frame, err := s.Next(t.Context(), skip)
	if err != nil {
		t.Fatal(err)
	}
	return frame.Image.(*image.Gray).Pix, frame.Retries
}

func inFakeTime(t *testing.T, name string, test func(*testing.T, *fakeSource, Stream)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			f, s := newFake()
			test(t, f, s)
			if len(f.queued) != f.buffers() {
				t.Errorf("the driver is left with %d buffers", len(f.queued))
			}
		})
	})
}

func stampEnd(b *buffer, began time.Time)   { b.stamp = began.Add(period) }
func stampStart(b *buffer, began time.Time) { b.stamp, b.stampsStart = began, true }

func TestFramesBeginAfterTheCall(t *testing.T) {
	for name, c := range map[string]struct {
		stamp   func(*buffer, time.Time)
		latency time.Duration
	}{
		"no stamps":          {},
		"end":                {stampEnd, 0},
		"start":              {stampStart, 0},
		"end, late":          {stampEnd, 2 * period},
		"start, late":        {stampStart, 2 * period},
		"a clock that lags":  {func(b *buffer, at time.Time) { stampStart(b, at.Add(-time.Hour)) }, 0},
		"a clock that leads": {func(b *buffer, at time.Time) { stampStart(b, at.Add(time.Hour)) }, 0},
	} {
		inFakeTime(t, name, func(t *testing.T, f *fakeSource, s Stream) {
			f.stamp, f.latency = c.stamp, c.latency
			for _, idle := range []time.Duration{1, 1, period / 2, period + 1, 3 * period, 5 * period, 50 * period, 1} {
				time.Sleep(idle)
				called := time.Now()
				if lines, _ := next(t, s, 0); f.began(int(lines[0])).Before(called) {
					t.Errorf("after %v idle, frame %d began %v early", idle, lines[0], called.Sub(f.began(int(lines[0]))))
				}
			}
		})
	}
}

func TestNext(t *testing.T) {
	inFakeTime(t, "back to back takes every other frame", func(t *testing.T, f *fakeSource, s Stream) {
		f.stamp = stampEnd
		for i := range 20 {
			time.Sleep(period / 2)
			if lines, _ := next(t, s, 0); int(lines[0]) != 2*i+1 {
				t.Fatalf("call %d gave frame %d", i, lines[0])
			}
		}
	})
	inFakeTime(t, "skipping outlasts the timeout", func(t *testing.T, _ *fakeSource, s Stream) {
		if lines, _ := next(t, s, 200); lines[0] != 201 {
			t.Errorf("got frame %d", lines[0])
		}
	})
	inFakeTime(t, "damage is passed over", func(t *testing.T, f *fakeSource, s Stream) {
		f.spoil = func(n int, b *buffer) bool {
			b.flagged = n == 1
			if n == 2 {
				b.data = b.data[:1]
			}
			return false
		}
		if lines, retries := next(t, s, 0); lines[0] != 3 || retries != 2 {
			t.Errorf("got frame %d after %d retries", lines[0], retries)
		}
	})
	inFakeTime(t, "only neighbouring fields are woven", func(t *testing.T, f *fakeSource, s Stream) {
		f.shape.field = fieldAlternate
		f.spoil = func(n int, b *buffer) bool { b.flagged = n == 3; return n >= 5 && n <= 8 }
		if lines, _ := next(t, s, 0); !slices.Equal(lines, []byte{10, 11, 10, 11}) {
			t.Errorf("got lines %v", lines)
		}
	})
	inFakeTime(t, "a short gap in the signal is waited out", func(t *testing.T, f *fakeSource, s Stream) {
		back := f.began(10).Add(period / 2)
		f.input = func() error {
			if time.Now().Before(back) {
				return ErrNoSignal
			}
			return nil
		}
		if lines, _ := next(t, s, 0); f.began(int(lines[0])).Before(back) {
			t.Errorf("got frame %d", lines[0])
		}
	})
	inFakeTime(t, "a stall is ended by a restart, every time", func(t *testing.T, f *fakeSource, s Stream) {
		for stall := 1; stall <= 2; stall++ {
			f.spoil = func(int, *buffer) bool { return f.restarts < stall }
			called := time.Now()
			next(t, s, 0)
			if waited := time.Since(called); f.restarts != stall || waited < defaultTimeout || waited > defaultTimeout+3*period {
				t.Errorf("%d restarts after %v", f.restarts, waited)
			}
		}
	})
	inFakeTime(t, "a new mode restarts the device", func(t *testing.T, f *fakeSource, s Stream) {
		f.input = func() error { f.input = nil; return errModeChanged }
		if next(t, s, 0); f.restarts != 1 {
			t.Errorf("%d restarts", f.restarts)
		}
	})
}

func TestFramesInARow(t *testing.T) {
	// read calls take after each pause, and lists each frame's number and the count of those missed before it.
	read := func(t *testing.T, take func(context.Context) (Frame, error), pauses ...time.Duration) (got [][2]int) {
		t.Helper()
		for _, pause := range pauses {
			time.Sleep(pause)
			frame, err := take(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, [2]int{int(frame.Image.(*image.Gray).Pix[0]), frame.Missed})
		}
		return got
	}
	const short, long = period / 2, 10*period + period/2
	counted := func(n int, b *buffer) bool { b.sequence = math.MaxUint32 - 2 + uint32(n); return false }
	for name, c := range map[string]struct {
		newest, fields bool
		spoil          func(int, *buffer) bool
		pauses         []time.Duration
		want           [][2]int
	}{
		"a late reader catches up": {
			spoil: counted, pauses: []time.Duration{1, short, 5 * short, 0, 0},
			want: [][2]int{{1, 0}, {2, 0}, {3, 0}, {4, 0}, {5, 0}},
		},
		"a stalled reader misses frames": {
			spoil: counted, pauses: []time.Duration{1, long, 0, 0, 0, 0},
			want: [][2]int{{1, 0}, {2, 0}, {3, 0}, {4, 0}, {5, 0}, {13, 7}},
		},
		"a driver that does not count": {
			spoil:  func(_ int, b *buffer) bool { b.sequence = 0; return false },
			pauses: []time.Duration{1, short}, want: [][2]int{{1, 0}, {2, 0}},
		},
		"fields that share a number": {
			fields: true, spoil: func(n int, _ *buffer) bool { return n == 6 },
			pauses: []time.Duration{1, 0, 0}, want: [][2]int{{2, 0}, {4, 0}, {8, 1}},
		},
		"fields with a number each": {
			fields: true, spoil: func(n int, b *buffer) bool { return counted(n, b) || n == 6 },
			pauses: []time.Duration{1, 0, 0}, want: [][2]int{{2, 0}, {4, 0}, {8, 1}},
		},
		"the newest frame": {
			newest: true, spoil: counted, pauses: []time.Duration{1, short, 5 * short, 0, long},
			want: [][2]int{{1, 0}, {2, 0}, {4, 1}, {5, 0}, {18, 12}},
		},
	} {
		inFakeTime(t, name, func(t *testing.T, f *fakeSource, s Stream) {
			f.stamp, f.spoil = stampEnd, c.spoil
			take := s.Following
			if c.newest {
				take = s.Newest
			}
			if c.fields {
				f.shape.field = fieldAlternate
			}
			if got := read(t, take, c.pauses...); !slices.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
	inFakeTime(t, "a frame that waited has its own time", func(t *testing.T, f *fakeSource, s Stream) {
		f.stamp = stampEnd
		next(t, s, 0)
		time.Sleep(long)
		if frame, err := s.Following(t.Context()); err != nil || !frame.Time.Equal(f.began(3)) {
			t.Errorf("the time is %v: %v", frame.Time.Sub(f.start), err)
		}
	})
}

func TestNextFails(t *testing.T) {
	for text, c := range map[string]struct {
		fault func(*fakeSource)
		want  error
		after time.Duration
	}{
		"no frame in 5s": {func(f *fakeSource) { f.latency = time.Hour }, ErrNoSignal, 10 * time.Second},
		"reports nothing": {
			func(f *fakeSource) { f.input = func() error { return noSignal("it", "reports nothing") } },
			ErrNoSignal,
			period + time.Second,
		},
		"marked as damaged": {
			func(f *fakeSource) { f.spoil = func(_ int, b *buffer) bool { b.flagged = true; return false } },
			ErrDamaged,
			10 * time.Second,
		},
		"had 2 of its 4": {func(f *fakeSource) { f.shape.rows = 4 }, ErrDamaged, 10 * time.Second},
		"no JPEG header": {func(f *fakeSource) { f.shape.format = formatMJPEG }, ErrDamaged, 10 * time.Second},
		"unplugged": {
			func(f *fakeSource) { f.failure = transport.Unavailable("", "unplugged") },
			transport.ErrUnavailable,
			0,
		},
		"no whole new frame": {func(f *fakeSource) {
			f.shape.field, f.spoil = fieldAlternate, func(n int, _ *buffer) bool { return n%2 == 1 }
		}, ErrNoSignal, 10 * time.Second},
	} {
		inFakeTime(t, text, func(t *testing.T, f *fakeSource, s Stream) {
			c.fault(f)
			_, err := s.Next(t.Context(), 0)
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), text) || time.Since(f.start) != c.after {
				t.Errorf("after %v: %v", time.Since(f.start), err)
			}
		})
	}
	inFakeTime(t, "cancelled", func(t *testing.T, f *fakeSource, s Stream) {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		if _, err := s.Next(
			ctx,
			99,
		); !errors.Is(err, context.DeadlineExceeded) ||
			time.Since(f.start) != 100*time.Millisecond {
			t.Errorf("after %v: %v", time.Since(f.start), err)
		}
	})
}
