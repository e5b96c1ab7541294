package ucam_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

var small = ucam.SnapOptions{Size: ucam.JPEG160x128}

func TestFindsAndUsesEveryRate(t *testing.T) {
	for _, baud := range ucam.Bauds() {
		wiretest.Run(t, fmt.Sprint("awake at ", baud), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{Baud: baud, Awake: true})
			r.snap(small)
			r.wantNotice("")
			if r.State().Baud != baud || r.sim.Baud() != baud {
				t.Errorf("found %d, camera at %d", r.State().Baud, r.sim.Baud())
			}
		})
		wiretest.Run(t, fmt.Sprint("asleep at ", baud), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{Baud: baud}, "slow-wake").start(func(o *ucam.Options) { o.Scan = true })
			if err := r.Sync(t.Context()); err != nil || r.State().Baud != baud {
				t.Errorf("found %d: %v", r.State().Baud, err)
			}
		})
		wiretest.Run(t, fmt.Sprint("fresh, to ", baud), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}).start(func(o *ucam.Options) { o.Baud = baud })
			if r.snap(small); r.sim.Baud() != baud {
				t.Errorf("camera at %d", r.sim.Baud())
			}
		})
	}
}

func TestDeadLineFailsWithinEightSeconds(t *testing.T) {
	wiretest.Run(t, "with the three slowest likely rates", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}, "dead").start(func(o *ucam.Options) { o.Baud = 4800 })
		r.SetState(ucam.State{Baud: 2400, Woke: time.Now(), LastHeard: time.Now()})
		var err error
		took := timed(func() { err = r.Sync(t.Context()) })
		if !errors.Is(err, ucam.ErrNoAnswer) || took > 7800*time.Millisecond {
			t.Errorf("after %v: %v", took, err)
		}
		if syncs := r.sent("AA 0D"); syncs != 3*60+13*4 {
			t.Errorf("sent %d SYNCs", syncs)
		}
	})
}

type loopback struct{}

func (loopback) Baud() int                               { return 115200 }
func (loopback) Advance(time.Time, sim.Sender) time.Time { return time.Time{} }
func (loopback) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	out(at, baud, []byte{b})
}

func TestLoopbackIsNotACamera(t *testing.T) {
	wiretest.Run(t, "TX wired to RX", func(t *testing.T) {
		err := newRig(t, ucamsim.Config{}).startOn(sim.Connect(loopback{}, 115200), nil).Sync(t.Context())
		if !errors.Is(err, ucam.ErrNoAnswer) || !strings.Contains(err.Error(), "echo") {
			t.Errorf("got %v", err)
		}
	})
}

func TestSettleRule(t *testing.T) {
	for name, c := range map[string]struct {
		between func(*rig, *ucam.State)
		want    time.Duration
	}{
		"just woken":        {func(*rig, *ucam.State) {}, 2 * time.Second},
		"woken a while ago": {func(*rig, *ucam.State) { time.Sleep(1500 * time.Millisecond) }, 500 * time.Millisecond},
		"awake long enough": {func(*rig, *ucam.State) { time.Sleep(10 * time.Second) }, 0},
		"asleep again":      {func(*rig, *ucam.State) { time.Sleep(16 * time.Second) }, 2 * time.Second},
		"no hint": {func(_ *rig, s *ucam.State) {
			time.Sleep(5 * time.Second)
			*s = ucam.State{}
		}, 2 * time.Second},
		"hint from the future": {func(_ *rig, s *ucam.State) {
			s.Woke, s.LastHeard = time.Now().Add(time.Hour), time.Now().Add(time.Hour)
		}, 2 * time.Second},
		"power cycled": {func(r *rig, _ *ucam.State) {
			_, _ = r.conn.SetDTR(true), r.conn.SetDTR(false)
			time.Sleep(5 * time.Second)
		}, 2 * time.Second},
		"never sleeps": {func(r *rig, s *ucam.State) {
			must(r.t, r.Set(r.t.Context(), ucam.Settings{SleepAfter: ucam.NeverSleep}))
			*s = r.State()
			time.Sleep(time.Hour)
		}, 0},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{})
			must(t, r.Sync(t.Context()))
			state := r.State()
			c.between(r, &state)
			r.start(nil).SetState(state)
			start := time.Now()
			if waited := r.snap(small).Time.Sub(start); waited < c.want || waited > c.want+150*time.Millisecond {
				t.Errorf("the snapshot came after %v, want %v", waited, c.want)
			}
		})
	}
}

func TestShortSleepTimeoutDoesNotBeatTheSettle(t *testing.T) {
	wiretest.Run(t, "set by us, then unknown to the next run", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		must(t, r.Set(t.Context(), ucam.Settings{SleepAfter: time.Second}))
		r.snap(small)
		r.wantNotice("")
		time.Sleep(time.Minute)
		r.start(nil).snap(small)
	})
}

func TestNoWaitBeyondTheFloor(t *testing.T) {
	for _, baud := range []int{115200, 921600} {
		wiretest.Run(t, fmt.Sprint(baud), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{Baud: baud, Awake: true})
			r.SetState(ucam.State{Baud: baud, Woke: time.Now().Add(-time.Minute), LastHeard: time.Now()})
			var length int
			took := timed(func() { length = len(r.snap(ucam.SnapOptions{}).Data) })
			packages := (length + 505) / 506
			if floor := 200*time.Millisecond + sim.WireTime(length+12*packages+14*6, baud); took > floor {
				t.Errorf("took %v of fake time, and the floor is %v", took, floor)
			}
		})
	}
}

// slowAdapter refuses fast rates, as a 16550 does.
type slowAdapter struct{ *sim.Conn }

func (a slowAdapter) SetBaud(baud int) error {
	if baud > 115200 {
		return errors.ErrUnsupported
	}
	return a.Conn.SetBaud(baud)
}

func TestRateChange(t *testing.T) {
	wiretest.Run(t, "beyond the adapter", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 9600, Awake: true})
		r.startOn(slowAdapter{r.conn}, nil)
		if err := r.SetBaud(t.Context(), 921600); !errors.Is(err, ucam.ErrUnavailable) || r.trace.Len() > 0 {
			t.Errorf("got %v, after %s", err, &r.trace)
		}
		r.snap(small) // The search skips those rates.
		if err := r.SetBaud(t.Context(), 921600); !errors.Is(err, ucam.ErrUnavailable) || r.sim.Baud() != 9600 {
			t.Errorf("got %v, camera at %d", err, r.sim.Baud())
		}
	})
	wiretest.Run(t, "behind a serial server", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		r.startOn(struct{ ucam.Port }{r.conn}, func(o *ucam.Options) { o.Baud = 921600 }).snap(small)
		if err := r.SetBaud(t.Context(), 9600); !errors.Is(err, ucam.ErrUnavailable) || r.sent("AA 07") > 0 {
			t.Errorf("got %v", err)
		}
	})
	wiretest.Run(t, "ignored", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}, "ignore-baud:always")
		if err := r.SetBaud(t.Context(), 460800); !errors.Is(err, ucam.ErrNoAnswer) || r.State().Baud != 115200 {
			t.Errorf("got %v at %d", err, r.State().Baud)
		}
	})
	wiretest.Run(t, "to a rate with no divider", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 115200})
		if err := r.SetBaud(t.Context(), 14400); !errors.Is(err, ucam.ErrInvalid) {
			t.Errorf("got %v", err)
		}
		must(t, r.start(func(o *ucam.Options) { o.Baud = 14400 }).Reset(t.Context(), ucam.ResetFull))
		if r.sim.Baud() != 14400 {
			t.Errorf("camera at %d", r.sim.Baud())
		}
	})
}

// unwired has modem lines that go nowhere.
type unwired struct{ *sim.Conn }

func (unwired) SetRTS(bool) error { return nil }

func TestReset(t *testing.T) {
	for kind, want := range map[ucam.ResetKind]int{
		ucam.ResetState: 460800, ucam.ResetFull: 115200, ucam.ResetHard: 115200,
	} {
		wiretest.Run(t, fmt.Sprint("kind ", kind), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{Baud: 460800}, "no-reset-ack", "frozen").start(withResetLine)
			if err := r.Reset(t.Context(), kind); err != nil || r.sim.Baud() != want {
				t.Errorf("camera at %d: %v", r.sim.Baud(), err)
			}
		})
	}
	wiretest.Run(t, "line not wired", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 460800})
		r.startOn(unwired{r.conn}, withResetLine).SetState(ucam.State{Baud: 460800})
		if err := r.Reset(t.Context(), ucam.ResetHard); !errors.Is(err, ucam.ErrNoAnswer) {
			t.Errorf("got %v", err)
		}
	})
	wiretest.Run(t, "line not wired, with no change of rate to show it", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 115200, Awake: true})
		err := r.startOn(unwired{r.conn}, withResetLine).Reset(t.Context(), ucam.ResetHard)
		if !errors.Is(err, ucam.ErrNoAnswer) || !strings.Contains(err.Error(), "did not reboot") {
			t.Errorf("got %v", err)
		}
	})
}

func TestHintDoesNotLockAFreshCameraOutOf14400(t *testing.T) {
	wiretest.Run(t, "last seen at 115200", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}).start(func(o *ucam.Options) { o.Baud = 14400 })
		r.SetState(ucam.State{Baud: 115200})
		must(t, r.Sync(t.Context()))
	})
}

func TestLeftoverAnswerIsNoSync(t *testing.T) {
	wiretest.Run(t, "from a camera that has since died", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 115200, Awake: true}, "late-sync")
		must(t, r.Sync(t.Context()))
		r.sim.SetReset(time.Now(), true)
		if err := r.Sync(t.Context()); !errors.Is(err, ucam.ErrNoAnswer) {
			t.Errorf("got %v", err)
		}
	})
}

// distant is a camera whose replies take 130 ms to come back.
type distant struct{ sim.Camera }

func (d distant) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	d.Camera.Receive(at, baud, b, func(at time.Time, baud int, data []byte) {
		out(at.Add(130*time.Millisecond), baud, data)
	})
}

func TestSlowLinkIsNotASleepingCamera(t *testing.T) {
	wiretest.Run(t, "between frames", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		r.startOn(struct{ ucam.Port }{sim.Connect(distant{r.sim}, 115200)}, nil)
		for range 2 {
			r.snap(small)
			must(t, r.KeepAwake(t.Context(), time.Now().Add(11*time.Second)))
		}
		r.wantNotice("")
	})
}

func TestKeepAwakeSparesTheNextSettle(t *testing.T) {
	wiretest.Run(t, "for an hour", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		r.snap(small)
		slot := time.Now().Add(time.Hour)
		must(t, r.KeepAwake(t.Context(), slot))
		if late := r.snap(small).Time.Sub(slot); late < 0 || late > 5*time.Millisecond {
			t.Errorf("the snapshot was %v late", late)
		}
	})
}
