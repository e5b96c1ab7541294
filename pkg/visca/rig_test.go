package visca_test

import (
	"bytes"
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

// rig is a driver and its camera, for use in fake time.
type rig struct {
	*visca.Camera
	t      *testing.T
	conn   *sim.Conn
	faults sim.Faults // the simulator's, if the test changes them on the way

	mu    sync.Mutex
	trace bytes.Buffer
}

func newRig(t *testing.T, conn *sim.Conn, address int) *rig {
	t.Helper()
	r := &rig{t: t, conn: conn}
	conn.Precise = false
	var err error
	r.Camera, err = visca.New(conn, visca.Options{Address: address, Trace: r})
	must(t, err)
	t.Cleanup(func() { _ = r.Close() })
	return r
}

// scripted hands its replies over quickly, so that those in one line arrive together, as over USB.
func scripted(t *testing.T, lines ...string) *rig {
	return newRig(t, wiretest.Script(t, 115200, lines...), 1)
}

func simulated(t *testing.T, faults ...string) *rig {
	t.Helper()
	parsed, err := sim.ParseFaults(viscasim.Faults, faults...)
	must(t, err)
	return newRig(t, viscasim.New(parsed).Connect(9600), 1)
}

// provenThen lets a marker prove the link, and then sets a fault, which strikes the next request itself.
func provenThen(t *testing.T, fault sim.Fault) *rig {
	t.Helper()
	faults := sim.Faults{}
	r := newRig(t, viscasim.New(faults).Connect(9600), 1)
	must(t, r.do("clear"))
	synctest.Wait()
	faults[fault] = 1
	r.faults = faults
	return r
}

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.trace.Write(p)
}

// sent counts the packets that began with these bytes.
func (r *rig) sent(hex string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Count(r.trace.String(), "> "+hex)
}

func (r *rig) do(commands ...string) error {
	for _, command := range commands {
		if err := r.Do(r.t.Context(), parse(r.t, command)); err != nil {
			return err
		}
	}
	return nil
}

func (r *rig) value(name string) string {
	r.t.Helper()
	reading, err := r.Inquire(r.t.Context(), name)
	must(r.t, err)
	return reading.Value
}

func parse(t *testing.T, command string) visca.Command {
	t.Helper()
	cmd, err := visca.Parse(strings.Fields(command)...)
	must(t, err)
	return cmd
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, want error, text string) {
	t.Helper()
	if !errors.Is(err, want) || err != nil && !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want %v with %q", err, want, text)
	}
}
