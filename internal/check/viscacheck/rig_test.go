package viscacheck

import (
	"bytes"
	"context"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/pkg/visca"
)

// tap is a simulated camera that keeps the packets that it is sent.
type tap struct {
	*viscasim.Camera
	sent []byte
}

func (p *tap) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	p.sent = append(p.sent, b)
	p.Camera.Receive(at, baud, b, out)
}

// outcome is what a run of the check gave, and did to the camera.
type outcome struct {
	rows          map[string]check.Outcome
	text          string
	sent          []byte
	err           error
	took          time.Duration
	before, after map[string]int
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run checks a camera that has had the setup commands, and interrupts that after signalAt unless it is 0.
// Every run must end in time, and must write nothing that lasts.
func run(t *testing.T, faults string, signalAt time.Duration, setup ...string) outcome {
	t.Helper()
	return runAt(t, 1, faults, signalAt, setup...)
}

// runAt is run with --address.
func runAt(t *testing.T, address int, faults string, signalAt time.Duration, setup ...string) outcome {
	t.Helper()
	parsed, err := sim.ParseFaults(viscasim.Faults, strings.Fields(faults)...)
	must(t, err)
	line := &tap{Camera: viscasim.New(parsed)}
	conn := sim.Connect(line, 9600)
	if parsed["noise"] > 0 {
		conn.Noise = sim.NewNoise(1, 500)
	}
	camera, err := visca.New(conn, visca.Options{Address: address})
	must(t, err)
	for _, command := range setup {
		cmd, err := visca.Parse(strings.Fields(command)...)
		must(t, err)
		must(t, camera.Do(t.Context(), cmd))
		time.Sleep(6 * time.Second) // The camera may act after its completion.
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if signalAt > 0 {
		defer time.AfterFunc(signalAt, cancel).Stop()
	}
	var runner check.Runner
	o := outcome{rows: map[string]check.Outcome{}}
	start := time.Now()
	if len(setup) > 0 {
		_ = camera.Close() // Its reader must not run while the state is read.
		camera, _ = visca.New(conn, visca.Options{Address: address})
	}
	o.before = line.State(start)
	o.err = Run(ctx, &runner, camera, Options{Address: address, Gauge: new(picture.Gauge), NoVideo: "no video"})
	o.took = time.Since(start)
	_ = camera.Close() // An interrupted move may send packets until this returns.
	o.sent = line.sent
	o.after = line.State(time.Now().Add(time.Minute))
	for _, row := range runner.Rows() {
		if row.Result == check.Fail && row.Hint == "" && o.err == nil {
			t.Errorf("%s fails with no hint", row.Check)
		}
		o.rows[row.Check] = row.Outcome
		o.text += check.Style{Width: 200, Hints: true}.Row(row) + "\n"
	}
	if o.took > check.Budget-time.Second || signalAt > 0 && o.took > signalAt+4700*time.Millisecond {
		t.Errorf("took %v", o.took)
	}
	// Registers, user memory, presets, and the resets of the lens and the camera.
	for _, id := range []byte{0x24, 0x23, 0x3F, 0x19} {
		if bytes.Contains(line.sent, []byte{0x81, 0x01, 0x04, id}) {
			t.Errorf("sent the command 01 04 %02X", id)
		}
	}
	return o
}

func (o outcome) asFound() bool { return maps.Equal(o.before, o.after) }

func (o outcome) failed() bool { return o.err != nil || strings.Contains("\n"+o.text, "\nfail") }

// has reports whether a row, written as "result detail", holds the text.
func (o outcome) has(name, text string) bool {
	return strings.Contains(string(o.rows[name].Result)+" "+o.rows[name].Detail, text)
}
