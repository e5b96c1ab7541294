package visca_test

import (
	"bytes"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

// farCamera is a camera whose replies all take longer, and which may ignore every inquiry.
type farCamera struct {
	sim.Camera
	lag         time.Duration
	noInquiries bool
	refuses     bool // inquiries, with error 02
	packet      []byte
}

func (f *farCamera) delay(out sim.Sender) sim.Sender {
	return func(at time.Time, baud int, data []byte) { out(at.Add(f.lag), baud, data) }
}

func (f *farCamera) Receive(at time.Time, baud int, c byte, out sim.Sender) {
	f.packet = append(f.packet, c)
	if c != 0xFF {
		return
	}
	if !f.noInquiries || !bytes.HasPrefix(f.packet, []byte{0x81, 0x09}) {
		for _, b := range f.packet {
			f.Camera.Receive(at, baud, b, f.delay(out))
		}
	} else if f.refuses {
		f.delay(out)(at, baud, []byte{0x90, 0x60, 0x02, 0xFF})
	}
	f.packet = nil
}

func (f *farCamera) Advance(now time.Time, out sim.Sender) time.Time {
	return f.Camera.Advance(now, f.delay(out))
}

func far(t *testing.T, lag time.Duration, noInquiries bool) *rig {
	return newRig(t, sim.Connect(&farCamera{Camera: viscasim.New(nil), lag: lag, noInquiries: noInquiries}, 9600), 1)
}

func TestSlowButSoundLink(t *testing.T) {
	for _, lag := range []time.Duration{600 * time.Millisecond, 750 * time.Millisecond, 950 * time.Millisecond} {
		wiretest.Run(t, lag.String(), func(t *testing.T) {
			r := far(t, lag, false)
			if got := r.value("zoom") + " " + r.value("focus"); got != "0000 3000" {
				t.Errorf("got %s", got)
			}
		})
		wiretest.Run(t, lag.String()+" with no inquiries", func(t *testing.T) {
			must(t, far(t, lag, true).do("aperture up"))
		})
	}
}

func TestSecondAckInTheSocketKeepsTheCommand(t *testing.T) {
	wiretest.Run(t, "a stray ACK comes first", func(t *testing.T) {
		must(t, scripted(t, mirrorOn, "~ 30ms", "< 90 41 FF", "~ 35ms", "< 90 41 FF", "< 90 51 FF").do("mirror on"))
	})
}

func TestCameraThatIgnoresMarkersIsNotLockedOut(t *testing.T) {
	wiretest.Run(t, "after a failed run", func(t *testing.T) {
		r := far(t, 0, true)
		r.SetState(visca.State{OutOfStep: true})
		must(t, r.do("aperture up"))
		if r.State() != (visca.State{}) {
			t.Errorf("the state is %v", r.State())
		}
	})
}

func TestOldMarkerAnswerDoesNotVouchForALateReply(t *testing.T) {
	wiretest.Run(t, "the last run's zoom arrives between its markers", func(t *testing.T) {
		old := []string{"90 50 00 20 04 66 01 00 02 FF", "90 50 00 00 00 07 FF", "90 50 00 20 04 66 01 00 02 FF"}
		r := newRig(t, sim.Connect(&backlog{Camera: viscasim.New(nil), t: t, due: time.Now(), replies: old}, 9600), 1)
		r.SetState(visca.State{OutOfStep: true, LateAnswerUntil: time.Now().Add(3 * time.Second)})
		if got := r.value("focus"); got != "3000" {
			t.Errorf("the focus is %s", got)
		}
	})
}

// backlog sends old replies, 200 ms apart, ahead of any new one.
type backlog struct {
	sim.Camera
	t       *testing.T
	due     time.Time
	replies []string
}

func (b *backlog) Receive(at time.Time, baud int, c byte, out sim.Sender) {
	for _, old := range b.replies {
		b.due = b.due.Add(200 * time.Millisecond)
		out(b.due, baud, wiretest.Hex(b.t, old))
	}
	b.replies = nil
	b.Camera.Receive(at, baud, c, out)
}

func TestAnsweredAddressSetEndsTheWaitForLateReplies(t *testing.T) {
	wiretest.Run(t, "a clone that needs an address", func(t *testing.T) {
		r := simulated(t, "needs-address")
		r.value("zoom")
		if late := r.State().LateAnswerUntil; !late.IsZero() {
			t.Errorf("the next run would wait for %v", time.Until(late))
		}
	})
}

func TestRefusedMarkersAreNotTheNextRefusal(t *testing.T) {
	wiretest.Run(t, "on a slow link", func(t *testing.T) {
		line := &farCamera{Camera: viscasim.New(nil), lag: 400 * time.Millisecond, noInquiries: true, refuses: true}
		r := newRig(t, sim.Connect(line, 9600), 1)
		r.SetState(visca.State{OutOfStep: true})
		must(t, r.do("mirror on", "flip on"))
	})
}

func TestSlowLinkTakesOnePacketForEachInquiry(t *testing.T) {
	for lag := 500 * time.Millisecond; lag <= 3*time.Second; lag += 100 * time.Millisecond {
		wiretest.Run(t, lag.String(), func(t *testing.T) {
			r := far(t, lag, false)
			if got := r.value("zoom") + " " + r.value("focus"); got != "0000 3000" || r.sent("") != 2 {
				t.Errorf("got %s in %d packets", got, r.sent(""))
			}
			if remembered := r.State().RoundTrip; (remembered - lag).Abs() > 50*time.Millisecond {
				t.Errorf("the next run is told of a round trip of %v", remembered)
			}
		})
	}
}

func TestLinkThatTurnsSlow(t *testing.T) {
	wiretest.Run(t, "from 0 to 3 s", func(t *testing.T) {
		line := &farCamera{Camera: viscasim.New(nil)}
		r := newRig(t, sim.Connect(line, 9600), 1)
		r.value("focus")
		synctest.Wait()
		line.lag = 3 * time.Second
		if got := r.value("zoom") + " " + r.value("focus"); got != "0000 3000" || r.sent("88") > 0 {
			t.Errorf("got %s:\n%s", got, &r.trace)
		}
	})
}

func TestTimeoutServesALinkThatIsSlowerStill(t *testing.T) {
	wiretest.Run(t, "8 s", func(t *testing.T) {
		line := &farCamera{Camera: viscasim.New(nil), lag: 8 * time.Second}
		camera, err := visca.New(sim.Connect(line, 9600), visca.Options{Timeout: 10 * time.Second})
		must(t, err)
		defer func() { _ = camera.Close() }()
		if got, err := camera.Inquire(t.Context(), "focus"); got.Value != "3000" {
			t.Errorf("got %q, %v", got.Value, err)
		}
	})
}

func TestStopDoesNotWaitBehindASlowInquiry(t *testing.T) {
	wiretest.Run(t, "3 s", func(t *testing.T) {
		r := far(t, 3*time.Second, false)
		must(t, r.do("zoom tele speed=0"))
		var others sync.WaitGroup
		others.Go(func() { r.value("focus") })
		time.Sleep(time.Second)
		others.Go(func() { must(t, r.StopZoom(t.Context())) })
		time.Sleep(time.Millisecond)
		if r.sent("81 01 04 07 00") != 1 {
			t.Error("the stop is waiting for the inquiry's answer")
		}
		others.Wait()
		r.wantStillPartWay()
	})
}

func TestDeadLineFailsWithinSeconds(t *testing.T) {
	for _, command := range []string{"mirror on", "aperture up", "zoom stop"} {
		wiretest.Run(t, command, func(t *testing.T) {
			r := simulated(t, "dead")
			for range 3 {
				began := time.Now()
				wantError(t, r.do(command), visca.ErrNoAnswer, "silence")
				if took := time.Since(began); took > 9500*time.Millisecond {
					t.Errorf("it took %v", took)
				}
			}
			if steps := r.sent("81 01 04 02 02"); command == "aperture up" && steps != 3 {
				t.Errorf("three steps were sent %d times, though the wiring may only be able to send", steps)
			}
		})
	}
}

func TestRunAfterAFailedOneDoesNotWaitOutEveryMarker(t *testing.T) {
	wiretest.Run(t, "the camera is back, and late once", func(t *testing.T) {
		first := simulated(t, "dead")
		_, _ = first.ZoomPosition(t.Context())
		_, _ = first.ZoomPosition(t.Context())
		next := simulated(t, "late-answer")
		next.SetState(first.State())
		if got := next.value("focus"); got != "3000" {
			t.Errorf("the focus is %s", got)
		}
	})
}
