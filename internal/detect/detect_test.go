package detect

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
	"github.com/camctl/camctl/pkg/visca"
)

const simVersion = "0020-049A-0100-02"

// allowed matches all that a probe may send: SYNC, its closing ACK, the frames that end a transfer, a filler
// byte, and the VISCA version and power inquiries.
var allowed = regexp.MustCompile(`^(AA0D00000000|AA0E0D000000|AA0E0000F0F0|AA0E0A000100|00|8[1-7]09(0002|0400)FF)$`)

// wire records every write, and fails the test for a forbidden one.
type wire struct {
	*sim.Conn
	t          *testing.T
	baud       int
	writes     []string
	freshSyncs int
	viscaBytes int
}

func (w *wire) SetBaud(baud int) error {
	w.baud = baud
	return w.Conn.SetBaud(baud)
}

func (w *wire) Write(p []byte) (int, error) {
	text := fmt.Sprintf("%X", p)
	switch {
	case !allowed.MatchString(text):
		w.t.Errorf("sent %s", text)
	case w.baud == 115200 && text == "AA0D00000000":
		w.freshSyncs++
	case slices.Contains([]int{9600, 14400, 56000, 57600, 921600}, w.baud) && w.freshSyncs < 60:
		w.t.Errorf("sent %s at %d baud after %d SYNCs at 115200", text, w.baud, w.freshSyncs)
	case text[0] == '8' && w.baud != 9600 && w.baud != sim.AnyRate:
		w.t.Errorf("sent %s at %d baud", text, w.baud)
	case text[0] == '8':
		w.viscaBytes += len(p)
	}
	w.writes = append(w.writes, text)
	return w.Conn.Write(p)
}

// server hides SetBaud, as a plain TCP serial server has none.
type server struct{ transport.Port }

func record(t *testing.T, camera sim.Camera, baud int) *wire {
	return &wire{Conn: sim.Connect(camera, baud), t: t, baud: baud}
}

func faults(t *testing.T, known []sim.FaultInfo, names string) sim.Faults {
	parsed, err := sim.ParseFaults(known, strings.Fields(names)...)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func detectOn(ctx context.Context, t *testing.T, cache string, port transport.Port) Result {
	d := Detector{Cache: cache, open: func(context.Context, string) (transport.Port, error) { return port, nil }}
	began := time.Now()
	result := d.Run(ctx, []string{"cam"})[0]
	if took := time.Since(began); took >= answerTime {
		t.Errorf("took %v", took)
	}
	result.Port = ""
	return result
}

func remember(cache string, baud int) {
	session.UcamStore(cache, "cam").Save(ucam.State{Baud: baud})
}

func requireUcam(t *testing.T, camera *ucamsim.Camera, cache string, baud int) {
	w := record(t, camera, 115200)
	got := detectOn(t.Context(), t, cache, w)
	stored := session.UcamStore(cache, "cam").Load()
	if got != (Result{Camera: Ucam, Rate: baud}) || camera.Baud() != baud || stored.Baud != baud {
		t.Fatalf("got %+v, with the camera at %d and %+v stored", got, camera.Baud(), stored)
	}
	// Only a camera that is aligned, and whose sync was closed, acknowledges LIGHT at once.
	time.Sleep(100 * time.Millisecond)
	conn := sim.Connect(camera, baud)
	reply := make([]byte, 64)
	_, _ = conn.Write([]byte{0xAA, 0x13, 0, 0, 0, 0})
	time.Sleep(100 * time.Millisecond)
	n, _ := transport.ReadBefore(t.Context(), conn, reply, time.Now().Add(time.Second))
	if !bytes.Contains(reply[:n], []byte{0xAA, 0x0E, 0x13}) {
		t.Errorf("the next command got % X", reply[:n])
	}
}

func TestAFreshUcamEndsAt115200(t *testing.T) {
	for _, remembered := range []int{0, 9600, 57600, 460800, 921600} {
		for _, fault := range []string{"", "slow-wake", "late-sync", "partial-sync", "echo", "frozen", "misaligned"} {
			wiretest.Run(t, fmt.Sprint(remembered, fault), func(t *testing.T) {
				cache := t.TempDir()
				remember(cache, remembered)
				requireUcam(t, ucamsim.New(ucamsim.Config{Faults: faults(t, ucamsim.Faults, fault)}), cache, 115200)
			})
		}
		wiretest.Run(t, fmt.Sprint(remembered, "booting"), func(t *testing.T) {
			cache := t.TempDir()
			camera := ucamsim.New(ucamsim.Config{})
			remember(cache, remembered)
			camera.SetReset(time.Now(), true)
			camera.SetReset(time.Now(), false)
			requireUcam(t, camera, cache, 115200)
		})
	}
}

func TestAUcamIsFoundAtEveryRate(t *testing.T) {
	for _, baud := range ucam.Bauds() {
		for _, state := range []string{"asleep", "awake", "frozen"} {
			wiretest.Run(t, fmt.Sprint(baud, state), func(t *testing.T) {
				cfg := ucamsim.Config{Baud: baud, Awake: state == "awake"}
				if state == "frozen" {
					cfg.Faults = faults(t, ucamsim.Faults, state)
				}
				requireUcam(t, ucamsim.New(cfg), t.TempDir(), baud)
			})
		}
	}
	for _, baud := range []int{9600, 57600, 460800, 921600} {
		wiretest.Run(t, fmt.Sprint(baud, "remembered"), func(t *testing.T) {
			cache := t.TempDir()
			remember(cache, baud)
			requireUcam(t, ucamsim.New(ucamsim.Config{Baud: baud, Faults: faults(t, ucamsim.Faults, "slow-wake")}), cache, baud)
		})
	}
}

func TestOddUcams(t *testing.T) {
	wiretest.Run(t, "refuses everything", func(t *testing.T) {
		camera := ucamsim.New(ucamsim.Config{Faults: faults(t, ucamsim.Faults, "nak-sync")})
		got := detectOn(t.Context(), t, t.TempDir(), record(t, camera, 115200))
		if got != (Result{Camera: Ucam, Rate: 115200}) {
			t.Errorf("got %+v", got)
		}
	})
	wiretest.Run(t, "behind a server", func(t *testing.T) {
		port := server{record(t, ucamsim.New(ucamsim.Config{Baud: 921600}), sim.AnyRate)}
		got := detectOn(t.Context(), t, t.TempDir(), port)
		if got != (Result{Camera: Ucam}) {
			t.Errorf("got %+v", got)
		}
	})
	wiretest.Run(t, "interrupted", func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		cfg := ucamsim.Config{Baud: 115200, Awake: true, Faults: faults(t, ucamsim.Faults, "late-sync")}
		w := record(t, ucamsim.New(cfg), 115200)
		detectOn(ctx, t, t.TempDir(), w)
		if w.writes[len(w.writes)-1] != "AA0E0D000000" {
			t.Errorf("the sync was left open: %v", w.writes)
		}
	})
}

func TestAViscaCameraIsFoundAndLeftUsable(t *testing.T) {
	for _, fault := range []string{
		"", "standby", "echo", "split", "unasked", "stale-completion", "ignores-version", "ignores-power",
		"blocks", "blocks ignores-version", "blocks ignores-power", "blocks standby",
	} {
		for address := 1; address <= 7; address++ {
			wiretest.Run(t, fmt.Sprint(fault, address), func(t *testing.T) {
				cache := t.TempDir()
				camera := viscasim.New(faults(t, viscasim.Faults, fault))
				// An earlier user sets the address, and leaves answers behind in a board.
				setAddress := []byte{0x88, 0x30, byte(address), 0xFF}
				askZoom := []byte{0x80 | byte(address), 0x09, 0x04, 0x47, 0xFF}
				earlier := slices.Concat(setAddress, bytes.Repeat(askZoom, address-1))
				_, _ = sim.Connect(camera, 9600).Write(earlier)
				time.Sleep(time.Second)

				want := Result{Camera: Visca, Rate: 9600, Address: address, Version: simVersion}
				if strings.Contains(fault, "ignores-version") {
					want.Version = ""
				}
				if got := detectOn(t.Context(), t, cache, record(t, camera, 115200)); got != want {
					t.Fatalf("got %+v", got)
				}
				stored := session.ViscaStore(cache, "cam").Load()
				if strings.Contains(fault, "blocks") && !stored.OutOfStep || fault == "" && stored.OutOfStep {
					t.Errorf("the stored state is %+v", stored)
				}
				if strings.Contains(fault, "standby") {
					return
				}
				next, _ := visca.New(sim.Connect(camera, 9600), visca.Options{Address: address})
				defer func() { _ = next.Close() }()
				next.SetState(stored)
				if reading, err := next.Inquire(t.Context(), "mirror"); err != nil || reading.Value != "off" {
					t.Errorf("the next inquiry got %+v, %v", reading, err)
				}
			})
		}
	}
}

func TestOddViscaCameras(t *testing.T) {
	for fault, want := range map[string]Result{
		"needs-address":  {Camera: None},
		"wrong-address":  {Camera: Visca, Rate: 9600, Version: simVersion},
		"lost-request:9": {Camera: Visca, Rate: 9600, Address: 1, Version: simVersion},
	} {
		wiretest.Run(t, fault, func(t *testing.T) {
			got := detectOn(t.Context(), t, t.TempDir(), record(t, viscasim.New(faults(t, viscasim.Faults, fault)), 115200))
			if got != want {
				t.Errorf("got %+v", got)
			}
		})
	}
	wiretest.Run(t, "behind a server", func(t *testing.T) {
		got := detectOn(t.Context(), t, t.TempDir(), server{record(t, viscasim.New(nil), sim.AnyRate)})
		if got != (Result{Camera: Visca, Address: 1, Version: simVersion}) {
			t.Errorf("got %+v", got)
		}
	})
}

// hiss is a line that never stops sending random bytes.
type hiss struct {
	random *rand.ChaCha8
	next   time.Time
}

func (*hiss) Baud() int { return 115200 }

func (*hiss) Receive(time.Time, int, byte, sim.Sender) {}

func (h *hiss) Advance(now time.Time, out sim.Sender) time.Time {
	if !now.Before(h.next) {
		data := make([]byte, 100)
		_, _ = h.random.Read(data)
		out(now, 115200, data)
		h.next = now.Add(10 * time.Millisecond)
	}
	return h.next
}

func TestALineWithNoCamera(t *testing.T) {
	for _, fault := range []string{"dead", "dead echo", "babble", "hiss"} {
		for _, limit := range []time.Duration{time.Hour, 2500 * time.Millisecond} {
			wiretest.Run(t, fmt.Sprint(fault, limit), func(t *testing.T) {
				var line sim.Camera = &hiss{random: rand.NewChaCha8([32]byte{})}
				if fault != "hiss" {
					line = ucamsim.New(ucamsim.Config{Faults: faults(t, ucamsim.Faults, fault)})
				}
				ctx, cancel := context.WithTimeout(t.Context(), limit)
				defer cancel()
				w := record(t, line, 115200)
				got := detectOn(ctx, t, t.TempDir(), w)
				if got != (Result{Camera: None}) || w.viscaBytes == 0 || w.viscaBytes%6 != 0 {
					t.Errorf("got %+v after %d bytes of VISCA", got, w.viscaBytes)
				}
			})
		}
	}
}

func TestABadPortCostsOnlyItsRow(t *testing.T) {
	wiretest.Run(t, "bench", func(t *testing.T) {
		release := make(chan struct{})
		defer close(release)
		d := Detector{Cache: t.TempDir(), Adapters: []devices.Adapter{{Path: "cam7", StablePath: "stable"}}}
		d.open = func(ctx context.Context, name string) (transport.Port, error) {
			conn := sim.Connect(ucamsim.New(ucamsim.Config{}), 115200)
			switch name {
			case "stuck":
				<-release
				return nil, errors.New("released")
			case "unreachable":
				<-ctx.Done()
				return nil, ctx.Err()
			case "unplugged":
				_ = conn.Close()
			}
			return conn, nil
		}
		names := []string{"stuck", "unreachable", "unplugged"}
		for i := range 100 {
			names = append(names, fmt.Sprint("cam", i))
		}
		began := time.Now()
		for i, got := range d.Run(t.Context(), names) {
			bad := i < 3
			wrongPath := (got.StablePath != "") != (got.Port == "cam7")
			if got.Port != names[i] || got.Found() == bad || (got.Err != nil) != bad || wrongPath {
				t.Errorf("got %+v", got)
			}
		}
		if took := time.Since(began); took >= 5*time.Second {
			t.Errorf("took %v", took)
		}
	})
}

func TestALockedPortIsBusy(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	unlock, err := devlock.LockName(t.Context(), "locked", devlock.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	d := Detector{open: func(ctx context.Context, name string) (transport.Port, error) {
		if _, err := devlock.LockName(ctx, name, devlock.Config{}); err != nil {
			return nil, err
		}
		return nil, errors.ErrUnsupported
	}}
	got := d.Run(t.Context(), []string{"locked"})[0]
	if errors.Is(got.Err, errors.ErrUnsupported) {
		t.Skip("this system locks no names")
	}
	if got.Camera != Busy {
		t.Errorf("got %+v", got)
	}
}
