//go:build releases

package habits

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

const refusedFile = "testdata/refused.txt"

// undetectable lists the trials that may be wrong, because the camera's replies are exactly those of a healthy
// camera in another state.
var undetectable = []string{
	// VISCA has no checksum, so an answer with another value is as well formed as the true one.
	"visca/answer-with-other-value/inquire-*",
	"visca/answer-with-other-value/script",
	"visca/answer-with-other-value/save",
	// Noise reduction and gamma come as whole bytes, so any value is well formed. The zoom is not let off.
	"visca/answer-with-high-nibble/inquire-several",
	// A completion in our own socket, straight after the ACK, is what a camera with a quick lens would send.
	"visca/completion-after-ack/zoom-direct",
}

// readRefusals returns the patterns of trials that are listed under each reason in refusedFile.
func readRefusals(t *testing.T) map[string][]string {
	refusals := map[string][]string{}
	var reason string
	for _, line := range readLines(t, refusedFile) {
		if name, isHeading := strings.CutPrefix(line, "["); isHeading {
			reason = strings.TrimSuffix(name, "]")
			continue
		}
		refusals[reason] = append(refusals[reason], strings.Fields(line)...)
	}
	return refusals
}

func TestEveryRefusalPreventsAWrongResult(t *testing.T) {
	refusals := readRefusals(t)
	listed, shown := slices.Sorted(maps.Keys(refusals)), slices.Sorted(maps.Keys(harms))
	if !slices.Equal(listed, shown) {
		t.Fatalf("%s gives the reasons %q, and the tests show %q", refusedFile, listed, shown)
	}
	trials := allTrials()
	for reason, h := range harms {
		t.Run(reason, func(t *testing.T) {
			i := slices.IndexFunc(trials, func(tr trial) bool {
				return tr.camera.name+"/"+tr.habit.name == h.habit && tr.matches(refusals[reason])
			})
			if i < 0 {
				t.Fatalf("%s is not listed under this reason", h.habit)
			}
			reported, actual := h.show(t, newBench(trials[i].camera, trials[i].habit.start()))
			t.Logf("accepting %s would give %s, in place of %s", h.habit, reported, actual)
			if reported == actual {
				t.Error("that is no wrong result")
			}
		})
	}
}

func TestEveryPatternNamesATrial(t *testing.T) {
	trials := allTrials()
	for _, pattern := range slices.Concat(append(slices.Collect(maps.Values(readRefusals(t))), undetectable)...) {
		if !slices.ContainsFunc(trials, func(tr trial) bool { return tr.matches([]string{pattern}) }) {
			t.Errorf("no trial matches %s", pattern)
		}
	}
}

// bench drives a model directly, on a clock of its own.
type bench struct {
	wire
	now time.Time
	// heard holds the bytes that the camera has sent since the last request.
	heard []byte
	// deaf makes the camera miss every request.
	deaf bool
	// damage, if set, changes each request on its way to the camera.
	damage func(request []byte)
}

func newBench(c camera, f filter) *bench {
	return &bench{wire: wire{model: c.newModel(), filter: f}, now: time.Now()}
}

// request sends a request, which is written in hex, and listens for a while.
func (b *bench) request(hex string, listen time.Duration) {
	var request []byte
	if _, err := fmt.Sscanf(strings.ReplaceAll(hex, " ", ""), "%x", &request); err != nil {
		panic(err)
	}
	if b.damage != nil {
		b.damage(request)
	}
	b.heard = nil
	hear := func(_ time.Time, _ int, data []byte) { b.heard = append(b.heard, data...) }
	for _, c := range request {
		if !b.deaf {
			b.Receive(b.now, sim.AnyRate, c, hear)
		}
	}
	b.now = b.now.Add(listen)
	b.Advance(b.now, hear)
}
