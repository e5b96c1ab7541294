package ucam_test

import (
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

// knownPort is a port of which the host knows something.
type knownPort struct {
	*sim.Conn
	facts transport.Facts
}

func (p knownPort) Facts() transport.Facts { return p.facts }

// chatter answers every byte with the same reply.
type chatter struct {
	loopback
	reply []byte
}

func (c chatter) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	if b == 0xAA {
		out(at, baud, c.reply)
	}
}

func TestDiagnosis(t *testing.T) {
	const wiring = "TX and RX|5 V|ground|cable|RS-232|VISCA|sync --scan"
	sync := func(r *rig) error { return r.Sync(r.t.Context()) }
	snap := func(r *rig) error { _, err := r.Snap(r.t.Context(), small); return err }
	raw := func(r *rig) error { _, err := r.Raw(r.t.Context(), ucam.RawOptions{}); return err }
	fullReset := func(r *rig) error { return r.Reset(r.t.Context(), ucam.ResetFull) }
	fast := func(o *ucam.Options) { o.Baud = 921600 }
	knowing := func(facts transport.Facts) func(*rig) ucam.Port {
		return func(r *rig) ucam.Port { return knownPort{r.conn, facts} }
	}
	answering := func(reply ...byte) func(*rig) ucam.Port {
		return func(*rig) ucam.Port { return sim.Connect(chatter{reply: reply}, 115200) }
	}
	for name, c := range map[string]struct {
		faults     string
		port       func(*rig) ucam.Port
		options    func(*ucam.Options)
		action     func(*rig) error
		say, avoid string
	}{
		"silence": {faults: "dead", action: snap,
			say: "silence|sync --scan|TX and RX|5 V", avoid: "VISCA|RES|lower rate|--package-size"},
		"silence after a scan": {faults: "dead", options: func(o *ucam.Options) { o.Scan = true }, action: sync,
			say: "TX and RX", avoid: "--scan"},
		"silence at 921600": {faults: "dead", options: fast, action: sync,
			say: "lower rate|power-cycle", avoid: "--baud 921600"},
		"noise": {faults: "babble", action: sync,
			say: "bytes of noise|sync --scan|ground", avoid: "silence|crossed"},
		"echo": {faults: "dead,echo", action: sync,
			say: "echo|joined to RX", avoid: "5 V|--scan"},
		"stray replies": {port: answering(0xAA, 0x0E, 0x08, 0x04, 0, 0), action: sync,
			say: "AA 0E 08 04 00 00|fit no request", avoid: wiring + "|silence"},
		"silent server": {faults: "dead", port: func(r *rig) ucam.Port { return struct{ ucam.Port }{r.conn} },
			action: sync,
			say:    "server's rate", avoid: "--scan|--baud"},
		"another holder": {faults: "dead",
			port:   knowing(transport.Facts{Port: "tty", Holders: []transport.Holder{{PID: 7, Command: "agetty"}}}),
			action: sync,
			say:    "pid 7 (agetty)|stop that program", avoid: wiring},
		"console": {faults: "stall:always", port: knowing(transport.Facts{Port: "tty", Console: true}), action: raw,
			say: "system console|console=", avoid: wiring},
		"lost after moving": {faults: "slow-adapter", port: knowing(transport.Facts{Chip: "CH340"}),
			action: func(r *rig) error { return r.SetBaud(r.t.Context(), 1228800) },
			say:    "after SET BAUD|lower rate|power-cycle|CH340", avoid: wiring + "|ucam baud"},
		"no package": {faults: "small-packages", options: func(o *ucam.Options) { o.Retries = 1 },
			action: snap,
			say:    "link is up|512, 256|another --package-size", avoid: wiring},
		"no DATA": {faults: "no-data:always", action: raw,
			say: "had answered|reset --full", avoid: wiring + "|--package-size"},
		"died in a transfer": {faults: "lock-up", action: snap,
			say: "had answered|power-cycle", avoid: wiring},
		"damaged JPEG": {faults: "flip-byte:always", action: snap,
			say: "smaller --package-size", avoid: wiring},
		"damaged RAW": {faults: "drop-byte:always", action: raw,
			say: "lower rate", avoid: wiring + "|--package-size"},
		"SYNC refused": {faults: "nak-sync", action: sync, say: "NAK F0|reset --full", avoid: wiring},
		"refused for good": {faults: "nak-sync,ignore-reset", action: fullReset,
			say: "NAK F0|power-cycle", avoid: wiring + "|reset --full"},
		"reset ignored": {faults: "ignore-reset", action: fullReset,
			say: "did not reboot|power-cycle", avoid: wiring + "|reset --full"},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}, strings.FieldsFunc(c.faults, func(r rune) bool { return r == ',' })...)
			var port ucam.Port = r.conn
			if c.port != nil {
				port = c.port(r)
			}
			err := c.action(r.startOn(port, c.options))
			if err == nil {
				t.Fatal("it succeeded")
			}
			text := err.Error() + "\n" + hint.Of(err)
			for want := range strings.SplitSeq(c.say, "|") {
				if !strings.Contains(text, want) {
					t.Errorf("%q is missing from: %s", want, text)
				}
			}
			for wrong := range strings.SplitSeq(c.avoid, "|") {
				if strings.Contains(text, wrong) {
					t.Errorf("%q is in: %s", wrong, text)
				}
			}
		})
	}
}
