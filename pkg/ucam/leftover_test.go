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

// unevenFrames sends a RAW frame with a gap after every 1000 bytes, and hears nothing until it has ended.
type unevenFrames struct {
	sim.Camera
	gap       time.Duration
	garbling  int // The host receives this many bytes for each one sent.
	deafUntil time.Time
}

func (u *unevenFrames) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	if at.Before(u.deafUntil) {
		return
	}
	u.Camera.Receive(at, baud, b, func(at time.Time, baud int, data []byte) {
		if len(data) <= ucam.MaxPackageSize {
			out(at, baud, data)
			return
		}
		for part := range slices.Chunk(data, 1000) {
			out(at, baud*u.garbling, bytes.Repeat(part, u.garbling))
			u.deafUntil = at.Add(sim.WireTime(len(part), baud))
			at = u.deafUntil.Add(u.gap)
		}
	})
}

func TestLeftoverFrameAtAnyRate(t *testing.T) {
	for _, baud := range []int{2400, 9600, 115200, 921600} {
		for _, gaps := range []bool{false, true} {
			for _, next := range []string{"series", "run that knows the rate", "run that does not"} {
				wiretest.Run(t, fmt.Sprint(baud, " baud, gaps ", gaps, ", then a ", next), func(t *testing.T) {
					afterKilledGuest(t, baud, gaps, next)
				})
			}
		}
	}
}

func afterKilledGuest(t *testing.T, baud int, gaps bool, next string) {
	r := newRig(t, ucamsim.Config{Baud: baud, Awake: true})
	camera := &unevenFrames{Camera: r.sim, garbling: 1}
	if gaps {
		camera.gap = min(sim.WireTime(100, baud), 200*time.Millisecond)
	}
	if next == "run that does not" && baud < 115200 {
		camera.garbling = 3
	}
	conn := sim.Connect(camera, baud)
	earlier := r.startOn(conn, func(o *ucam.Options) { o.Baud = baud }).Camera
	must(t, r.Sync(t.Context()))
	// Another program asks for a live frame of 160x120 in RGB565, and is killed.
	_, _ = conn.Write(wiretest.Hex(t, "AA 01 00 06 03 07 AA 04 02 00 00 00"))
	time.Sleep(300 * time.Millisecond)
	_, _ = conn.Read(make([]byte, 1<<16))

	r.startOn(conn, func(o *ucam.Options) { o.Trace = nil })
	if next != "run that does not" {
		r.SetState(earlier.State())
	}
	if next == "series" {
		must(t, r.Resume(t.Context(), earlier))
	}
	must(t, r.Sync(t.Context()))
	if late := time.Since(camera.deafUntil); late < 0 || late > 5*time.Second {
		t.Errorf("it was found %v after the frame's end", late)
	}
	r.snap(small)
	if r.State().Noisy {
		t.Errorf("the leftover was taken for noise: %q", r.notices)
	}
}

// talker is another kind of device, which sends a burst every second whatever it hears.
type talker struct {
	burst int
	next  time.Time
}

func (*talker) Baud() int                                { return 115200 }
func (*talker) Receive(time.Time, int, byte, sim.Sender) {}

func (k *talker) Advance(now time.Time, out sim.Sender) time.Time {
	if !now.Before(k.next) {
		out(now, k.Baud(), bytes.Repeat([]byte{'x'}, k.burst))
		k.next = now.Add(time.Second)
	}
	return k.next
}

func TestEndlessTalkIsNotWaitedOut(t *testing.T) {
	for _, burst := range []int{50, 600, 6000, 11520} {
		wiretest.Run(t, fmt.Sprint(burst, " bytes a second"), func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}).startOn(sim.Connect(&talker{burst: burst}, 115200), nil)
			var err error
			if took := timed(func() { err = r.Sync(t.Context()) }); !errors.Is(err, ucam.ErrNoAnswer) || took > 20*time.Second {
				t.Errorf("after %v: %v", took, err)
			}
		})
	}
}
