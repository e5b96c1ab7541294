package session_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/pkg/adcm"
	"github.com/camctl/camctl/pkg/ucam"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// record collects a trace, or notices.
type record struct {
	mu   sync.Mutex
	text strings.Builder
}

func (r *record) Write(b []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.Write(b)
}

func (r *record) notify(message string) { _, _ = fmt.Fprintln(r, message) }

// take returns what has been collected since the last call.
func (r *record) take() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer r.text.Reset()
	return r.text.String()
}

func newCamera(t *testing.T) (port string) {
	terminal, err := sim.OpenTerminal(115200)
	must(t, err)
	go func() { _ = terminal.Serve(t.Context(), ucamsim.New(ucamsim.Config{}).Connect()) }()
	return terminal.Path
}

// user has a cache of its own.
type user struct {
	*session.UcamSource
	t              *testing.T
	trace, notices record
}

func newUser(t *testing.T, port string, baud int) *user {
	u := &user{t: t}
	opts := ucam.DefaultOptions()
	opts.Baud, opts.Settle, opts.Trace = baud, 0, &u.trace
	opts.Timeout, opts.LockWait = 5*time.Second, time.Minute // a loaded machine must not cause a retry
	u.UcamSource = &session.UcamSource{Port: port, Options: opts, Cache: t.TempDir(), Notify: u.notices.notify,
		Shoot: func(ctx context.Context, c *ucam.Camera) (*ucam.Picture, error) {
			return c.Raw(ctx, ucam.RawOptions{Size: ucam.Raw80x60, Format: ucam.Gray8})
		}}
	t.Cleanup(u.Close)
	return u
}

// start begins a series, and takes its first frame.
func (u *user) start() {
	must(u.t, u.Connect(u.t.Context()))
	must(u.t, u.Prepare(u.t.Context()))
	u.frame()
}

func (u *user) frame() {
	u.t.Helper()
	_, err := u.Take(u.t.Context())
	must(u.t, err)
}

type action = func(context.Context, *ucam.Camera) error

func (u *user) once(do action) ucam.State {
	u.t.Helper()
	state, err := u.Once(u.t.Context(), do)
	must(u.t, err)
	return state
}

func set(s ucam.Settings) action {
	return func(ctx context.Context, c *ucam.Camera) error { return c.Set(ctx, s) }
}

func (u *user) wantSent(frames ...string) {
	u.t.Helper()
	trace := u.trace.take()
	for _, frame := range frames {
		if !strings.Contains(trace, frame) {
			u.t.Errorf("%s is not in\n%s", frame, trace)
		}
	}
}

func TestSeriesGetsItsOwnSettingsBack(t *testing.T) {
	t.Parallel()
	for name, guest := range map[string]action{
		"settings":   set(ucam.Settings{Tone: &ucam.Tone{Brightness: 2}, Light: ucam.Light60Hz, SleepAfter: time.Second}),
		"rate":       func(ctx context.Context, c *ucam.Camera) error { return c.SetBaud(ctx, 19200) },
		"full reset": func(ctx context.Context, c *ucam.Camera) error { return c.Reset(ctx, ucam.ResetFull) },
		"mode": func(ctx context.Context, c *ucam.Camera) error {
			_, err := c.Snap(ctx, ucam.SnapOptions{Size: ucam.JPEG160x128, PackageSize: 64})
			return err
		},
	} {
		for _, baud := range []int{921600, 56000} {
			t.Run(fmt.Sprint(name, " at ", baud), func(t *testing.T) {
				t.Parallel()
				series := newUser(t, newCamera(t), baud)
				series.once(set(ucam.Settings{Tone: &ucam.Tone{Contrast: -1}})) // by an earlier command
				series.start()
				newUser(t, series.Port, 0).once(guest)
				series.trace.take()
				frame, err := series.Take(t.Context())
				if err != nil || frame.Rate != baud || frame.Retries != 0 {
					t.Errorf("at %d baud with %d retries: %v", frame.Rate, frame.Retries, err)
				}
				// The tone, 50 Hz, sleep after 15 s, and 80x60 in grey (sections 7.12, 7.11, 7.13 and 7.1).
				series.wantSent("AA 14 01 02 02 00", "AA 13 00 00 00 00", "AA 15 0F 00 00 00", "AA 01 00 03 01")
			})
		}
	}
}

func TestRebootDropsRememberedSettings(t *testing.T) {
	t.Parallel()
	series := newUser(t, newCamera(t), 921600)
	series.once(set(ucam.Settings{Tone: &ucam.Tone{Contrast: -1}}))
	series.once(func(ctx context.Context, c *ucam.Camera) error { return c.Reset(ctx, ucam.ResetFull) })
	series.start()
	newUser(t, series.Port, 0).once(set(ucam.Settings{}))
	series.trace.take()
	series.frame()
	series.wantSent("AA 14 02 02 02 00")
}

// The time of waking is what settling is counted from.
func TestOnlyARebootNeedsSettling(t *testing.T) {
	t.Parallel()
	series := newUser(t, newCamera(t), 460800)
	var woke time.Time
	shoot := series.Shoot
	series.Shoot = func(ctx context.Context, c *ucam.Camera) (*ucam.Picture, error) {
		woke = c.State().Woke
		return shoot(ctx, c)
	}
	series.start()
	first := woke
	state := newUser(t, series.Port, 57600).once(set(ucam.Settings{}))
	if series.frame(); !state.Woke.Equal(first) || !woke.Equal(first) {
		t.Errorf("awake since %v, but the guest has %v and the series %v", first, state.Woke, woke)
	}
	state = newUser(t, series.Port, 0).once(func(ctx context.Context, c *ucam.Camera) error { return c.Reset(ctx, ucam.ResetFull) })
	if series.frame(); !woke.Equal(state.Woke) || !woke.After(first) {
		t.Errorf("rebooted at %v, but the series has %v", state.Woke, woke)
	}
}

func TestLongGuestHoldsUpASlot(t *testing.T) {
	t.Parallel()
	series := newUser(t, newCamera(t), 921600)
	series.Options.LockWait = time.Millisecond
	guest := newUser(t, series.Port, 0)
	series.Notify = func(message string) {
		if series.notices.notify(message); strings.Contains(message, "still waiting") {
			guest.Close()
		}
	}
	series.start()
	must(t, guest.Connect(t.Context()))
	series.Wait(t.Context(), time.Now().Add(500*time.Millisecond))
	series.frame()
	if said := series.notices.take(); !strings.Contains(said, "still waiting") || !strings.Contains(said, "held up this slot") {
		t.Errorf("notices: %q", said)
	}
}

func TestIdleSeriesDoNotPassTheCameraToAndFro(t *testing.T) {
	t.Parallel()
	port := newCamera(t)
	a, b := newUser(t, port, 921600), newUser(t, port, 460800)
	a.start()
	b.start()
	a.trace.take()
	b.trace.take()
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	var idle sync.WaitGroup
	for _, u := range []*user{a, b} {
		idle.Go(func() { u.Wait(ctx, time.Now().Add(time.Hour)) })
	}
	idle.Wait()
	if sent := a.trace.take() + b.trace.take(); sent != "" {
		t.Errorf("while idle:\n%s", sent)
	}
}

func TestExclusiveSeriesKeepsTheCamera(t *testing.T) {
	t.Parallel()
	series := newUser(t, newCamera(t), 921600)
	series.Exclusive = true
	series.start()
	guest := newUser(t, series.Port, 0)
	guest.Options.LockWait = 200 * time.Millisecond
	if err := guest.Connect(t.Context()); err == nil || !strings.Contains(err.Error(), "is busy") {
		t.Errorf("the guest got %v", err)
	}
}

func TestServerIsHandedOverWhateverTheTemporaryDirectory(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = listener.Close() }()
	go serveOneAtATime(listener, ucamsim.New(ucamsim.Config{Baud: 921600, Awake: true}))
	t.Setenv("TMPDIR", t.TempDir())
	series := newUser(t, "tcp://"+listener.Addr().String(), 921600)
	series.start()
	t.Setenv("TMPDIR", t.TempDir())
	newUser(t, series.Port, 921600).once(set(ucam.Settings{Light: ucam.Light60Hz}))
	series.trace.take()
	series.frame()
	series.wantSent("AA 13 00 00 00 00")
}

func serveOneAtATime(listener net.Listener, camera *ucamsim.Camera) {
	line := camera.Connect()
	_ = line.SetBaud(921600)
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		_ = line.SetReadDeadline(time.Time{})
		var replies sync.WaitGroup
		replies.Go(func() { _, _ = io.Copy(conn, line) })
		_, _ = io.Copy(line, conn)
		_ = line.SetReadDeadline(time.Now())
		replies.Wait()
		_ = conn.Close()
	}
}

func TestLoggingRunSeesWhatAGuestWrote(t *testing.T) {
	t.Parallel()
	bus, opts := "sim:"+filepath.Join(t.TempDir(), "adcm.json"), adcm.DefaultOptions()
	register := adcm.Register{Space: adcm.Pipeline, Address: 0x4C}
	var got adcm.Value
	read := func(ctx context.Context, c *adcm.Camera) (err error) {
		got, err = c.Read(ctx, register)
		return err
	}
	run := session.Adcm(bus, opts)
	defer func() { must(t, run.Close()) }()
	must(t, run.Do(t.Context(), read))
	must(t, session.Adcm(bus, opts).Once(t.Context(), func(ctx context.Context, c *adcm.Camera) error { return c.Write(ctx, register, 0x1234) }))
	if must(t, run.Do(t.Context(), read)); got != 0x1234 {
		t.Errorf("read %#04x", got)
	}
}
