package visca_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/pkg/visca"
)

var traitSeeds = flag.Int("seeds", 5, "how many seeds to try for each trait and each pair of traits")

// linkTrait is one way to differ from a sound link. Two of the same kind cannot be combined.
type linkTrait struct {
	name, kind string
	apply      func(*lineTraits)
}

// ambiguousKind marks a trait under which a true error is enough, as under a pair.
const ambiguousKind = "ambiguous"

func linkTraits() []linkTrait {
	fault := func(name string) func(*lineTraits) {
		return func(l *lineTraits) { l.faults = append(l.faults, name) }
	}
	var all []linkTrait
	for _, ms := range []int{300, 520, 600, 750, 900, 1200, 1800, 2500, 3000} {
		trip := time.Duration(ms) * time.Millisecond
		all = append(all, linkTrait{fmt.Sprint("trip-", ms), "trip", func(l *lineTraits) { l.roundTrip = trip }})
	}
	for _, size := range []int{16, 32, 64} {
		all = append(all, linkTrait{fmt.Sprint("blocks-", size), "blocks", func(l *lineTraits) { l.blockSize = size }})
	}
	return append(all,
		linkTrait{"slow-camera", "slow-camera", func(l *lineTraits) { l.perPacket = 600 * time.Millisecond }},
		linkTrait{"echo", "echo", fault("echo")},
		linkTrait{"leftovers", "leftovers", func(l *lineTraits) { l.leftovers = true }},
		linkTrait{"lost-request", "lost", func(l *lineTraits) { l.losesRequest = true }},
		linkTrait{"stray-error", "stray", func(l *lineTraits) { l.straysError = true }},
		linkTrait{"no-ack", "no-ack", fault("no-ack")},
		linkTrait{"ignores-version", "version", fault("ignores-version")},
		linkTrait{"refuses-version", "version", func(l *lineTraits) { l.refusesVersion = true }},
		linkTrait{"needs-address", "address", fault("needs-address")},
	)
}

// With one trait or none, every operation must work.
func TestEachTrait(t *testing.T) {
	t.Run("sound", func(t *testing.T) { tryTraits(t) })
	for _, trait := range linkTraits() {
		t.Run(trait.name, func(t *testing.T) { tryTraits(t, trait) })
	}
}

// With two traits an operation may give a true error, but never a wrong result.
func TestEachPairOfTraits(t *testing.T) {
	all := linkTraits()
	for i, first := range all {
		for _, second := range all[i+1:] {
			if first.kind != second.kind {
				t.Run(first.name+","+second.name, func(t *testing.T) { tryTraits(t, first, second) })
			}
		}
	}
}

// tryTraits stops at the first seed that fails.
func tryTraits(t *testing.T, traits ...linkTrait) {
	for seed := 0; seed < *traitSeeds && !t.Failed(); seed++ {
		synctest.Test(t, func(t *testing.T) {
			trial := runTraitTrial(t, traits, uint64(seed))
			if err := trial.judge(); err != nil {
				t.Errorf("%s, seed %d: %v\n%s", t.Name(), seed, err, trial.story.String())
			}
		})
	}
}

// operationKind decides how an operation is carried out and judged.
type operationKind int

const (
	opInquiry operationKind = iota
	opCommand
	opNoWait
	opStep
	opTimedMove
	opRefused
)

const timedMoveLength = time.Second

// trialOperation is one call to the driver, and what came of it.
type trialOperation struct {
	kind   operationKind
	words  string         // This is the command, or the names to ask for.
	prefix string         // The command's own packet has these bytes after its header.
	want   map[string]int // The camera's state must hold these once the command has succeeded.

	run           int
	before, after lineMoment
	readings      []visca.Reading
	err           error
}

// stateKeys maps the inquiries used here to the simulator's names for their values.
var stateKeys = map[string]string{
	"zoom": "zoom", "focus": "focus", "aperture": "42", "rgain": "43", "nr": "53", "wb": "35",
}

func powerOnOperation() *trialOperation {
	return &trialOperation{
		kind: opCommand, words: "power on", prefix: "\x01\x04\x00\x02", want: map[string]int{"standby": 0},
	}
}

// drawOperations draws one operation, or a continuous move and its stop.
func drawOperations(random *rand.Rand) []*trialOperation {
	zoom, level := 0x100+random.IntN(0x2700), random.IntN(6)
	direct := fmt.Sprintf("zoom direct %04X", zoom)
	stop := &trialOperation{
		kind: opCommand, words: "zoom stop", prefix: "\x01\x04\x07\x00", want: map[string]int{"zoom runs": 0},
	}
	return pickOne(random, [][]*trialOperation{
		{{kind: opInquiry, words: "zoom"}},
		{{kind: opInquiry, words: "focus"}},
		{{kind: opInquiry, words: "zoom"}, {kind: opInquiry, words: "focus"}},
		{{kind: opInquiry, words: pickOne(random, "focus zoom aperture", "nr wb rgain aperture")}},
		{{kind: opCommand, words: fmt.Sprint("nr ", level), prefix: "\x01\x04\x53", want: map[string]int{"53": level}}},
		{{kind: opCommand, words: direct, prefix: "\x01\x04\x47", want: map[string]int{"zoom": zoom}}},
		{{kind: opNoWait, words: direct, prefix: "\x01\x04\x47"}},
		{{kind: opStep, words: "aperture up", prefix: "\x01\x04\x02\x02"}},
		{{kind: opRefused, words: "focus direct 1000", prefix: "\x01\x04\x48"}},
		{{kind: opTimedMove, words: "zoom tele", prefix: "\x01\x04\x07\x02", want: map[string]int{"zoom runs": 0}}},
		{{kind: opNoWait, words: "zoom wide", prefix: "\x01\x04\x07\x03"}, stop},
		{stop},
		{{kind: opCommand, words: "clear", prefix: "\x01\x00\x01"}},
		{powerOnOperation()},
	}...)
}

func (op *trialOperation) perform(t *testing.T, camera *visca.Camera) (err error) {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	names := strings.Fields(op.words)
	switch {
	case op.kind == opInquiry && len(names) > 1:
		op.readings, err = camera.InquireAll(ctx, names...)
	case op.kind == opInquiry:
		op.readings = make([]visca.Reading, 1)
		op.readings[0], err = camera.Inquire(ctx, op.words)
	case op.kind == opNoWait:
		err = camera.Start(ctx, parse(t, op.words))
	case op.kind == opTimedMove:
		err = camera.DoFor(ctx, parse(t, op.words), timedMoveLength)
	default:
		err = camera.Do(ctx, parse(t, op.words))
	}
	return err
}

// traitTrial is several runs of the driver, one after another on one line.
type traitTrial struct {
	line       *traitLine
	mayFail    bool
	onlySlow   bool
	operations []*trialOperation
	story      strings.Builder
}

func runTraitTrial(t *testing.T, traits []linkTrait, seed uint64) *traitTrial {
	trial := &traitTrial{mayFail: len(traits) > 1 || len(traits) == 1 && traits[0].kind == ambiguousKind}
	trial.onlySlow = len(traits) == 1 && (traits[0].kind == "trip" || traits[0].kind == "slow-camera")
	var line lineTraits
	var stream uint64 // Each set of traits gets operations of its own.
	for _, trait := range traits {
		trait.apply(&line)
		for _, letter := range []byte(trait.name) {
			stream = stream*31 + uint64(letter)
		}
	}
	random := rand.New(rand.NewPCG(seed, stream))
	runs := make([][]*trialOperation, 3+random.IntN(3))
	if random.IntN(8) == 0 {
		line.faults = append(line.faults, "standby")
		runs[0] = append(runs[0], powerOnOperation())
	}
	for i := range runs {
		for range 1 + random.IntN(3) {
			runs[i] = append(runs[i], drawOperations(random)...)
		}
	}
	trial.operations = slices.Concat(runs...)
	faults, err := sim.ParseFaults(viscasim.Faults, line.faults...)
	must(t, err)
	trial.line = newTraitLine(line, faults, random, len(trial.operations))

	conn := sim.Connect(trial.line, 9600)
	var state visca.State
	for i, operations := range runs {
		// Another user has no State. Replies that are still on their way to the last run would be a third trait.
		if random.IntN(4) == 0 {
			discardFor(t, conn, time.Minute)
			state = visca.State{}
		}
		state = trial.run(t, conn, i, state, operations)
		pause := time.Duration(pickOne(random, 0, 0, 20, 300, 1000, 5000)) * time.Millisecond
		fmt.Fprintf(&trial.story, "pause of %v\n", pause)
		discardFor(t, conn, pause)
	}
	discardFor(t, conn, 10*time.Minute) // Every packet on its way reaches the camera.
	return trial
}

// discardFor lets time pass with the port closed, so what arrives is lost and what is on its way is not.
func discardFor(t *testing.T, conn *sim.Conn, pause time.Duration) {
	must(t, conn.SetReadDeadline(time.Now().Add(pause)))
	_, _ = io.Copy(io.Discard, conn) // It ends at the deadline.
	must(t, conn.SetReadDeadline(time.Time{}))
}

func (trial *traitTrial) run(
	t *testing.T, conn *sim.Conn, n int, state visca.State, operations []*trialOperation,
) visca.State {
	r := newRig(t, conn, 1)
	r.SetState(state)
	_, _ = fmt.Fprintf(r, "=== run %d, with %+v\n", n, state)
	for _, op := range operations {
		_, _ = fmt.Fprintf(r, "--- %s\n", op)
		op.run, op.before = n, trial.line.moment()
		op.err = op.perform(t, r.Camera)
		op.after = trial.line.moment()
		_, _ = fmt.Fprintf(r, "    took %v, error %v\n", op.after.at.Sub(op.before.at).Round(time.Millisecond), op.err)
	}
	state = r.State()
	must(t, r.Close())
	r.mu.Lock()
	defer r.mu.Unlock()
	trial.story.Write(r.trace.Bytes())
	return state
}

func (op *trialOperation) String() string {
	verbs := map[operationKind]string{opInquiry: "inquire ", opNoWait: "start ", opTimedMove: "timed "}
	return verbs[op.kind] + op.words
}

// judge returns the first thing that went wrong.
func (trial *traitTrial) judge() error {
	markers := map[int]int{}
	for _, op := range trial.operations {
		sent := trial.line.sent[op.before.sent:op.after.sent]
		err := trial.judgeCommand(op, sent)
		if op.kind == opInquiry {
			err = trial.judgeInquiry(op, sent)
		}
		if err == nil && trial.onlySlow {
			err = judgePacketCount(op, sent, markers)
		}
		if errors.As(op.err, new(visca.Refusal)) {
			trial.onlySlow = false // A run's first refusal might be a stray, so a marker follows it.
		}
		if err != nil {
			return fmt.Errorf("run %d, %v: %w", op.run, op, err)
		}
	}
	return nil
}

// judgeError accepts a refusal that the camera really gave, and with two traits any other true error.
func (trial *traitTrial) judgeError(err error, sent []*sentPacket, prefix string, excused bool) error {
	var refusal visca.Refusal
	refused := errors.As(err, &refusal)
	given := slices.ContainsFunc(sent, func(p *sentPacket) bool { return p.begins(prefix) && p.refusal == refusal })
	line := trial.line
	injected := line.straysError && refusal == visca.Refusal(line.strayCode) ||
		line.leftovers && refusal == visca.RefusalNotExecutable
	switch {
	case refused && given:
		return nil
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("HANG: %w", err)
	case !trial.mayFail && !excused:
		return fmt.Errorf("MUST WORK: %w", err)
	case refused && !injected:
		return fmt.Errorf("FALSE REFUSAL: %w", err)
	}
	return nil
}

func (p *sentPacket) begins(prefix string) bool { return bytes.HasPrefix(p.data[1:], []byte(prefix)) }

// judgeInquiry accepts any value that the camera had during the call, since the zoom may be moving.
func (trial *traitTrial) judgeInquiry(op *trialOperation, sent []*sentPacket) error {
	const prefix = "\x09\x04"
	names := strings.Fields(op.words)
	took := op.after.at.Sub(op.before.at).Round(100 * time.Millisecond)
	if took > time.Duration(len(names))*20*time.Second {
		return fmt.Errorf("PAST ITS BOUND: it took %v", took)
	}
	if op.err != nil {
		return trial.judgeError(op.err, sent, prefix, false)
	}
	if len(op.readings) != len(names) {
		return fmt.Errorf("WRONG VALUE: the readings are %v", op.readings)
	}
	for i, reading := range op.readings {
		if reading.Err != nil {
			if err := trial.judgeError(reading.Err, sent, prefix, false); err != nil {
				return err
			}
			continue
		}
		key := stateKeys[names[i]]
		values := []int{op.before.state[key], op.after.state[key]}
		for _, state := range trial.line.states[op.before.states:op.after.states] {
			values = append(values, state[key])
		}
		least, most := slices.Min(values), slices.Max(values)
		if int(reading.Code) < least || int(reading.Code) > most {
			return fmt.Errorf("WRONG VALUE: %s read as %04X, but was %04X to %04X", names[i], reading.Code, least, most)
		}
	}
	return nil
}

func (trial *traitTrial) judgeCommand(op *trialOperation, sent []*sentPacket) error {
	var accepted []*sentPacket
	lost := false
	for _, p := range sent {
		if p.begins(op.prefix) && p.accepted {
			accepted = append(accepted, p)
		}
		lost = lost || p.begins(op.prefix) && p.lost
	}
	once := op.kind == opStep || op.kind == opTimedMove
	switch {
	case once && len(accepted) > 1:
		return fmt.Errorf("REPEATED STEP: the camera acted %d times", len(accepted))
	case op.kind == opTimedMove && len(accepted) > 0 && sent[len(sent)-1].zoomRuns:
		return errors.New("LENS LEFT RUNNING")
	case op.err != nil:
		return trial.judgeError(op.err, sent, op.prefix, once && lost)
	case len(accepted) == 0 || accepted[0].due.After(op.after.at):
		return errors.New("FALSE SUCCESS: the camera had not accepted the command")
	}
	for key, want := range op.want {
		if got := op.after.state[key]; got != want {
			return fmt.Errorf("FALSE SUCCESS: %s is %04X, not %04X", key, got, want)
		}
	}
	if op.kind == opTimedMove && trial.onlySlow {
		stop := slices.IndexFunc(sent, func(p *sentPacket) bool { return p.due.After(accepted[0].due) && !p.zoomRuns })
		if length := sent[stop].due.Sub(accepted[0].due); (length - timedMoveLength).Abs() > timedMoveLength/4 {
			return fmt.Errorf("WRONG LENGTH: the lens moved for %v", length)
		}
	}
	return nil
}

// judgePacketCount allows one packet for each request, and in each run one marker before a relative step.
func judgePacketCount(op *trialOperation, sent []*sentPacket, markers map[int]int) error {
	want := 1
	switch {
	case op.kind == opInquiry:
		want = len(strings.Fields(op.words))
	case op.kind == opTimedMove:
		want = 6 // Its stop may be due before its ACK has come, which takes two more markers and a second stop.
	case op.words == "clear":
		want = 2 // A marker tells the camera's copy from an echo.
	case op.kind == opStep && sent[0].begins("\x09") && markers[op.run] == 0:
		markers[op.run]++
		want = 2
	}
	// A stop first cancels a move to a position, and does not wait for a slow link to confirm that.
	cancels := slices.ContainsFunc(sent, func(p *sentPacket) bool { return p.begins("\x21") || p.begins("\x22") })
	if len(sent) > want && !cancels {
		return fmt.Errorf("EXTRA PACKETS: %d, where %d do", len(sent), want)
	}
	return nil
}
