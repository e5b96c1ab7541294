package ucamcheck

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/pkg/ucam"
)

// rig is a check of a simulated camera, in fake time.
type rig struct {
	check.Runner
	Options
	t      *testing.T
	sim    *ucamsim.Camera
	conn   *sim.Conn
	camera *ucam.Camera
	err    error
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newRig(t *testing.T, cfg ucamsim.Config, faults ...string) *rig {
	t.Helper()
	var err error
	cfg.Faults, err = sim.ParseFaults(ucamsim.Faults, faults...)
	must(t, err)
	r := &rig{t: t, sim: ucamsim.New(cfg), Options: Options{
		Gauge:   new(picture.Gauge),
		Command: func(name string, flags ...string) string { return name + " " + strings.Join(flags, " ") },
	}}
	r.conn = r.sim.Connect()
	r.conn.Precise = false
	// The longest silence that this causes, two steps, is still within what the driver allows an adapter.
	r.conn.DeliveryStep = 14 * time.Millisecond
	return r.on(r.conn, ucam.DefaultOptions())
}

func (r *rig) on(port ucam.Port, opts ucam.Options) *rig {
	var err error
	r.Baud, r.HasResetLine = opts.Baud, opts.ResetLine != ""
	r.camera, err = ucam.New(port, opts)
	must(r.t, err)
	return r
}

func (r *rig) run(ctx context.Context) *rig {
	r.t.Helper()
	start := time.Now()
	r.err = Run(ctx, &r.Runner, r.camera, r.Options)
	if took := time.Since(start); took > 60*time.Second {
		r.t.Errorf("it took %v", took)
	}
	for _, row := range r.Rows() {
		if row.Result == check.Fail && (row.Hint == "" || strings.Contains(row.Hint, "-size")) {
			r.t.Errorf("%s fails with the hint %q", row.Check, row.Hint)
		}
	}
	return r
}

func (r *rig) upTo(maxBaud int) *rig {
	r.MaxBaud = maxBaud
	return r
}

func (r *rig) String() string { return string(check.Report("", nil, r.Rows(), new(check.Trace))) }

func (r *rig) want(name string, result check.Result, detail string) {
	r.t.Helper()
	for _, row := range r.Rows() {
		if row.Check == name && row.Result == result && strings.Contains(row.Detail, detail) {
			return
		}
	}
	r.t.Errorf("no row is %s %s %q:%s", result, name, detail, r)
}

func (r *rig) wantNone(results ...check.Result) {
	r.t.Helper()
	for _, result := range results {
		if len(check.Named(r.Rows(), result)) > 0 {
			r.t.Errorf("a row is %s:%s", result, r)
		}
	}
}

func (r *rig) wantBackAt(baud int) {
	r.t.Helper()
	r.want("restore", check.Pass, "")
	if r.sim.Baud() != baud || r.sim.Transferring() {
		r.t.Errorf("the camera is at %d baud, transferring: %v", r.sim.Baud(), r.sim.Transferring())
	}
}

func TestHealthyCamera(t *testing.T) {
	cameras := []ucamsim.Config{{}, {Baud: 230400, Awake: true, Noise: 3}, {Baud: 1843200, Awake: true, Noise: 3}}
	for _, cfg := range cameras {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, cfg).upTo(TopBaud).run(t.Context())
			must(t, r.err)
			r.wantNone(check.Fail, check.Skip)
			if passed := len(check.Named(r.Rows(), check.Pass)); passed != 3+12+6 {
				t.Errorf("%d passed:%s", passed, r)
			}
			r.want("highest rate", check.Pass, "snap --baud 921600")
			r.want("package ids", check.Info, "from 1")
			r.want("package twice", check.Info, "yes")
			r.want("small packages", check.Info, "16 bytes")
			r.want("readings agree", check.Info, "yes")
			r.want("shutter delay", check.Info, " 0 ms")
			r.want("snapshot wait", check.Info, "100 ms is enough for 3 JPEGs of 640x480 and a RAW frame")
			r.want("snapshot wait", check.Info, "--snapshot-wait 150ms")
			r.want("picture", check.Info, "sharpness")
			r.want("reset ack", check.Info, "yes")
			r.want("chroma", check.Info, "signed, and Cr first")
			r.want("baud ack", check.Info, "at the old rate")
			if cfg.Baud == 0 {
				cfg.Baud = 115200
				r.want("syncs", check.Info, "6 SYNCs")
			}
			r.wantBackAt(cfg.Baud)
		})
	}
}

func TestSignalPutsTheCameraBack(t *testing.T) {
	for at := 100 * time.Millisecond; at < 22*time.Second; at += 530 * time.Millisecond {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{Baud: 57600, Awake: true})
			look := func() []byte {
				picture, err := r.camera.Raw(t.Context(), ucam.RawOptions{Size: ucam.Raw80x60})
				must(t, err)
				return picture.Data
			}
			tone := ucam.Tone{Contrast: 1, Brightness: -1}
			must(t, r.camera.Set(t.Context(), ucam.Settings{Tone: &tone, Light: ucam.Light60Hz}))
			before, state := look(), r.camera.State()
			r.on(r.conn, ucam.DefaultOptions()).camera.SetState(state)

			ctx, cancel := context.WithCancel(t.Context())
			defer time.AfterFunc(at, cancel).Stop()
			start := time.Now()
			r.run(ctx)
			if time.Since(start) > at+4*time.Second {
				t.Errorf("a signal at %v ended it at %v", at, time.Since(start))
			}
			r.wantNone(check.Fail)
			r.wantBackAt(57600)
			r.on(r.conn, ucam.DefaultOptions())
			if !bytes.Equal(look(), before) {
				t.Errorf("after a signal at %v the picture has changed", at)
			}
		})
	}
}

func TestRateThatCannotChange(t *testing.T) {
	for _, baud := range []int{9600, 115200} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{Baud: baud})
			must(t, r.conn.SetBaud(baud))
			r.on(struct{ ucam.Port }{r.conn}, ucam.DefaultOptions()).run(t.Context())
			r.wantNone(check.Fail)
			r.want("not stuck", check.Pass, "")
			r.want("highest rate", check.Skip, "fixed")
			if baud == 9600 {
				r.want("raw 160x120 rgb565", check.Skip, "it needs about")
			} else {
				r.want("raw 160x120 crycby", check.Pass, "")
			}
			r.wantBackAt(baud)
		})
	}
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 56000, Awake: true}).run(t.Context())
		r.wantNone(check.Fail)
		r.want("highest rate", check.Skip, "back to 56000")
		r.wantBackAt(56000)
	})
}

// limitedLine refuses the rates above most, and damages bytes at those above clean.
type limitedLine struct {
	*sim.Conn
	clean, most int
}

func (l limitedLine) SetBaud(baud int) error {
	if baud > l.most {
		return errors.ErrUnsupported
	}
	l.Noise = nil
	if baud > l.clean {
		l.Noise = sim.NewNoise(1, 4<<10)
	}
	return l.Conn.SetBaud(baud)
}

func TestGoodCameraOnALimitedLinePasses(t *testing.T) {
	lines := []limitedLine{{clean: 230400, most: 921600}, {clean: 460800, most: 921600}, {clean: 460800, most: 460800}}
	for _, line := range lines {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{})
			line.Conn = r.conn
			r.on(line, ucam.DefaultOptions()).upTo(TopBaud).run(t.Context())
			r.wantNone(check.Fail, check.Skip)
			r.want("highest rate", check.Pass, fmt.Sprint("snap --baud ", line.clean))
			r.wantBackAt(115200)
		})
	}
}

func TestConverterThatPassesNothingAtHighRates(t *testing.T) {
	for _, c := range []struct {
		baud, maxBaud int
		resetLine     string
		result        check.Result
		detail        string
	}{
		{0, 0, "", check.Skip, "check --max-baud 921600"},
		{460800, 0, "", check.Skip, "power is cycled"},
		{921600, 0, "", check.Skip, "power is cycled"},
		{0, 230400, "", check.Pass, "snap --baud 230400"},
		{0, 0, "dtr", check.Pass, "snap --baud 230400"},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, opts := newRig(t, ucamsim.Config{}, "slow-converter"), ucam.DefaultOptions()
			opts.Baud, opts.ResetLine = c.baud, c.resetLine
			r.on(r.conn, opts).upTo(c.maxBaud).run(t.Context()).wantNone(check.Fail)
			r.want("highest rate", c.result, c.detail)
			r.wantBackAt(115200)
		})
	}
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}, "slow-converter").upTo(TopBaud).run(t.Context())
		r.want("restore", check.Fail, "power cycled")
	})
}

func TestLowerBaudDoesNotOutlastTheCheck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, opts := newRig(t, ucamsim.Config{Baud: 921600, Awake: true}), ucam.DefaultOptions()
		opts.Baud = 230400
		r.on(r.conn, opts).run(t.Context()).wantBackAt(921600)
		r.want("working rate", check.Info, "230400")
	})
}

func TestSlowRateStillGivesAUsefulCheck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 9600, Awake: true, Noise: 1}).run(t.Context())
		r.wantNone(check.Fail)
		r.want("picture", check.Info, "sharpness")
		r.want("not stuck", check.Pass, "")
		r.want("snapshot wait", check.Info, "--snapshot-wait")
		r.wantBackAt(9600)
	})
}

func TestAnotherProgramsSettingsStay(t *testing.T) {
	cameras := map[time.Duration]ucamsim.Config{time.Second: {Noise: 2}, time.Minute: {Baud: 460800, Awake: true}}
	for sleep, cfg := range cameras {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, cfg)
			tone := ucam.Tone{Contrast: 1, Brightness: -1}
			theirs := ucam.Settings{Tone: &tone, Light: ucam.Light60Hz, SleepAfter: sleep}
			must(t, r.camera.Set(t.Context(), theirs))
			before := r.sim.Settings()
			r.on(r.conn, ucam.DefaultOptions()).run(t.Context()).wantNone(check.Fail)
			if after := r.sim.Settings(); after != before {
				t.Errorf("found %+v, left %+v", before, after)
			}
		})
	}
}

func TestLimitsOnThePicture(t *testing.T) {
	limit, err := picture.ParseLimit("sharpness=100..")
	must(t, err)
	for _, c := range []struct {
		baud   int
		fault  string
		result check.Result
		detail string
	}{
		{921600, "pad-byte", check.Pass, "sharpness"},
		{921600, "blurred", check.Fail, "sharpness"},
		{2400, "pad-byte", check.Fail, "could not be judged"},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{Baud: c.baud, Awake: true}, c.fault)
			r.Gauge.Limits = picture.Limits{limit}
			r.run(t.Context()).want("picture", c.result, c.detail)
		})
	}
}

func TestUnpluggingEndsTheCheckWithItsOwnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		time.AfterFunc(9*time.Second, func() { _ = r.conn.Close() })
		r.run(t.Context())
		if !errors.Is(r.err, ucam.ErrUnavailable) {
			t.Errorf("error %v:%s", r.err, r)
		}
	})
}
