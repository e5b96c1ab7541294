package visca_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

// mishap is what happens to one packet of a Restore.
type mishap string

const (
	requestLost  mishap = "the request is lost"
	repliesLost  mishap = "the replies are lost"
	diesBefore   mishap = "the camera dies before acting"
	diesAfter    mishap = "the camera dies after acting"
	contextEnded mishap = "the context ends"
)

// mishapLine is a simulated camera with a mishap at one packet.
type mishapLine struct {
	*viscasim.Camera
	faults sim.Faults

	mu      sync.Mutex
	mishap  mishap
	at      int // This is the number of the packet that the mishap strikes, from 1.
	packets int
	dead    bool
	end     func()
}

func (l *mishapLine) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if b == 0xFF {
		l.packets++
	}
	if b == 0xFF && l.packets == l.at {
		switch l.mishap {
		case requestLost, diesBefore:
			l.faults["lost-request"] = 1
		case repliesLost, diesAfter:
			l.faults["lost-replies"] = 1
		case contextEnded:
			l.end()
		}
		l.dead = l.mishap == diesBefore || l.mishap == diesAfter
	} else if b == 0xFF && l.dead {
		l.faults["lost-request"] = 1
	}
	l.Camera.Receive(at, baud, b, out)
}

func (l *mishapLine) Advance(now time.Time, out sim.Sender) time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.Camera.Advance(now, out)
}

// arm counts the packets afresh, revives the camera, and returns the count so far.
func (l *mishapLine) arm(m mishap, at int) (packets int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	packets = l.packets
	l.mishap, l.at, l.packets, l.dead = m, at, 0, false
	return packets
}

// namedAfter returns the settings that a message lists after a phrase.
func namedAfter(message, phrase string) []string {
	if match := regexp.MustCompile(phrase + `: ([^;]*)`).FindStringSubmatch(message); match != nil {
		return strings.Split(match[1], ", ")
	}
	return nil
}

// restoreCase is a Restore on a camera that has these faults and has had these commands.
type restoreCase struct {
	faults, setUp []string
	settings      visca.Settings
}

// read returns the settings that are restored, and those that restoring them could disturb.
func (c restoreCase) read(r *rig) visca.Settings {
	values := visca.Settings{}
	for _, name := range append(slices.Sorted(maps.Keys(c.settings)), "ae", "shutter", "focus") {
		values[name] = r.value(name)
	}
	return values
}

// run restores with a mishap at one packet, checks the message, and returns how many packets were sent.
func (c restoreCase) run(t *testing.T, m mishap, at int) int {
	faults := sim.Faults{}
	parsed, err := sim.ParseFaults(viscasim.Faults, c.faults...)
	must(t, err)
	maps.Copy(faults, parsed)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan time.Time, 1)
	delay := time.Duration(rand.New(rand.NewPCG(1, uint64(at))).IntN(40)) * time.Millisecond
	line := &mishapLine{Camera: viscasim.New(faults), faults: faults}
	line.end = func() {
		time.AfterFunc(delay, func() {
			ended <- time.Now()
			cancel()
		})
	}
	r := newRig(t, sim.Connect(line, 9600), 1)
	must(t, r.do(c.setUp...))
	before := c.read(r)
	line.arm(m, at)
	_, err = r.Restore(ctx, c.settings)
	if ctx.Err() != nil {
		if took := time.Since(<-ended); !errors.Is(err, context.Canceled) || took > time.Second {
			t.Errorf("%v after the context ended: %v", took, err)
		}
	}
	packets := line.arm("", 0)
	time.Sleep(time.Minute)
	checkClaims(t, m, err, c.settings, before, c.read(r))
	return packets
}

// checkClaims compares what Restore said with what the camera holds once it is sound and at rest.
func checkClaims(t *testing.T, m mishap, err error, wanted, before, after visca.Settings) {
	t.Helper()
	message := fmt.Sprint(err)
	changed, unknown := namedAfter(message, "stay changed"), namedAfter(message, "is unknown")
	allApplied := true
	for name, value := range wanted {
		allApplied = allApplied && after[name] == value
	}
	if allApplied && len(changed)+len(unknown) == 0 && !strings.Contains(message, "put back") {
		return // It succeeded, or failed only in the last read-back.
	}
	if err == nil {
		t.Errorf("no error, but the camera has %v", after)
	}
	for name := range before {
		differs := before[name] != after[name]
		if differs != slices.Contains(changed, name) && !slices.Contains(unknown, name) {
			t.Errorf("%s was %s and is %s, but: %v", name, before[name], after[name], err)
		}
	}
	if (m == requestLost || m == repliesLost) && len(unknown) > 0 {
		t.Errorf("the camera could have been asked: %v", err)
	}
}

func TestRestoreTellsTheTruthAfterAMishapAtAnyPacket(t *testing.T) {
	manual := []string{"ae manual", "shutter direct 10", "focus manual", "focus direct 2000"}
	// The camera refuses iris priority with WDR on, so this is put back even with no mishap.
	refused := visca.Settings{"zoom": "1000", "wb": "manual", "rgain": "10", "backlight": "on", "wdr": "on", "ae": "iris"}
	for name, c := range map[string]restoreCase{
		"accepted":    {nil, manual, visca.Settings{"zoom": "4000", "nr": "1", "flip": "on", "backlight": "on"}},
		"no way back": {[]string{"iris-priority", "no-iris-command"}, nil, visca.Settings{"wdr": "off", "backlight": "on"}},
		"refused":     {[]string{"auto-overwrites", "zoom-shifts-focus"}, manual, refused},
	} {
		var packets int
		wiretest.Run(t, name, func(t *testing.T) { packets = c.run(t, "", 0) })
		for _, m := range []mishap{requestLost, repliesLost, diesBefore, diesAfter, contextEnded} {
			for at := 1; at <= packets; at++ {
				wiretest.Run(t, fmt.Sprintf("%s, and %s at %d", name, m, at), func(t *testing.T) { c.run(t, m, at) })
			}
		}
	}
}
