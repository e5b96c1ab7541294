package viscacheck

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

// variations are the simulator's faults that a healthy camera may have.
var variations = []string{
	"auto-overwrites", "auto-drifts", "zoom-shifts-focus", "no-iris-command", "iris-priority", "early-completion",
	"late-icr", "slow-wake", "silent-standby", "no-freeze", "refusal-after-ack", "no-mode-rules", "short-focus",
}

// runHealthy leaves out the setup's commands that iris priority would refuse.
func runHealthy(t *testing.T, faults string, signalAt time.Duration, setup []string) outcome {
	t.Helper()
	if strings.Contains(faults, "iris-priority") {
		setup = slices.DeleteFunc(slices.Clone(setup), func(command string) bool {
			return slices.Contains([]string{"ae", "shutter", "gain", "backlight", "wdr"}, strings.Fields(command)[0])
		})
	}
	return run(t, faults, signalAt, setup...)
}

func wantUnharmed(t *testing.T, o outcome) {
	t.Helper()
	if o.failed() || !o.asFound() {
		t.Errorf("%v\n%s\nfound %v\nleft  %v", o.err, o.text, o.before, o.after)
	}
}

func TestEachVariationPassesAndIsPutBack(t *testing.T) {
	for name, setup := range setups {
		for _, fault := range variations {
			wiretest.Run(t, name+" "+fault, func(t *testing.T) { wantUnharmed(t, runHealthy(t, fault, 0, setup)) })
		}
	}
}

func TestCombinedVariationsPassAndArePutBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	names := slices.Sorted(maps.Keys(setups))
	for i := range 60 {
		name := names[i%len(names)]
		chosen := slices.DeleteFunc(slices.Clone(variations), func(string) bool { return random.IntN(2) == 0 })
		faults := strings.Join(chosen, " ")
		wiretest.Run(t, name+" "+faults, func(t *testing.T) { wantUnharmed(t, runHealthy(t, faults, 0, setups[name])) })

		at := time.Duration(1+random.IntN(25_000)) * time.Millisecond
		wiretest.Run(t, fmt.Sprint(name, " ", faults, " ", at), func(t *testing.T) {
			o := runHealthy(t, faults, at, setups[name])
			// A camera that is deaf, or will not give up a move, may outlast the signal's 4 s. The row must then
			// say so.
			slow := slices.Contains(chosen, "early-completion") || o.has("wake", "interrupted")
			if !slow || !o.has("restore", "fail") {
				wantUnharmed(t, o)
			}
		})
	}
}

func TestOneWayStatesAreNotLeft(t *testing.T) {
	for command, id := range map[string]byte{"ae iris": 0x39, "wb one-push": 0x35, "freeze on": 0x62} {
		wiretest.Run(t, command, func(t *testing.T) {
			o := run(t, "", 0, command)
			wantUnharmed(t, o)
			if sent := bytes.Count(o.sent, []byte{0x81, 0x01, 0x04, id}); sent != 1 {
				t.Errorf("the mode was set %d times, the setup's included", sent)
			}
		})
	}
}

func TestShutterThatTheVideoFormatLacksIsLeftAlone(t *testing.T) {
	wiretest.Run(t, "05 in 1080i60", func(t *testing.T) {
		o := run(t, "auto-overwrites", 0, "ae manual", "shutter direct 05")
		wantUnharmed(t, o)
		if sent := bytes.Count(o.sent, []byte{0x81, 0x01, 0x04, 0x4A}); sent != 1 {
			t.Errorf("the shutter was set %d times, the setup's included", sent)
		}
	})
}

func TestCameraIsNotRenumbered(t *testing.T) {
	addressSet := []byte{0x88, 0x30}
	for _, faults := range []string{
		"address-2", "address-2 blocks", "address-2 slow-replies", "address-2 standby silent-standby",
	} {
		wiretest.Run(t, faults, func(t *testing.T) {
			if o := run(t, faults, 0); !errors.Is(o.err, visca.ErrNoAnswer) || bytes.Contains(o.sent, addressSet) {
				t.Errorf("got %v, or an address set was sent", o.err)
			}
		})
	}
	wiretest.Run(t, "while it starts", func(t *testing.T) {
		o := runAt(t, 2, "address-2 standby slow-wake", 0)
		wantUnharmed(t, o)
		if bytes.Contains(o.sent, addressSet) {
			t.Error("an address set was sent")
		}
	})
}
