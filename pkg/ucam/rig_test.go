package ucam_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/pkg/ucam"
)

// rig is a driver and a simulated camera, for use in fake time.
type rig struct {
	*ucam.Camera
	t       *testing.T
	sim     *ucamsim.Camera
	conn    *sim.Conn
	port    ucam.Port
	notices []string
	trace   bytes.Buffer
}

func newRig(t *testing.T, cfg ucamsim.Config, faults ...string) *rig {
	t.Helper()
	var err error
	cfg.Faults, err = sim.ParseFaults(ucamsim.Faults, faults...)
	must(t, err)
	r := &rig{t: t, sim: ucamsim.New(cfg)}
	r.conn = r.sim.Connect()
	r.conn.Precise = false
	return r.start(nil)
}

// start replaces the driver with a fresh one, as the next run of a program would.
func (r *rig) start(adjust func(*ucam.Options)) *rig { return r.startOn(r.conn, adjust) }

func (r *rig) startOn(port ucam.Port, adjust func(*ucam.Options)) *rig {
	r.t.Helper()
	r.notices = nil
	r.trace.Reset()
	r.port = port
	opts := ucam.DefaultOptions()
	opts.Notify, opts.Trace = func(message string) { r.notices = append(r.notices, message) }, &r.trace
	if adjust != nil {
		adjust(&opts)
	}
	var err error
	r.Camera, err = ucam.New(port, opts)
	must(r.t, err)
	return r
}

// nextRun replaces the driver, and passes its State on through JSON, as camctl does.
func (r *rig) nextRun(port ucam.Port) {
	r.t.Helper()
	text, err := json.Marshal(r.State())
	must(r.t, err)
	var state ucam.State
	must(r.t, json.Unmarshal(text, &state))
	r.startOn(port, nil).SetState(state)
}

// snap requires the camera's exact bytes, and a camera left ready for more.
func (r *rig) snap(opts ucam.SnapOptions) *ucam.Picture {
	r.t.Helper()
	return r.checked(r.Snap(r.t.Context(), opts))
}

func (r *rig) checked(picture *ucam.Picture, err error) *ucam.Picture {
	r.t.Helper()
	if err != nil {
		r.t.Fatalf("%v, after %q", err, r.notices)
	}
	if !bytes.Equal(picture.Data, r.sim.LastPicture()) {
		r.t.Error("the picture is not the camera's")
	}
	if r.sim.Transferring() {
		r.t.Error("the transfer was left open")
	}
	return picture
}

func (r *rig) wantNotice(text string) {
	r.t.Helper()
	if all := strings.Join(r.notices, "\n"); !strings.Contains(all, text) || text == "" && all != "" {
		r.t.Errorf("notices %q, want %q", r.notices, text)
	}
}

func (r *rig) sent(hex string) int { return strings.Count(r.trace.String(), "> "+hex) }

func timed(action func()) time.Duration {
	start := time.Now()
	action()
	return time.Since(start)
}
