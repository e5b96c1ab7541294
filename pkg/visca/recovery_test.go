package visca_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

// board forwards a camera's bytes in whole blocks, at the line's own pace, and keeps the rest.
type board struct {
	sim.Camera
	size int
	held []byte
}

func (b *board) through(out sim.Sender) sim.Sender {
	return func(at time.Time, baud int, data []byte) {
		for b.held = append(b.held, data...); len(b.held) >= b.size; b.held = b.held[b.size:] {
			out(at, 2*baud, b.held[:b.size])
		}
	}
}

func (b *board) Receive(at time.Time, baud int, c byte, out sim.Sender) {
	b.Camera.Receive(at, baud, c, b.through(out))
}

func (b *board) Advance(now time.Time, out sim.Sender) time.Time {
	return b.Camera.Advance(now, b.through(out))
}

// Each step is a run of its own. Some have the last run's State, and some are another user's.
func TestEverythingWorksBehindABoard(t *testing.T) {
	leftovers := []string{"90 50 00 00 00 07 FF", "90 41 FF 90 51 FF", "90 50 02 FF", "90 60 41 FF",
		"90 50 00 20 04 66 01 00 02 FF", "90 42 FF", "02 FF"}
	rapid.Check(t, func(rt *rapid.T) {
		size := rapid.SampledFrom([]int{16, 32, 32, 64}).Draw(rt, "block")
		left := strings.Join(rapid.SliceOfN(rapid.SampledFrom(leftovers), 0, 8).Draw(rt, "left"), " ")
		steps := rapid.SliceOfN(rapid.IntRange(0, 8), 4, 12).Draw(rt, "steps")
		forgets := rapid.SliceOfN(rapid.Bool(), 12, 12).Draw(rt, "forgets")
		synctest.Test(t, func(t *testing.T) {
			held := wiretest.Hex(t, left)
			line := &board{viscasim.New(nil), size, held[max(0, len(held)-size+1):]}
			var state visca.State
			zoom, aperture := "0000", 8
			for i, step := range steps {
				r := newRig(t, sim.Connect(line, 9600), 1)
				if !forgets[i] {
					r.SetState(state)
				}
				want := map[string]string{}
				switch step {
				case 0:
					zoom = fmt.Sprintf("%04X", 0x111*(i+1))
					must(t, r.do("zoom direct "+zoom))
				case 1:
					if aperture < 15 {
						aperture++
					}
					must(t, r.do("aperture up"))
				case 2:
					wantError(t, r.do("focus direct 1"), visca.RefusalNotExecutable, "")
				case 3:
					wantError(t, r.do("rgain up"), visca.RefusalNotExecutable, "")
				case 4:
					must(t, r.do("clear", "power on", "zoom stop"))
				case 5:
					want["zoom"], want["focus"] = zoom, "3000"
				case 6:
					want["aperture"] = fmt.Sprintf("%02X", aperture)
				case 7:
					want["version"], want["mirror"] = "0020-049A-0100-02", "off"
				default:
					want["mirror"] = "off"
				}
				for _, name := range slices.Sorted(maps.Keys(want)) {
					if got := r.value(name); got != want[name] {
						t.Errorf("step %d: %s is %s, not %s", i, name, got, want[name])
					}
				}
				if t.Failed() {
					t.Fatalf("block %d, left %q, steps %v, forgets %v, at %d:\n%s", size, left, steps, forgets, i, &r.trace)
				}
				state = r.State()
				must(t, r.Close())
				time.Sleep(5 * time.Second)
			}
		})
	})
}

func TestTimeAloneNeverProvesTheLinkBack(t *testing.T) {
	wiretest.Run(t, "a day later", func(t *testing.T) {
		first := simulated(t, "dead")
		_, _ = first.ZoomPosition(t.Context())
		time.Sleep(24 * time.Hour)
		next := scripted(t, askVersion, "< 90 50 00 00 00 07 FF", version, askZoom, zoomIs2590, askZoom, zoomIs2590)
		next.SetState(first.State())
		if got := next.value("zoom") + next.value("zoom"); got != "25902590" || next.State() != (visca.State{}) {
			t.Errorf("got %s, and the state %v", got, next.State())
		}
	})
}

func TestSlowLinkIsNotFlooded(t *testing.T) {
	wiretest.Run(t, "300 ms each way round", func(t *testing.T) {
		r := scripted(t, askZoom, "~ 300ms", zoomIs2590, mirrorOn, "~ 300ms", "< 90 41 FF", "~ 2s", "< 90 51 FF")
		r.value("zoom")
		must(t, r.do("mirror on"))
	})
}

func TestStrayErrorDoesNotRepeatAStep(t *testing.T) {
	for _, retries := range []int{0, 2} {
		wiretest.Run(t, fmt.Sprint(retries), func(t *testing.T) {
			camera, _ := visca.New(sim.Connect(viscasim.New(sim.Faults{"error-before-ack": 1}), 9600),
				visca.Options{Retries: retries})
			must(t, camera.Do(t.Context(), parse(t, "aperture up")))
			if got, err := camera.Inquire(t.Context(), "aperture"); got.Value != "09" {
				t.Errorf("got %v, %v", got, err)
			}
			must(t, camera.Close())
		})
	}
}

func TestCameraKeepsItsAddress(t *testing.T) {
	for _, fault := range []sim.Fault{"lost-request", "lost-replies", "late-answer"} {
		wiretest.Run(t, string(fault), func(t *testing.T) {
			r := newRig(t, viscasim.New(sim.Faults{"address-2": 1, fault: 1}).Connect(9600), 2)
			if r.value("zoom") != "0000" || r.sent("88") > 0 {
				t.Errorf("sent an address set:\n%s", &r.trace)
			}
		})
	}
}

func TestIgnoredInquiryCostsOnlyItsRow(t *testing.T) {
	for _, name := range []string{"power", "version"} {
		wiretest.Run(t, name, func(t *testing.T) {
			readings, err := simulated(t, "ignores-"+name).InquireAll(t.Context())
			must(t, err)
			for _, reading := range readings {
				if (reading.Err != nil) != (reading.Name == name) {
					t.Errorf("%s: %v", reading.Name, reading.Err)
				}
			}
		})
	}
}

// rivalled is a port that another program has open too.
type rivalled struct{ *sim.Conn }

func (rivalled) Facts() transport.Facts {
	return transport.Facts{Port: "/dev/ttyS0", Holders: []transport.Holder{{PID: 412, Command: "agetty"}}}
}

func TestDiagnosis(t *testing.T) {
	const wiring = "TX and RX"
	for _, c := range []struct{ faults, command, says, omits string }{
		{"dead", "mirror on", "silence|" + wiring + "|uCAM", "echo"},
		{"dead,echo", "mirror on", "echo", "supply"},
		{"dead,echo", "clear", "echo", "supply"},
		{"dead,echo", "address-set", "echo", "supply"},
		{"only-completions", "mirror on", "heard only 90 51 FF", wiring},
		{"starting", "mirror on", "only the address set|starting|power on", wiring},
		{"starting", "power on", "only the address set|starting", "camctl visca power on"},
		{"wrong-address", "mirror on", "from address 2|--address 2", wiring},
		{"no-completion", "mirror on", "accepted, but not completed", wiring},
		{"error-after-ack", "power on", "error 41", "camctl visca power on"},
		{"dead,rival", "mirror on", "pid 412 (agetty)|stop that program", wiring},
	} {
		wiretest.Run(t, c.faults+" "+c.command, func(t *testing.T) {
			specs, hasRival := strings.CutSuffix(c.faults, ",rival")
			faults, err := sim.ParseFaults(viscasim.Faults, strings.Split(specs, ",")...)
			must(t, err)
			conn := sim.Connect(viscasim.New(faults), 9600)
			var port visca.Port = conn
			if hasRival {
				port = rivalled{conn}
			}
			camera, _ := visca.New(port, visca.Options{})
			err = camera.Do(t.Context(), parse(t, c.command))
			must(t, camera.Close())
			said := fmt.Sprint(err, "\n", hint.Of(err))
			for want := range strings.SplitSeq(c.says, "|") {
				if !strings.Contains(said, want) || strings.Contains(said, c.omits) {
					t.Errorf("said %q; want %q and not %q", said, want, c.omits)
				}
			}
		})
	}
	wiretest.Run(t, "a step whose replies are lost", func(t *testing.T) {
		err := provenThen(t, "lost-replies").do("aperture up")
		wantError(t, err, visca.ErrNoAnswer, "answers other packets; it was not sent again")
	})
	wiretest.Run(t, "another address replies to a command", func(t *testing.T) {
		const recall, stranger = "> 81 01 04 3F 02 01 FF", "< A0 41 FF A0 51 FF"
		r := scripted(t, recall, stranger, askVersion, version, recall, stranger, askVersion, version, askPower,
			"< 90 50 02 FF")
		wantError(t, r.do("preset recall 1"), visca.ErrNoAnswer, "address 2 replied")
	})
	for _, name := range []string{"zoom", "mirror", "version"} {
		wiretest.Run(t, "standby answers only the power inquiry: "+name, func(t *testing.T) {
			_, err := newRig(t, sim.Connect(&asleep{}, 9600), 1).Inquire(t.Context(), name)
			wantError(t, err, visca.ErrNoAnswer, "standby")
			if advice := hint.Of(err); !strings.Contains(advice, "camctl visca power on") {
				t.Errorf("the hint is %q", advice)
			}
		})
	}
	wiretest.Run(t, "a camera on an echoing line is cleared", func(t *testing.T) {
		must(t, simulated(t, "echo").do("clear"))
	})
}

// asleep is a camera that answers the power inquiry with "off", and nothing else.
type asleep struct{ heard string }

func (*asleep) Baud() int { return 9600 }

func (*asleep) Advance(time.Time, sim.Sender) time.Time { return time.Time{} }

func (a *asleep) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	a.heard += string([]byte{b})
	if strings.HasSuffix(a.heard, "\x81\x09\x04\x00\xFF") {
		out(at.Add(viscasim.ReplyDelay), baud, []byte{0x90, 0x50, 0x03, 0xFF})
	}
}

// distant is a camera whose replies take 700 ms to come back.
type distant struct{ sim.Camera }

func delayed(out sim.Sender) sim.Sender {
	return func(at time.Time, baud int, data []byte) { out(at.Add(700*time.Millisecond), baud, data) }
}

func (d distant) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	d.Camera.Receive(at, baud, b, delayed(out))
}

func (d distant) Advance(now time.Time, out sim.Sender) time.Time {
	return d.Camera.Advance(now, delayed(out))
}

func TestTimedMoveOverAnyLink(t *testing.T) {
	for name, camera := range map[string]sim.Camera{
		"slow": distant{viscasim.New(nil)}, "blocks": viscasim.New(sim.Faults{"blocks": 1}),
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			r := newRig(t, sim.Connect(camera, 9600), 1)
			must(t, r.DoFor(t.Context(), parse(t, "zoom tele speed=0"), 200*time.Millisecond))
			r.wantStillPartWay()
		})
	}
}

func TestLargeBlocksAndNoVersionDoNotLockThePortOut(t *testing.T) {
	wiretest.Run(t, "runs back to back", func(t *testing.T) {
		line := &board{Camera: viscasim.New(sim.Faults{"ignores-version": 1}), size: 64}
		var state visca.State
		for run := range 8 {
			r := newRig(t, sim.Connect(line, 9600), 1)
			r.SetState(state)
			// The first run has both traits to find out, and may run out of time.
			if got, err := r.Inquire(t.Context(), "zoom"); run > 0 && got.Value != "0000" {
				t.Errorf("run %d gave %q: %v", run, got.Value, err)
			}
			state = r.State()
			must(t, r.Close())
		}
	})
}
