package session

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/pkg/ucam"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// recorder collects a trace, or notices.
type recorder struct {
	mu   sync.Mutex
	text strings.Builder
}

func (r *recorder) Write(b []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.Write(b)
}

func (r *recorder) notify(message string) { _, _ = fmt.Fprintln(r, message) }

// take returns what has been collected since the last call.
func (r *recorder) take() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer r.text.Reset()
	return r.text.String()
}

// fakeHost is a host with one simulated uCAM-III, on a port that exists only in memory.
type fakeHost struct {
	t          *testing.T
	camera     *ucamsim.Camera
	lock       fakeLock
	sharedPath string
}

func newFakeHost(t *testing.T) *fakeHost {
	return &fakeHost{t: t, camera: ucamsim.New(ucamsim.Config{}), sharedPath: filepath.Join(t.TempDir(), "shared")}
}

// fakeTTY is a connection that leaves its rate behind for the port's next user.
type fakeTTY struct {
	*sim.Conn
	lease *fakeLease
}

func (f fakeTTY) SetBaud(baud int) error {
	f.lease.update(func() { f.lease.lock.baud = baud })
	return f.Conn.SetBaud(baud)
}

// newProcess returns a camctl process that belongs to a user of its own, and so has its own cache.
func (h *fakeHost) newProcess(baud int, lockWait time.Duration) *process {
	lease := &fakeLease{lock: &h.lock}
	cache := h.t.TempDir()
	source := newUcamSource("port", testOptions(baud, lockWait), lease)
	source.session.driver.follow = nil
	source.openPort = func(ctx context.Context, path string, opts ucam.Options) (ucamPort, error) {
		if err := lease.take(ctx, opts.LockWait); err != nil {
			return ucamPort{}, err
		}
		tty := fakeTTY{Conn: h.camera.Connect(), lease: lease}
		must(h.t, tty.SetBaud(115200))
		camera, err := ucam.New(tty, opts)
		store := UcamStore(cache, path)
		store.sharedPath = h.sharedPath
		return ucamPort{camera: camera, store: store, close: func() error {
			defer lease.release()
			_ = camera.Close()
			return tty.Close()
		}}, err
	}
	return newProcess(h.t, source)
}

func testOptions(baud int, lockWait time.Duration) ucam.Options {
	opts := ucam.DefaultOptions()
	opts.Baud = baud
	opts.LockWait = lockWait
	opts.Settle = 0
	return opts
}

// process plays the part of one camctl command.
type process struct {
	*UcamSource
	t              *testing.T
	trace, notices recorder
}

func newProcess(t *testing.T, source *UcamSource) *process {
	p := &process{UcamSource: source, t: t}
	p.Options.Trace = &p.trace
	p.Notify = p.notices.notify
	p.Shoot = func(ctx context.Context, c *ucam.Camera) (*ucam.Picture, error) {
		return c.Raw(ctx, ucam.RawOptions{Size: ucam.Raw80x60, Format: ucam.Gray8})
	}
	t.Cleanup(p.Close)
	return p
}

// startSeries begins a series, and takes its first frame.
func (p *process) startSeries() {
	p.t.Helper()
	must(p.t, p.Connect(p.t.Context()))
	must(p.t, p.Prepare(p.t.Context()))
	p.takeFrame()
}

func (p *process) takeFrame() {
	p.t.Helper()
	_, err := p.Take(p.t.Context())
	must(p.t, err)
}

type action = func(context.Context, *ucam.Camera) error

func (p *process) once(do action) ucam.State {
	p.t.Helper()
	state, err := p.Once(p.t.Context(), do)
	must(p.t, err)
	return state
}

func set(s ucam.Settings) action {
	return func(ctx context.Context, c *ucam.Camera) error { return c.Set(ctx, s) }
}

func fullReset(ctx context.Context, c *ucam.Camera) error { return c.Reset(ctx, ucam.ResetFull) }

// wantSent checks that the frames are in the trace since it was last taken.
func (p *process) wantSent(frames ...string) {
	p.t.Helper()
	trace := p.trace.take()
	for _, frame := range frames {
		if !strings.Contains(trace, frame) {
			p.t.Errorf("%s is not in\n%s", frame, trace)
		}
	}
}
