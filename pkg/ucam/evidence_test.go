package ucam_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

// zeroCounter is a camera whose ACK of SYNC is byte for byte the host's closing one.
type zeroCounter struct{ sim.Camera }

func (z zeroCounter) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	z.Camera.Receive(at, baud, b, func(at time.Time, baud int, data []byte) {
		if len(data) == 12 && data[1] == 0x0E {
			data[3] = 0
		}
		out(at, baud, data)
	})
}

func TestEchoingLine(t *testing.T) {
	for _, batch := range []time.Duration{0, 16 * time.Millisecond} {
		wiretest.Run(t, fmt.Sprint("with a camera that then dies, in batches of ", batch), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}, "echo")
			conn := sim.Connect(zeroCounter{r.sim}, 115200)
			conn.Batch = batch
			r.startOn(conn, func(o *ucam.Options) { o.Baud = 460800 }).snap(small)
			r.checked(r.Raw(t.Context(), ucam.RawOptions{Shot: ucam.Shot{Live: true}}))
			must(t, r.Reset(t.Context(), ucam.ResetFull))
			must(t, r.Sync(t.Context()))
			r.wantNotice("")
			r.sim.SetReset(time.Now(), true)
			if err := r.Sync(t.Context()); !errors.Is(err, ucam.ErrNoAnswer) {
				t.Errorf("got %v", err)
			}
		})
		wiretest.Run(t, fmt.Sprint("with only an earlier run's closing ACK, in batches of ", batch), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}, "echo", "dead")
			r.conn.Batch = batch
			_, _ = r.conn.Write(wiretest.Hex(t, "AA 0E 0D 00 00 00"))
			if err := r.Sync(t.Context()); !errors.Is(err, ucam.ErrNoAnswer) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestEchoIsOutwaitedOncePerPort(t *testing.T) {
	for _, idle := range []time.Duration{time.Second, time.Minute} {
		wiretest.Run(t, fmt.Sprint("the next run, after ", idle), func(t *testing.T) {
			nextRun := func(wrap func(sim.Camera) sim.Camera) time.Duration {
				r := newRig(t, ucamsim.Config{})
				conn := sim.Connect(wrap(r.sim), 115200)
				must(t, r.startOn(conn, nil).Sync(t.Context()))
				time.Sleep(idle)
				r.nextRun(conn)
				return timed(func() { must(t, r.Sync(t.Context())) })
			}
			usual := nextRun(func(c sim.Camera) sim.Camera { return c })
			if took := nextRun(func(c sim.Camera) sim.Camera { return zeroCounter{c} }); took > usual+2*time.Millisecond {
				t.Errorf("took %v, and %v with another counter", took, usual)
			}
		})
	}
	for _, batch := range []time.Duration{0, 16 * time.Millisecond, 80 * time.Millisecond} {
		wiretest.Run(t, fmt.Sprint("then a loopback with a closing ACK on it, in batches of ", batch), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}, "echo", "dead")
			r.conn.Batch = batch
			r.SetState(ucam.State{Baud: 115200, Woke: time.Now(), LastHeard: time.Now(), ZeroCounter: true})
			_, _ = r.conn.Write(wiretest.Hex(t, "AA 0E 0D 00 00 00"))
			if err := r.Sync(t.Context()); !errors.Is(err, ucam.ErrNoAnswer) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestEarlierRunsAnswerIsNoSync(t *testing.T) {
	wiretest.Run(t, "left unread", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 115200, Awake: true})
		_, _ = r.conn.Write(wiretest.Hex(t, "AA 0D 00 00 00 00"))
		time.Sleep(time.Second)
		r.sim.SetReset(time.Now(), true)
		if err := r.Sync(t.Context()); !errors.Is(err, ucam.ErrNoAnswer) {
			t.Errorf("got %v", err)
		}
	})
}

func TestLateAckIsNotTheNextCommands(t *testing.T) {
	wiretest.Run(t, "of the same kind", func(t *testing.T) {
		camera := scripted(t, handshake, []string{
			"> AA 13 00 00 00 00", "~ 600ms", "< AA 0E 13 01 00 00", "> AA 13 01 00 00 00",
		})
		must(t, camera.Sync(t.Context()))
		for _, light := range []ucam.Light{ucam.Light50Hz, ucam.Light60Hz} {
			if err := camera.Set(t.Context(), ucam.Settings{Light: light}); !errors.Is(err, ucam.ErrNoAnswer) {
				t.Errorf("%d Hz: got %v", light, err)
			}
		}
	})
}

// oddData is a camera that sends what rewrite returns, in place of the ACK of GET PICTURE and the DATA after it.
type oddData struct {
	sim.Camera
	rewrite func(ack, data []byte) []byte
}

func (o oddData) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	var ack []byte
	o.Camera.Receive(at, baud, b, func(at time.Time, baud int, data []byte) {
		switch {
		case bytes.HasPrefix(data, []byte{0xAA, 0x0E, 0x04}):
			ack = data
		case ack != nil:
			out(at, baud, o.rewrite(ack, data))
			ack = nil
		default:
			out(at, baud, data)
		}
	})
}

func TestDataThatDoesNotFitTheRequest(t *testing.T) {
	start := func(t *testing.T, rewrite func(ack, data []byte) []byte) *rig {
		r := newRig(t, ucamsim.Config{})
		return r.startOn(sim.Connect(oddData{r.sim, rewrite}, 115200), nil)
	}
	stale := []byte{0xAA, 0x0A, 0x02, 0xFA, 0x01, 0x00} // This announces exactly one full package.
	wiretest.Run(t, "always names a live JPEG", func(t *testing.T) {
		r := start(t, func(ack, data []byte) []byte { return slices.Concat(ack, data[:2], []byte{0x05}, data[3:]) })
		r.snap(small)
		r.checked(r.Raw(t.Context(), ucam.RawOptions{}))
	})
	wiretest.Run(t, "comes before the ACK", func(t *testing.T) {
		start(t, func(ack, data []byte) []byte { return slices.Concat(data, ack) }).snap(small)
	})
	wiretest.Run(t, "is followed by the right one", func(t *testing.T) {
		r := start(t, func(ack, data []byte) []byte { return slices.Concat(ack, stale, data) })
		r.snap(small)
		r.wantNotice("")
	})
	wiretest.Run(t, "is another picture's, and no other comes", func(t *testing.T) {
		r := start(t, func(ack, _ []byte) []byte { return slices.Concat(ack, stale) })
		if _, err := r.Snap(t.Context(), small); !errors.Is(err, ucam.ErrCorrupt) {
			t.Errorf("got %v", err)
		}
	})
}

// dataAfterPackages is a camera that repeats a DATA frame after each package.
type dataAfterPackages struct{ sim.Camera }

func (d dataAfterPackages) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	d.Camera.Receive(at, baud, b, func(at time.Time, baud int, data []byte) {
		out(at, baud, data)
		if data[0] != 0xAA {
			out(at, baud, []byte{0xAA, 0x0A, 0x01, 0xF4, 0x03, 0x00})
		}
	})
}

func TestWholeFramesAreNotNoise(t *testing.T) {
	wiretest.Run(t, "between packages", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		r.startOn(sim.Connect(dataAfterPackages{r.sim}, 115200), nil).snap(small)
		if readings := r.sent("AA 04"); readings != 1 {
			t.Errorf("the picture was read %d times", readings)
		}
	})
}

func TestFullResetNeedsNoSync(t *testing.T) {
	for _, baud := range []int{115200, 460800} {
		wiretest.Run(t, fmt.Sprint("every SYNC is refused at ", baud), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{Baud: baud}, "nak-sync")
			must(t, r.Reset(t.Context(), ucam.ResetFull))
			r.snap(small)
		})
	}
}

func TestVerifyingTurnsItselfOn(t *testing.T) {
	const getSnapshot = "AA 04 01"
	for fault, readings := range map[string]int{
		"pad-byte": 1, "late-byte": 1, "drop-package": 1, "echo": 1, "flip-byte": 2, "drop-byte": 2,
	} {
		for _, live := range []bool{false, true} {
			wiretest.Run(t, fmt.Sprint(fault, ", live ", live), func(t *testing.T) {
				r := newRig(t, ucamsim.Config{}, fault)
				opts := ucam.SnapOptions{Shot: ucam.Shot{Live: live}}
				r.snap(opts)
				must(t, r.Reset(t.Context(), ucam.ResetFull))
				state := r.State()
				r.start(nil).SetState(state)
				r.snap(opts)
				if got := r.sent("AA 04"); got != readings || readings == 2 && r.sent(getSnapshot) != 2 {
					t.Errorf("the next picture was read %d times, want %d", got, readings)
				}
			})
		}
	}
	wiretest.Run(t, "RAW that is short, then changed", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}, "drop-byte", "swap-bytes")
		r.checked(r.Raw(t.Context(), ucam.RawOptions{Shot: ucam.Shot{Live: true}}))
		r.wantNotice("from here on taking snapshots")
	})
}

func TestWorkingPackageSizeIsKept(t *testing.T) {
	wiretest.Run(t, "for the next picture", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}, "small-packages")
		r.snap(small)
		before := slices.Clone(r.notices)
		if r.snap(small); !slices.Equal(r.notices, before) {
			t.Errorf("notices %q", r.notices)
		}
	})
}
