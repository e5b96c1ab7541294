package view

import (
	"context"
	"fmt"
	"image"
	"math"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/picture"
)

func TestSnapshotIsNeverOld(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stalled atomic.Bool
		s := New(Page{Interval: time.Second / 12}, func(ctx context.Context, _ Values) (picture.Frame, error) {
			begun := time.Now().Format(time.RFC3339Nano)
			if stalled.Load() {
				<-ctx.Done()
			}
			err := ctxwait.Sleep(ctx, 70*time.Millisecond)
			return picture.Frame{Data: []byte(begun), Image: image.NewGray(image.Rect(0, 0, 4, 4))}, err
		}, func(string) {})
		go s.capture(t.Context())
		for idle := 3 * time.Second; idle < 5*time.Second; idle += 30 * time.Millisecond {
			time.Sleep(idle)
			asked := time.Now()
			request(s, "GET", "/status", "")
			begun, err := time.Parse(time.RFC3339Nano, request(s, "GET", "/snapshot.jpg", "").Body.String())
			if err != nil || begun.Before(asked) {
				t.Fatalf("after %v idle, the frame is %v too old: %v", idle, asked.Sub(begun), err)
			}
		}
		stalled.Store(true)
		for range 3 {
			time.Sleep(time.Second)
			request(s, "GET", "/status", "")
		}
		if got := request(s, "GET", "/snapshot.jpg", ""); got.Code != http.StatusServiceUnavailable {
			t.Errorf("during a stall: %d %s", got.Code, got.Body)
		}
	})
}

// host is a video board and a processor, in fake time. Taking a frame keeps one core busy for cost.
type host struct {
	cost  atomic.Int64
	used  atomic.Int64
	stale atomic.Int64 // This is how long the latest frame had been waiting when it was taken.
}

// serve starts a view of a board with this frame rate, and gives it a budget of this many cores.
func (h *host) serve(t *testing.T, rate int, cores float64) *Server {
	start, period := time.Now(), time.Second/time.Duration(rate)
	last := start
	budget := Budget{Cores: cores, Used: func() time.Duration { return time.Duration(h.used.Load()) }}
	s := New(Page{Interval: time.Second / 30, Budget: budget}, func(ctx context.Context, _ Values) (picture.Frame, error) {
		last = later(last.Add(period), start.Add(time.Since(start).Truncate(period)))
		_ = ctxwait.Sleep(ctx, time.Until(last))
		h.stale.Store(int64(time.Since(last)))
		h.used.Add(h.cost.Load())
		err := ctxwait.Sleep(ctx, time.Duration(h.cost.Load()))
		return picture.Frame{Data: []byte("frame"), Image: image.NewGray(image.Rect(0, 0, 4, 4)), Time: last}, err
	}, func(string) {})
	go s.capture(t.Context())
	return s
}

// measure calls each once a second, and returns the frame rate and the cores in use once they have settled.
func (h *host) measure(s *Server, each func()) (rate, cores float64) {
	const settling, measured = 3, 20
	var frames int
	var used int64
	for second := range settling + measured {
		if second == settling {
			frames, used = s.status().Frame, h.used.Load()
		}
		each()
		time.Sleep(time.Second)
	}
	return float64(s.status().Frame-frames) / measured, time.Duration(h.used.Load()-used).Seconds() / measured
}

func TestRateFollowsTheBoardWithinTheBudget(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		board       int
		cores       float64
		cost, other time.Duration // Other work, such as encoding, takes this much processor time each second.
		want        float64
	}{
		"30 a second":          {30, 1, 20 * ms, 0, 30},
		"25 a second":          {25, 1, 20 * ms, 0, 25},
		"50 a second":          {50, 1, 10 * ms, 0, 30},
		"60 a second":          {60, 1, 20 * ms, 0, 30},
		"half of one core":     {30, 0.5, 25 * ms, 0, 20},
		"a small container":    {30, 0.125, 25 * ms, 0, 5},
		"other work counts":    {30, 0.5, 25 * ms, 250 * ms, 10},
		"too much other work":  {30, 0.5, 0, 5000 * ms, 1},
		"frames that are slow": {30, 2, 50 * ms, 0, 20},
	} {
		synctest.Test(t, func(t *testing.T) {
			var h host
			h.cost.Store(int64(c.cost))
			s := h.serve(t, c.board, c.cores)
			rate, cores := h.measure(s, func() {
				h.used.Add(int64(c.other))
				request(s, "GET", "/status", "")
			})
			if math.Abs(rate-c.want) > 0.15 || c.want > 1 && cores > 1.01*c.cores {
				t.Errorf("%s: %v frames a second on %v cores, want %v", name, rate, cores, c.want)
			}
			if stale := time.Duration(h.stale.Load()); float64(c.board) == c.want && stale > 0 {
				t.Errorf("%s: a frame waited for %v", name, stale)
			}
		})
	}
}

func TestRateFollowsTheWatcherAndTheCost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var h host
		s := h.serve(t, 30, 0.5)
		watch := func() { request(s, "GET", "/status", "") }
		for _, step := range []struct {
			cost time.Duration
			each func()
			want float64
		}{
			{time.Millisecond, func() {}, 1},
			{100 * time.Millisecond, watch, 5}, // The idle time has saved up no budget.
			{time.Millisecond, watch, 30},
			{time.Millisecond, func() {}, 1},
		} {
			h.cost.Store(int64(step.cost))
			if rate, _ := h.measure(s, step.each); math.Abs(rate-step.want) > 0.15 {
				t.Errorf("at %v a frame: %v frames a second, want %v", step.cost, rate, step.want)
			}
		}
	})
}

func TestStatusWaitsOnlyWhenAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := numberedFrames(t)
		time.Sleep(300 * time.Millisecond)
		for _, step := range []struct {
			query string
			took  time.Duration
			frame int
		}{
			{"", 0, 1},
			{"?after=0", 0, 1},
			{"?after=900", 0, 1}, // This page was open before camctl was restarted.
			{"?after=x", 0, 1},
			{"?after=1", 100 * time.Millisecond, 1},
			{"", 0, 1},
		} {
			start := time.Now()
			got := request(s, "GET", "/status"+step.query, "").Body.String()
			if time.Since(start) != step.took || !strings.Contains(got, fmt.Sprintf(`"frame":%d,`, step.frame)) {
				t.Errorf("%q took %v: %s", step.query, time.Since(start), got)
			}
		}
		time.Sleep(80 * time.Millisecond)
		start := time.Now()
		got := request(s, "GET", "/status?after=1", "").Body.String()
		if time.Since(start) != 20*time.Millisecond || !strings.Contains(got, `"frame":2,`) {
			t.Errorf("20 ms before a frame, it took %v: %s", time.Since(start), got)
		}
	})
}

func TestTimestampOnlyWhenAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := new(host).serve(t, 25, 1)
		for query, want := range map[string]string{"": "", "?timestamp": "946684800.040000"} {
			if got := request(s, "GET", "/preview.jpg"+query, "").Header().Get("X-Timestamp"); got != want {
				t.Errorf("%q: got %q", query, got)
			}
		}
	})
}
