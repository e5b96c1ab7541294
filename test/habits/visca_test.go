//go:build releases

package habits

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
)

const (
	ack        kind = "ack"
	completion kind = "completion"
	answer     kind = "answer"
	refusal    kind = "error"
)

var (
	otherAddress = changeByte("from-address-2", 0, flip(0x30))
	noSocket     = changeByte("with-socket-0", 1, func(b byte) byte { return b & 0xF0 })
	// otherSocket exchanges sockets 1 and 2, and gives socket 1 to a reply that had none.
	otherSocket = changeByte("with-other-socket", 1, func(b byte) byte { return b&0xF0 | (b&1 + 1) })
)

var viscaCamera = camera{
	name:  "visca",
	baud:  9600,
	kinds: []kind{ack, completion, answer, refusal},
	changes: map[kind][]fieldChange{
		ack:        {otherAddress, noSocket, otherSocket},
		completion: {otherAddress, noSocket, otherSocket},
		answer: {
			otherAddress, otherSocket,
			changeByte("with-other-value", -2, flip(0x01)),
			changeByte("with-high-nibble", -2, flip(0x40)),
			{"a-byte-short", func(data []byte) []byte { return slices.Delete(data, 2, 3) }},
			{"a-byte-long", func(data []byte) []byte { return slices.Insert(data, 2, 0) }},
		},
		refusal: {otherAddress, noSocket, otherSocket, changeByte("with-other-code", 2, flip(0x41^0x02))},
	},
	extras: []extra{
		{"ack", ack, []byte{0x90, 0x41, 0xFF}},
		{"completion", completion, []byte{0x90, 0x51, 0xFF}},
		// This is a completion with no socket, or else an answer with no data, so it is added to every kind.
		{"9050FF", "", []byte{0x90, 0x50, 0xFF}},
		{"answer", answer, []byte{0x90, 0x50, 0x00, 0x07, 0x07, 0x07, 0xFF}},
		{"error", refusal, []byte{0x90, 0x60, 0x02, 0xFF}},
	},
	delay:    150 * time.Millisecond,
	newModel: newViscaModel,
	work: []work{
		{"inquire-one", []step{inquire("zoom")}},
		{"inquire-several", []step{inquire("zoom focus nr gamma")}},
		{"set", []step{change("nr 1", state{noiseReduction: 1})}},
		{"step", []step{change("aperture up", state{aperture: 9})}},
		{"zoom-direct", []step{change("zoom direct 2000", state{zoom: 0x2000})}},
		{"timed-move", []step{{args: "zoom tele --for 200ms", check: movedAndStopped}}},
		{"refused", []step{{args: "gain direct 05", exit: exitRefused, check: changedTo(nil)}}},
		{"script", []step{inquire("zoom"), change("aperture up", state{aperture: 9}), inquire("focus")}},
		{"save", []step{{args: "save --json", check: printedTruly("zoom focus nr gamma wb aperture")}}},
		{"restore", []step{{
			args:  "restore input.txt",
			input: "camctl-visca-settings = 1\nnr = 1\ngamma = 3\n",
			check: changedTo(state{noiseReduction: 1, gamma: 3}),
		}}},
	},
}

// state holds a model's values, under the simulator's keys.
type state map[string]int

const (
	zoom           = "zoom"
	aperture       = "42"
	noiseReduction = "53"
	gamma          = "5B"
)

// stateKeys gives the simulator's key for a name that camctl prints.
var stateKeys = map[string]string{
	"zoom": zoom, "focus": "focus", "nr": noiseReduction, "gamma": gamma, "aperture": aperture, "wb": "35",
	"ae": "39", "rgain": "43", "bgain": "44", "shutter": "4A", "gain": "4C", "focus-mode": "38", "mirror": "61",
}

type viscaModel struct {
	*viscasim.Camera
	initial state
}

// newViscaModel returns a camera whose values differ from each other, so that a mix-up of two answers shows.
func newViscaModel() model {
	c := viscasim.New(sim.Faults{})
	at := time.Now().Add(-time.Hour)
	for _, command := range []string{
		"\x38\x03",             // manual focus
		"\x47\x01\x02\x03\x04", // zoom 1234
		"\x48\x02\x0A\x0B\x0C", // focus 2ABC
		"\x53\x04",             // noise reduction 4
		"\x5B\x01",             // gamma 1
		"\x35\x02",             // outdoor white balance
	} {
		for _, b := range []byte("\x81\x01\x04" + command + "\xFF") {
			c.Receive(at, sim.AnyRate, b, func(time.Time, int, []byte) {})
		}
		at = at.Add(time.Minute)
	}
	return viscaModel{c, c.State(at)}
}

func (viscaModel) split(sent reply) []reply {
	switch class := sent.data[1] >> 4; {
	case class == 4:
		sent.kind = ack
	case class == 5 && len(sent.data) == 3:
		sent.kind = completion
	case class == 5:
		sent.kind = answer
	case class == 6:
		sent.kind = refusal
	default:
		sent.kind = "broadcast"
	}
	return []reply{sent}
}

func inquire(names string) step {
	return step{args: "inquire --json " + names, check: printedTruly(names)}
}

// printedTruly checks each value that a run printed, even one that failed. One that succeeded must print all names.
func printedTruly(names string) func(run) error {
	return func(r run) error {
		var printed map[string]struct{ Number *int }
		if err := json.Unmarshal(r.stdout, &printed); err != nil && len(r.stdout) > 0 {
			return err
		}
		for name := range strings.FieldsSeq(names) {
			if r.exit == 0 && printed[name].Number == nil {
				return fmt.Errorf("it printed no %s", name)
			}
		}
		actual := r.model.(viscaModel).State(r.ended)
		for name, key := range stateKeys {
			if number := printed[name].Number; number != nil && *number != actual[key] {
				return fmt.Errorf("it printed %X for %s, which is %X", *number, name, actual[key])
			}
		}
		return nil
	}
}

func change(args string, want state) step { return step{args: args, check: changedTo(want)} }

// changedTo checks that a run which succeeded had made exactly these changes by the time it ended. After a failure
// each value may be anywhere between the old one and the new, but a step that was taken twice is still wrong.
func changedTo(changes state) func(run) error {
	return func(r run) error {
		m := r.model.(viscaModel)
		want := maps.Clone(m.initial)
		maps.Copy(want, changes)
		for key, value := range m.State(r.ended) {
			old := m.initial[key]
			between := min(old, want[key]) <= value && value <= max(old, want[key])
			if value != want[key] && (r.exit == 0 || !between) {
				return fmt.Errorf("the camera's value %q is %X, not %X", key, value, want[key])
			}
		}
		return nil
	}
}

func movedAndStopped(r run) error {
	m := r.model.(viscaModel)
	switch actual := m.State(time.Now()); {
	case actual["zoom runs"] != 0:
		return errors.New("the lens is still running")
	case r.exit == 0 && actual[zoom] <= m.initial[zoom]:
		return errors.New("the lens has not moved")
	}
	return nil
}
