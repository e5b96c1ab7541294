package capture

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/schedule"
)

const ms = time.Millisecond

var errDead = errors.New("dead")

// fakeCamera counts time from the start of the run.
type fakeCamera struct {
	absentUntil, settle time.Duration
	prepare, transfer   time.Duration // These pass before and after the trigger.
	diesAt              time.Duration // From then on, everything fails after 5 s.
	lentAt, lentFor     time.Duration
	retakes, saysLent   bool

	job       *Job
	start     time.Time
	triggered map[int]time.Duration // The key is the frame number.
	number    int                   // This is the number of the current frame.
	sent      *sync.Map             // This holds each frame's last trigger, for reports that run beside the next.
	spreads   []float64
	closed    bool
}

func (c *fakeCamera) now() time.Duration { return time.Since(c.start) }

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}

func (c *fakeCamera) Connect(context.Context) error {
	if c.now() < c.absentUntil {
		return os.ErrNotExist
	}
	return nil
}

func (c *fakeCamera) Prepare(ctx context.Context) error { return pause(ctx, c.settle) }

func (c *fakeCamera) Lent() bool { return c.saysLent }

func (c *fakeCamera) Close() { c.closed = true }

func (c *fakeCamera) dead(ctx context.Context) bool {
	return c.diesAt > 0 && c.now() >= c.diesAt && pause(ctx, 5*time.Second) == nil
}

func (c *fakeCamera) Wait(ctx context.Context, until time.Time) {
	if c.lentFor > 0 && until.Sub(c.start) > c.lentAt {
		until, c.lentFor = c.start.Add(c.lentAt+c.lentFor), 0
	}
	c.dead(ctx)
	_ = pause(ctx, time.Until(until))
}

func (c *fakeCamera) Take(ctx context.Context) (picture.Frame, error) {
	if c.dead(ctx) {
		return picture.Frame{}, errDead
	}
	_ = pause(ctx, c.prepare)
	send := func() error { c.sent.Store(c.number, c.now()); return nil }
	err := c.job.Trigger(ctx, send)
	if c.retakes && pause(ctx, 300*ms) == nil {
		err = c.job.Trigger(ctx, send)
	}
	return picture.Frame{Image: image.NewGray(image.Rect(0, 0, 1, 1))}, errors.Join(err, pause(ctx, c.transfer))
}

// triggers lists each saved frame as NUMBER@MILLISECONDS.
func (c *fakeCamera) triggers() string {
	var list []string
	for number := range 100 {
		if at, saved := c.triggered[number]; saved {
			list = append(list, fmt.Sprint(number, "@", at.Milliseconds()))
		}
	}
	return strings.Join(list, " ")
}

func noProgress(context.Context, string) (stop func()) { return func() {} }

// runAlone runs one camera, and returns the run's error.
func runAlone(ctx context.Context, job *Job, source Source) error {
	runner := Runner{Notify: job.Notify, ShowProgress: noProgress}
	runner.Add(job, source)
	failures, interrupted := runner.Run(ctx)
	if len(failures) > 0 {
		return failures[0].Err
	}
	return interrupted
}

func runGroup(
	ctx context.Context,
	t *testing.T,
	dir string,
	plan schedule.Plan,
	cameras ...*fakeCamera,
) (failures []Failure, notices string) {
	t.Helper()
	var mu sync.Mutex
	notify := func(message string) { mu.Lock(); notices += message + "\n"; mu.Unlock() }
	runner := Runner{Notify: notify, ShowProgress: noProgress}
	pattern, _ := ParsePattern(filepath.Join(dir, "%p/%n"))
	for i, c := range cameras {
		sink, err := OpenFileSink(pattern.ForPort(fmt.Sprint(i)), true, false)
		if err != nil {
			t.Fatal(err)
		}
		c.start, c.triggered, c.sent = time.Now(), map[int]time.Duration{}, new(sync.Map)
		c.job = &Job{
			Plan:     plan,
			Files:    sink,
			Notify:   notify,
			AtFrame:  func(n int) { c.number = n },
			NotifyOf: func(_ int, m string) { notify(m) },
		}
		c.job.Report = func(r Result) error {
			sent, _ := c.sent.Load(r.Frame)
			c.triggered[r.Frame], c.spreads = sent.(time.Duration), append(c.spreads, *r.Spread)
			return nil
		}
		runner.Add(c.job, c)
	}
	failures, _ = runner.Run(ctx)
	if slices.ContainsFunc(cameras, func(c *fakeCamera) bool { return !c.closed }) {
		t.Error("a camera was left open")
	}
	return failures, notices
}

// Each case puts one camera beside a healthy one, which needs 400 ms for a picture.
func TestOneCameraCostsOnlyItsOwnFrames(t *testing.T) {
	timed, backToBack := schedule.Plan{Count: 4, Interval: time.Second}, schedule.Plan{Count: 4}
	const onTime = "1@0 2@1000 3@2000 4@3000"
	//nolint:lll // This is a table of data.
	for name, c := range map[string]struct {
		plan                  schedule.Plan
		other                 fakeCamera
		healthy, its, failure string
		notice                string
	}{
		"settles later":   {plan: schedule.Plan{Count: 1}, other: fakeCamera{settle: 2000 * ms, prepare: 30 * ms}, healthy: "1@2030", its: "1@2030", notice: "within 0.0 ms"},
		"slower":          {plan: backToBack, other: fakeCamera{transfer: 1700 * ms}, healthy: "1@0 2@1700 3@3400 4@5100", its: "1@0 2@1700 3@3400 4@5100"},
		"far slower":      {plan: backToBack, other: fakeCamera{transfer: time.Minute}, healthy: "1@0 2@3600 3@4000 4@4400", its: "1@0", failure: "lost 3 of 4 frames; the last error: still busy with frame 1"},
		"too slow":        {plan: timed, other: fakeCamera{transfer: 1500 * ms}, healthy: "1@0 2@1100 3@2000 4@3100", its: "1@0 3@2000", failure: "lost 2 of 4", notice: "lost frame 2: still busy with frame 1"},
		"absent":          {plan: timed, other: fakeCamera{absentUntil: time.Hour}, healthy: onTime, failure: "lost 4 of 4 frames; the last error: file does not exist"},
		"absent, once":    {plan: schedule.Plan{Count: 1}, other: fakeCamera{absentUntil: time.Hour}, healthy: "1@0", failure: "file does not exist"},
		"plugged in":      {plan: timed, other: fakeCamera{absentUntil: 500 * ms, settle: 500 * ms}, healthy: onTime, its: "3@2000 4@3000", failure: "lost 2 of 4"},
		"dies":            {plan: timed, other: fakeCamera{diesAt: 200 * ms, transfer: 400 * ms}, healthy: "1@0 2@1100 3@2000 4@3000", its: "1@0", failure: "lost 3 of 4 frames; the last error: dead"},
		"dies, no gaps":   {plan: backToBack, other: fakeCamera{diesAt: 200 * ms, transfer: 400 * ms}, healthy: "1@0 2@1400 3@1800 4@2200", its: "1@0", failure: "the last error: dead"},
		"lent":            {plan: timed, other: fakeCamera{lentAt: 900 * ms, lentFor: 600 * ms, transfer: 400 * ms}, healthy: "1@0 2@1100 3@2000 4@3000", its: "1@0 2@1500 3@2000 4@3000", notice: "frame 2 was triggered late, for a spread of 400.0 ms"},
		"lent for long":   {plan: timed, other: fakeCamera{lentAt: 900 * ms, lentFor: 650 * ms, transfer: 400 * ms}, healthy: "1@0 2@1100 3@2000 4@3000", its: "1@0 2@1550 3@2000 4@3000"},
		"says it is lent": {plan: timed, other: fakeCamera{lentAt: 900 * ms, lentFor: 3500 * ms, transfer: 400 * ms, saysLent: true}, healthy: "1@0 2@4400 3@5000 4@6000", its: "1@0 2@4400 3@5000 4@6000", notice: "skipped 3"},
		"retakes":         {plan: schedule.Plan{Count: 1}, other: fakeCamera{retakes: true}, healthy: "1@0", its: "1@300", notice: "within 300.0 ms"},
		"for a time":      {plan: schedule.Plan{Duration: 1500 * ms, Interval: time.Second}, other: fakeCamera{transfer: 900 * ms}, healthy: "1@0 2@1000", its: "1@0 2@1000"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				healthy := &fakeCamera{transfer: 400 * ms}
				failures, notices := runGroup(t.Context(), t, t.TempDir(), c.plan, healthy, &c.other)
				if healthy.triggers() != c.healthy || c.other.triggers() != c.its {
					t.Errorf("triggered at %q and %q, want %q and %q", healthy.triggers(), c.other.triggers(), c.healthy, c.its)
				}
				if slices.Max(healthy.spreads) != 0 || !strings.Contains(notices, c.notice) {
					t.Errorf("spreads %v, notices %q", healthy.spreads, notices)
				}
				if c.failure == "" && failures != nil ||
					c.failure != "" &&
						(len(failures) != 1 || failures[0].Camera != 1 || !strings.Contains(failures[0].Err.Error(), c.failure)) {
					t.Errorf("failures %v, want %q", failures, c.failure)
				}
			})
		})
	}
}

func TestARunWaitsForItsOnlyCamera(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// The port is lent from 0.9 s to 2.9 s, so the second frame takes the slot at 3 s.
		camera := &fakeCamera{lentAt: 900 * ms, lentFor: 2000 * ms, start: time.Now(), sent: new(sync.Map)}
		var notices []string
		camera.job = &Job{
			Plan:    schedule.Plan{Count: 2, Interval: time.Second},
			Stream:  io.Discard,
			AtFrame: func(int) {},
			Notify:  func(message string) { notices = append(notices, message) },
		}
		err := runAlone(t.Context(), camera.job, camera)
		want := []string{"skipped 2 missed slots of 1s", "series: 2 saved, 0 lost, 2 slots skipped"}
		if err != nil || !slices.Equal(notices, want) || !camera.closed {
			t.Errorf("got %v, with notices %q and closed = %v", err, notices, camera.closed)
		}
	})
}

func TestNumbersMatchAcrossCameras(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, a, b := t.TempDir(), &fakeCamera{}, &fakeCamera{}
		runGroup(t.Context(), t, dir, schedule.Plan{Count: 2}, &fakeCamera{absentUntil: time.Hour}, &fakeCamera{})
		runGroup(t.Context(), t, dir, schedule.Plan{Count: 1}, a, b)
		if a.triggers() != "3@0" || b.triggers() != "3@0" {
			t.Errorf("got %q and %q", a.triggers(), b.triggers())
		}
	})
}

func TestAGroupStopsAtOnce(t *testing.T) {
	// The signal comes while a camera settles, at the trigger, during the transfer, and between frames.
	for _, after := range []time.Duration{50 * ms, 150 * ms, 500 * ms, 5 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			ctx, stop := context.WithCancel(t.Context())
			time.AfterFunc(after, stop)
			a, b := &fakeCamera{transfer: time.Second}, &fakeCamera{settle: 100 * ms, prepare: 100 * ms, transfer: time.Second}
			if failures, _ := runGroup(
				ctx,
				t,
				t.TempDir(),
				schedule.Plan{Interval: time.Hour},
				a,
				b,
			); failures != nil ||
				a.now() != after {
				t.Errorf("stopped at %v, ended at %v with %v", after, a.now(), failures)
			}
		})
	}
}

func TestAGroupWithNoCameraEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failures, _ := runGroup(
			t.Context(),
			t,
			t.TempDir(),
			schedule.Plan{},
			&fakeCamera{absentUntil: time.Hour},
			&fakeCamera{absentUntil: time.Hour},
		)
		if want := []Failure{{0, os.ErrNotExist}, {1, os.ErrNotExist}}; !slices.Equal(failures, want) {
			t.Errorf("got %v", failures)
		}
	})
}

func TestLabels(t *testing.T) {
	for ports, want := range map[string]string{
		"/dev/ttyUSB0|/dev/pts/3|cam":  "ttyUSB0|3|cam",
		"rfc2217://pi:7/?timeout=9":    "pi_7",
		"sim|sim|sim-1":                "sim-2|sim-3|sim-1",
		"a/cam|b/Cam":                  "cam-1|Cam-2",
		"tcp://pi:4001|tcp://[::1]:40": "pi_4001|1_40",
		`COM3|\\.\COM10|nul.x`:         "COM3_|COM10|nul_.x",
		"-rf $(x)|..|.hidden|%n|":      "rf_x|port-1|hidden|n|port-2",
	} {
		if got := strings.Join(Labels(strings.Split(ports, "|")), "|"); got != want {
			t.Errorf("%s: got %s, want %s", ports, got, want)
		}
	}
}
