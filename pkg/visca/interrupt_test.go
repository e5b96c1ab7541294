package visca_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

var instants = flag.Int("instants", 6, "how many instants to try for each call, trait and way to interrupt")

// interruptedCall is a public call, and what an interruption may do to it.
type interruptedCall struct {
	name string
	run  func(context.Context, *rig) error
	// returnsWithin is how long the call may go on after its context has ended.
	returnsWithin time.Duration
	// stopsZoom is true if the zoom must come to rest when the call's context ends.
	stopsZoom bool
	// before is a command that is started first.
	before string
}

func interruptedCalls() []interruptedCall {
	do := func(words string) func(context.Context, *rig) error {
		return func(ctx context.Context, r *rig) error { return r.Do(ctx, parse(r.t, words)) }
	}
	start := func(words string) func(context.Context, *rig) error {
		return func(ctx context.Context, r *rig) error { return r.Start(ctx, parse(r.t, words)) }
	}
	stop := func(ctx context.Context, r *rig) error { return r.StopZoom(ctx) }
	return []interruptedCall{
		{name: "Inquire", run: func(ctx context.Context, r *rig) error { return errorOf(r.Inquire(ctx, "zoom")) }},
		{name: "InquireAll", run: func(ctx context.Context, r *rig) error {
			return errorOf(r.InquireAll(ctx, "focus", "preset", "shutter"))
		}},
		{name: "Do", run: do("nr 1")},
		{name: "a step", run: do("aperture up")},
		{name: "Send", run: func(ctx context.Context, r *rig) error {
			return errorOf(r.Send(ctx, visca.Packet{0x81, 0x01, 0x04, 0x02, 0x02, 0xFF}))
		}},
		{name: "Restore", run: func(ctx context.Context, r *rig) error {
			return errorOf(r.Restore(ctx, visca.Settings{"nr": "1", "flip": "on"}))
		}},
		{name: "Probe", returnsWithin: 100 * time.Millisecond, run: func(ctx context.Context, r *rig) error {
			_, _, err := r.Probe(ctx)
			return err
		}},
		{name: "ZoomTo", returnsWithin: time.Second, stopsZoom: true, run: func(ctx context.Context, r *rig) error {
			return r.ZoomTo(ctx, 0x4000)
		}},
		{name: "Start", returnsWithin: time.Second, stopsZoom: true, run: start("zoom direct 4000")},
		{name: "a continuous move", returnsWithin: time.Second, run: start("zoom tele speed=0")},
		{name: "DoFor", returnsWithin: time.Second, stopsZoom: true, run: func(ctx context.Context, r *rig) error {
			return r.DoFor(ctx, parse(r.t, "zoom tele speed=0"), 2*time.Second)
		}},
		{name: "StopZoom", returnsWithin: time.Second, stopsZoom: true, run: stop, before: "zoom tele speed=0"},
		{name: "StopZoom after Start", returnsWithin: time.Second, stopsZoom: true, run: stop, before: "zoom direct 4000"},
	}
}

// interruption is a way to disturb a call.
type interruption string

const (
	undisturbed interruption = "undisturbed"
	byCancel    interruption = "cancel"
	byDeadline  interruption = "deadline"
	byStop      interruption = "a stop"
)

// Each call is first timed, and then interrupted at instants across that time. Another program's focus move runs
// meanwhile.
func TestInterruptionAtAnyInstant(t *testing.T) {
	for _, trait := range append(linkTraits(), linkTrait{"sound", "sound", func(*lineTraits) {}}) {
		for _, call := range interruptedCalls() {
			if trait.name == "slow-camera" && call.name == "Probe" {
				continue // A probe's inquiries would keep this camera busy for a minute.
			}
			t.Run(trait.name+"/"+call.name, func(t *testing.T) {
				for i := 0; i < *instants && !t.Failed(); i++ {
					trial := interruptTrial{trait: trait, call: call, seed: uint64(i), by: undisturbed, after: time.Hour}
					length := trial.play(t)
					share := (float64(i) + rand.New(rand.NewPCG(trial.seed, 0)).Float64()) / float64(*instants)
					// Most happens at a call's start, so the instants lie closer together there.
					trial.after = time.Duration(float64(length) * share * share)
					for _, trial.by = range []interruption{byCancel, byDeadline, byStop} {
						if trial.by != byStop || call.name != "Probe" { // Nobody moves a camera that is yet to be found.
							trial.play(t)
						}
					}
				}
			})
		}
	}
}

// interruptTrial is one call, interrupted once.
type interruptTrial struct {
	trait linkTrait
	call  interruptedCall
	seed  uint64
	by    interruption
	after time.Duration

	line         *traitLine
	rig          *rig
	err, stopErr error
	took         time.Duration
	zoomWhenDue  int // This is where the zoom was when it should have come to rest.
}

// play runs the trial, and returns how long the call took.
func (trial interruptTrial) play(t *testing.T) time.Duration {
	synctest.Test(t, func(t *testing.T) {
		trial.setUp(t)
		trial.interruptCall(t)
		if err := trial.judge(t); err != nil && !t.Failed() {
			must(t, trial.rig.Close())
			t.Errorf("%s, seed %d: %s after %v: %v\n%s", t.Name(), trial.seed, trial.by, trial.after, err, &trial.rig.trace)
		}
	})
	return trial.took
}

func (trial *interruptTrial) setUp(t *testing.T) {
	traits := lineTraits{faults: []string{"slow-lens"}}
	trial.trait.apply(&traits)
	faults, err := sim.ParseFaults(viscasim.Faults, traits.faults...)
	must(t, err)
	trial.line = newTraitLine(traits, faults, rand.New(rand.NewPCG(trial.seed, 1)), 3)
	trial.rig = newRig(t, sim.Connect(trial.line, 9600), 1)
	if knowsTheLink := trial.seed%2 == 1; knowsTheLink {
		trial.rig.value("gamma")
	}
	if trial.call.before != "" {
		must(t, trial.rig.Start(t.Context(), parse(t, trial.call.before)))
	}
	if trial.hasOtherMove() {
		trial.line.fromAnotherProgram("\x81\x01\x04\x38\x03\xFF", "\x81\x01\x04\x48\x0F\x0F\x0F\x0F\xFF")
	}
}

// hasOtherMove is false where the camera could not have had one, or where its completion would pass for ours.
func (trial *interruptTrial) hasOtherMove() bool {
	return trial.trait.name != "needs-address" && trial.trait.name != "no-ack"
}

// fromAnotherProgram gives the camera packets whose first replies that program has taken.
func (l *traitLine) fromAnotherProgram(packets ...string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, b := range []byte(strings.Join(packets, "")) {
		l.camera.Receive(time.Now().Add(-viscasim.ReplyDelay), l.Baud(), b, func(time.Time, int, []byte) {})
	}
}

// timeToStop is how long a lens may move on. A move's ACK has to come back before its cancel can go out.
func (trial *interruptTrial) timeToStop() time.Duration {
	return 1500*time.Millisecond + trial.line.roundTrip*3/2 + 3*trial.line.perPacket
}

func (trial *interruptTrial) interruptCall(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if trial.by == byDeadline {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, trial.after)
		defer stop()
	}
	var others sync.WaitGroup
	if trial.by != undisturbed {
		others.Go(func() {
			time.Sleep(trial.after)
			synctest.Wait()
			switch trial.by {
			case byCancel:
				cancel()
			case byStop:
				others.Go(func() { trial.stopErr = trial.rig.StopZoom(t.Context()) })
			default:
			}
			time.Sleep(trial.timeToStop())
			trial.zoomWhenDue = trial.line.moment().state["zoom"]
		})
	}
	began := time.Now()
	trial.err = trial.call.run(ctx, trial.rig)
	trial.took = time.Since(began)
	_, _ = fmt.Fprintf(trial.rig, "--- the call gave: %v\n", trial.err)
	// The next call follows at once, while any clean-up is still under way.
	if reading, err := trial.rig.Inquire(t.Context(), "rgain"); err != nil || reading.Value != "C8" {
		trial.err = fmt.Errorf("%w: rgain is %q, not C8: %w", errNextCall, reading.Value, err)
	}
	others.Wait()
	time.Sleep(time.Minute)
}

var errNextCall = errors.New("THE NEXT CALL FAILED")

// judge returns the first thing that went wrong.
func (trial *interruptTrial) judge(t *testing.T) error {
	state := trial.line.moment().state
	ended := trial.by == byCancel || trial.by == byDeadline
	interrupted := ended && trial.err != nil
	mustStop := trial.by == byStop || interrupted && trial.call.stopsZoom
	switch {
	case errors.Is(trial.err, errNextCall):
		return trial.err
	case ended && trial.took > trial.after+trial.call.returnsWithin:
		return fmt.Errorf("SLOW TO RETURN: it took %v", trial.took)
	case trial.stopErr != nil:
		return fmt.Errorf("THE STOP FAILED: %w", trial.stopErr)
	case mustStop && (state["zoom runs"] == 1 || state["zoom"] != trial.zoomWhenDue && !trial.lost("\x01\x04\x07\x00")):
		// A stop that was lost is sent again only after the wait for its ACK, which is later than timeToStop.
		return fmt.Errorf("LENS LEFT RUNNING: from %04X to %04X", trial.zoomWhenDue, state["zoom"])
	case trial.hasOtherMove() && state["focus"] != 0xFFFF && !trial.lost("\x01\x04\x47"):
		return fmt.Errorf("CANCELLED ANOTHER'S MOVE: the focus stopped at %04X", state["focus"])
	case state["42"] > 9:
		return errors.New("REPEATED STEP")
	}
	if err := trial.rig.Do(t.Context(), parse(t, "mirror on")); err != nil || trial.line.moment().state["61"] != 2 {
		return fmt.Errorf("%w: mirror on: %w", errNextCall, err)
	}
	return trial.judgeResult(state)
}

// judgeResult checks that what the call returned is true of the camera.
func (trial *interruptTrial) judgeResult(state map[string]int) error {
	ownErrors := map[interruption]error{
		byCancel: context.Canceled, byDeadline: context.DeadlineExceeded, byStop: visca.RefusalCancelled,
	}
	done := map[string]bool{
		"Do": state["53"] == 1, "Restore": state["53"] == 1, "a step": state["42"] == 9, "Send": state["42"] == 9,
		"ZoomTo": state["zoom"] == 0x4000,
	}
	slowOrHeld := trial.line.roundTrip > 0 || trial.line.blockSize > 0
	sendsAStop := trial.call.name == "DoFor" || trial.call.before != ""
	isDone, judged := done[trial.call.name]
	switch {
	case trial.err == nil && judged && !isDone:
		return errors.New("FALSE SUCCESS")
	case trial.err == nil, errors.Is(trial.err, ownErrors[trial.by]):
		return nil
	case errors.Is(trial.err, visca.ErrNoAnswer) && (trial.lost("\x01") || trial.call.name == "Probe"):
		return nil // A step is not sent twice, and a probe does not wait for a slow link.
	case errors.Is(trial.err, visca.ErrNoAnswer) && trial.by == byStop && slowOrHeld && sendsAStop:
		return nil // The replies to two stops at once cannot always be told apart in time.
	}
	return fmt.Errorf("WRONG ERROR: %w", trial.err)
}

// lost reports whether the camera missed a packet that has these bytes after its header.
func (trial *interruptTrial) lost(prefix string) bool {
	trial.line.mu.Lock()
	defer trial.line.mu.Unlock()
	return slices.ContainsFunc(trial.line.sent, func(p *sentPacket) bool { return p.lost && p.begins(prefix) })
}

func TestPortThatNobodyReadsKeepsNoCallWaiting(t *testing.T) {
	wiretest.Run(t, "a pipe", func(t *testing.T) {
		port, other := net.Pipe()
		defer func() { _ = other.Close() }()
		camera, err := visca.New(port, visca.Options{})
		must(t, err)
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		began := time.Now()
		wantError(t, errorOf(camera.Inquire(ctx, "zoom")), context.DeadlineExceeded, "")
		if took := time.Since(began); took > 500*time.Millisecond {
			t.Errorf("it took %v", took)
		}
		wantError(t, camera.ZoomTo(t.Context(), 1), visca.ErrUnavailable, "")
		must(t, camera.Close())
	})
}

func TestInterruptedInquiryCancelsNothing(t *testing.T) {
	wiretest.Run(t, "while a move runs", func(t *testing.T) {
		r := provenThen(t, "late-answer")
		must(t, r.Start(t.Context(), parse(t, "zoom direct 4000")))
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		began := time.Now()
		wantError(t, errorOf(r.Inquire(ctx, "zoom")), context.DeadlineExceeded, "")
		if took := time.Since(began); took != 100*time.Millisecond || r.sent("81 2") > 0 {
			t.Errorf("it took %v:\n%s", took, &r.trace)
		}
	})
}
