package ucam_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

var interruptSeeds = flag.Int("interrupt-seeds", 1, "rounds of interruptions; six pair every call with every fault")

// roundsForAll is how many rounds it takes to pair every call with every fault. One round is enough for CI.
const roundsForAll = 6

var (
	smallJPEG = ucam.SnapOptions{Size: ucam.JPEG160x128}
	smallRaw  = ucam.RawOptions{Size: ucam.Raw80x60, Format: ucam.Gray8}
	someTone  = ucam.Tone{Contrast: 1, Brightness: -1, Exposure: 2}
)

// publicCall is a call to interrupt. Its run returns errUntrue if it succeeds and the model disagrees.
type publicCall struct {
	name string
	// linger is how long the call may go on after its context has ended, as the package's documentation states.
	linger time.Duration
	run    func(ctx context.Context, r *rig) error
}

var errUntrue = errors.New("the call succeeded, but the model disagrees")

func trueIf(err error, agrees func() bool) error {
	if err == nil && !agrees() {
		return errUntrue
	}
	return err
}

func (r *rig) takeSmallJPEG(ctx context.Context, shot ucam.Shot) error {
	picture, err := r.Snap(ctx, ucam.SnapOptions{Size: smallJPEG.Size, Shot: shot})
	return trueIf(err, func() bool { return bytes.Equal(picture.Data, r.sim.LastPicture()) })
}

func (r *rig) takeSmallRaw(ctx context.Context, shot ucam.Shot) error {
	picture, err := r.Raw(ctx, ucam.RawOptions{Size: smallRaw.Size, Format: smallRaw.Format, Shot: shot})
	return trueIf(err, func() bool { return !shot.Verify || bytes.Equal(picture.Data, r.sim.LastPicture()) })
}

func publicCalls() []publicCall {
	const usual, raw, newRate = 150 * time.Millisecond, time.Second, 2 * time.Second
	calls := []publicCall{
		{"Sync", usual, func(ctx context.Context, r *rig) error { return r.Sync(ctx) }},
		{"Find", usual, func(ctx context.Context, r *rig) error { return r.Find(ctx) }},
		{"Probe", usual, func(ctx context.Context, r *rig) error { return r.Probe(ctx, 115200, 30) }},
		{"Settle", usual, func(ctx context.Context, r *rig) error { return r.Settle(ctx) }},
		{"KeepAwake", usual, func(ctx context.Context, r *rig) error {
			return r.KeepAwake(ctx, time.Now().Add(25*time.Second))
		}},
		{"Snap", usual, func(ctx context.Context, r *rig) error { return r.takeSmallJPEG(ctx, ucam.Shot{Verify: true}) }},
		{"SnapLive", usual, func(ctx context.Context, r *rig) error { return r.takeSmallJPEG(ctx, ucam.Shot{Live: true}) }},
		{"Raw", raw, func(ctx context.Context, r *rig) error { return r.takeSmallRaw(ctx, ucam.Shot{Verify: true}) }},
		{"RawLive", raw, func(ctx context.Context, r *rig) error { return r.takeSmallRaw(ctx, ucam.Shot{Live: true}) }},
		{"SetBaud", newRate, func(ctx context.Context, r *rig) error {
			return trueIf(r.SetBaud(ctx, 460800), func() bool { return r.sim.Baud() == 460800 })
		}},
		{"Set", usual, func(ctx context.Context, r *rig) error {
			err := r.Set(ctx, ucam.Settings{Tone: &someTone, Light: ucam.Light60Hz, SleepAfter: time.Minute})
			return trueIf(err, func() bool { return r.sim.Settings().SleepAfter == time.Minute })
		}},
		{"ResetPackageSize", usual, func(ctx context.Context, r *rig) error { return r.ResetPackageSize(ctx) }},
		{"Resume", usual, func(ctx context.Context, r *rig) error {
			earlier := r.Camera
			r.nextRun(r.port)
			return r.Resume(ctx, earlier)
		}},
		{"MeasureSnapshotWait", raw, func(ctx context.Context, r *rig) error {
			_, _, err := r.MeasureSnapshotWait(ctx)
			return err
		}},
	}
	for kind := range ucam.ResetHard + 1 {
		calls = append(calls, publicCall{fmt.Sprint("Reset", kind), usual, func(ctx context.Context, r *rig) error {
			return r.Reset(ctx, kind)
		}})
	}
	for trait := range ucam.TraitBaudAck {
		if trait == ucam.TraitSnapshotWait {
			continue // It is the same experiment as MeasureSnapshotWait.
		}
		calls = append(calls, publicCall{fmt.Sprint("Observe", trait), raw, func(ctx context.Context, r *rig) error {
			_, err := r.Observe(ctx, trait)
			return err
		}})
	}
	return calls
}

// watchedPort notes when each write was made.
type watchedPort struct {
	*sim.Conn
	writes []time.Time
}

func (w *watchedPort) Write(p []byte) (int, error) {
	w.writes = append(w.writes, time.Now())
	return w.Conn.Write(p)
}

// trial is a call, and the state of things in which it is made.
type trial struct {
	call  publicCall
	fault string
	// connected makes the call follow a Sync. newRun gives the call after it to a new Camera, as camctl does.
	connected, newRun bool
}

// outcome is what became of a trial.
type outcome struct {
	err, ended error
	// instants are the times of the call's start, of each write and of its return, counted from the start.
	instants []time.Duration
	notices  []string
	// waiting is true if the camera was left in a transfer, a handshake or a frame.
	waiting     bool
	nextErr     error
	nextNotices []string
}

func (o outcome) took() time.Duration { return o.instants[len(o.instants)-1] }

// run makes the call in fake time, with a context that ends after limit, and then takes a picture.
func (tr trial) run(t *testing.T, limit time.Duration, byDeadline bool) (o outcome) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}, strings.Fields(tr.fault)...)
		port := &watchedPort{Conn: r.conn}
		wire := func(opts *ucam.Options) {
			if tr.fault == "needs-reset" || tr.fault == "lock-up" || tr.call.name == fmt.Sprint("Reset", ucam.ResetHard) {
				opts.ResetLine = "dtr"
			}
		}
		r.startOn(port, wire)
		time.Sleep(time.Second)
		if tr.connected {
			_ = r.Sync(t.Context())
		}
		port.writes = []time.Time{time.Now()}
		r.notices = nil
		ctx, cancel := wiretest.EndAfter(t.Context(), limit, byDeadline)
		defer cancel()
		o.err = tr.call.run(ctx, r)
		o.ended = ctx.Err()
		for _, at := range append(port.writes, time.Now()) {
			o.instants = append(o.instants, at.Sub(port.writes[0]))
		}
		o.notices = r.notices
		o.waiting = r.sim.Transferring() || r.sim.AwaitsHost()
		if tr.newRun {
			state := r.State()
			r.startOn(port, wire).SetState(state)
		}
		r.notices = nil
		o.nextErr = r.takeSmallJPEG(t.Context(), ucam.Shot{Verify: true})
		o.nextNotices = r.notices
	})
	return o
}

// judge compares a call that was interrupted at the given time with the same call left alone.
func (tr trial) judge(got, alone outcome, at time.Duration) error {
	sameEnd := fmt.Sprint(got.err) == fmt.Sprint(alone.err) && got.took() == alone.took()
	// Probe listens on after its context has ended, and reports a camera that answers then.
	sameEnd = sameEnd || tr.call.name == "Probe" && got.err == nil && alone.err == nil
	switch {
	case got.took()-at > tr.call.linger:
		return fmt.Errorf("returned %v late", got.took()-at)
	case !sameEnd && (got.ended == nil || !errors.Is(got.err, got.ended) || errors.Is(got.err, ucam.ErrNoAnswer)):
		return fmt.Errorf("returned %q, not the context's error", fmt.Sprint(got.err))
	case len(got.notices) > len(alone.notices) || !slices.Equal(got.notices, alone.notices[:len(got.notices)]):
		return fmt.Errorf("the interruption caused a notice: %q", got.notices)
	case got.waiting && !alone.waiting && !slices.Contains(leftWaiting, tr.fault):
		return errors.New("left the camera waiting")
	case errors.Is(got.nextErr, errUntrue), got.nextErr != nil && alone.nextErr == nil && tr.fault != "nak-sync":
		// That fault lasts until a full reset, which the call may not have reached.
		return fmt.Errorf("the next picture: %w", got.nextErr)
	case tr.fault == "" && len(got.nextNotices) > 0:
		return fmt.Errorf("the next picture blames a healthy camera: %q", got.nextNotices)
	}
	return nil
}

// leftWaiting lists the faults that themselves leave the camera waiting, until a recovery that the call may not reach.
var leftWaiting = []string{
	"partial-sync", "nak-sync", "frozen", "misaligned", "hang", "lock-up", "noise", "burst-noise",
}

// interrupt ends the call's context at that many instants. Each is between two writes that are chosen at random, so
// that a short step is hit as often as a long one.
func (tr trial) interrupt(t *testing.T, random *rand.Rand, times int) {
	t.Helper()
	alone := tr.run(t, time.Hour, true)
	for range times {
		step := random.IntN(len(alone.instants) - 1)
		from, to := alone.instants[step], alone.instants[step+1]
		if random.IntN(2) == 0 {
			to = min(to, from+time.Millisecond) // The reply is still on its way.
		}
		at := from + time.Duration(random.Int64N(int64(to-from)+1))
		got := tr.run(t, at, random.IntN(2) == 0)
		if err := tr.judge(got, alone, at); err != nil {
			t.Errorf("%s (fault %q, connected %t, new run %t), ended at %v: %v",
				tr.call.name, tr.fault, tr.connected, tr.newRun, at, err)
			return
		}
	}
}

func TestEveryCallCanBeInterrupted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for round := range *interruptSeeds {
		for _, call := range publicCalls() {
			trial{call, "", false, round%2 == 0}.interrupt(t, random, 6)
			trial{call, "", true, round%2 == 1}.interrupt(t, random, 12)
		}
	}
}

func TestEveryCallCanBeInterruptedWithEachFault(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range *interruptSeeds {
		for i, fault := range ucamsim.Faults {
			for j, call := range publicCalls() {
				if (i+j+round)%roundsForAll == 0 {
					trial{call, string(fault.Name), random.IntN(2) == 0, random.IntN(2) == 0}.interrupt(t, random, 2)
				}
			}
		}
	}
}

func TestAPortThatNobodyReads(t *testing.T) {
	for timeout, want := range map[time.Duration]error{
		time.Second: context.DeadlineExceeded, time.Hour: ucam.ErrUnavailable,
	} {
		synctest.Test(t, func(t *testing.T) {
			port, _ := net.Pipe()
			camera, err := ucam.New(port, ucam.DefaultOptions())
			must(t, err)
			ctx, cancel := context.WithTimeout(t.Context(), timeout)
			defer cancel()
			took := timed(func() { _, err = camera.Snap(ctx, smallJPEG) })
			if !errors.Is(err, want) || took > min(timeout, 2*time.Second)+100*time.Millisecond {
				t.Errorf("%v after %v, want %v", err, took, want)
			}
		})
	}
}

// cutPort loses what is written once it has been cut.
type cutPort struct {
	*sim.Conn
	cut bool
}

func (c *cutPort) Write(p []byte) (int, error) {
	if c.cut {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

func TestTheAckOfAnInterruptedCommandDoesNotAnswerTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		port := &cutPort{Conn: r.conn}
		must(t, r.startOn(port, nil).Sync(t.Context()))
		ctx, cancel := context.WithTimeout(t.Context(), time.Microsecond)
		defer cancel()
		_ = r.Set(ctx, ucam.Settings{Light: ucam.Light60Hz})
		port.cut = true
		if err := r.Set(t.Context(), ucam.Settings{Light: ucam.Light50Hz}); !errors.Is(err, ucam.ErrNoAnswer) {
			t.Errorf("got %v for a command that never arrived", err)
		}
	})
}
