package adcm

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim/adcmsim"
	"github.com/camctl/camctl/internal/wiretest"
)

var interruptSeeds = flag.Int("interrupt-seeds", 1, "how often to interrupt each transfer of each call")

// transferTime is about what a word takes at 100 kHz.
const transferTime = 500 * time.Microsecond

// slowBus makes each transfer take time, so that a context can end during one.
type slowBus struct{ Bus }

func (b slowBus) Tx(address uint16, w, r []byte) error {
	time.Sleep(transferTime)
	return b.Bus.Tx(address, w, r)
}

// traits each change the simulated chip, or the options, in one way.
var traits = map[string]func(*adcmsim.Camera, *Options){
	"healthy":     func(*adcmsim.Camera, *Options) {},
	"stuck":       func(chip *adcmsim.Camera, _ *Options) { chip.Stuck = true },
	"deaf":        func(chip *adcmsim.Camera, _ *Options) { chip.Deaf = true },
	"one block":   func(chip *adcmsim.Camera, _ *Options) { chip.OneBlock = true },
	"no mailbox":  func(chip *adcmsim.Camera, _ *Options) { chip.Empty = []uint16{0x004A, 0x004C, 0x0050} },
	"other block": func(chip *adcmsim.Camera, _ *Options) { chip.Block = 1 },
	"absent":      func(_ *adcmsim.Camera, opts *Options) { opts.Address = 0x51 },
	"no verify":   func(_ *adcmsim.Camera, opts *Options) { opts.NoVerify = true },
	"force":       func(_ *adcmsim.Camera, opts *Options) { opts.Force = true },
}

// publicCall is a call to interrupt. It returns what it read, if anything.
type publicCall struct {
	name   string
	writes bool
	run    func(ctx context.Context, c *Camera) (Value, error)
}

func publicCalls(t *testing.T) []publicCall {
	t.Helper()
	calls := []publicCall{{"Info", false, func(ctx context.Context, c *Camera) (Value, error) {
		info, err := c.Info(ctx)
		return info.Revision, err
	}}}
	for _, name := range []string{"0x0036", "0x2036", "sensor:0x13"} {
		r := register(t, name)
		calls = append(calls,
			publicCall{"Read " + name, false, func(ctx context.Context, c *Camera) (Value, error) { return c.Read(ctx, r) }},
			publicCall{"Write " + name, true, func(ctx context.Context, c *Camera) (Value, error) {
				return 0, c.Write(ctx, r, 0x7B)
			}},
			publicCall{"WriteMasked " + name, true, func(ctx context.Context, c *Camera) (Value, error) {
				return 0, c.WriteMasked(ctx, r, 1, 3)
			}})
	}
	return calls
}

// registersOf lists the model's registers, apart from the mailbox, which even a read changes.
func registersOf(chip *adcmsim.Camera) string {
	pipeline := map[uint16]uint16{}
	for address, value := range chip.Pipeline {
		if address < 0x004A || address > 0x0050 {
			pipeline[address] = value
		}
	}
	return fmt.Sprint(pipeline, chip.Sensor)
}

// trial is a call, and the state of things in which it is made.
type trial struct {
	call  publicCall
	trait string
	// used makes the call follow a read of the sensor. newRun gives the calls after it to a new Camera.
	used, newRun bool
}

// outcome is what became of a trial.
type outcome struct {
	value      Value
	err, ended error
	took       time.Duration
	// before and after are the model's registers before the call, and at the end of the trial.
	before, after string
	// next holds the results of later reads, of other registers than the call's.
	next string
	// block is the one that the model has selected after Close.
	block byte
}

// run makes the call in fake time, with a context that ends after limit. It then reads other registers and closes.
func (tr trial) run(t *testing.T, limit time.Duration, byDeadline bool) (o outcome) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		chip := adcmsim.New()
		opts := Options{AllowBorrowed: true, Timeout: 10 * time.Millisecond}
		traits[tr.trait](chip, &opts)
		bus := slowBus{adcmsim.Bus{Chip: chip}}
		camera, err := New(bus, opts)
		must(t, err)
		if tr.used {
			_, _ = camera.Read(t.Context(), register(t, "sensor:0x0c"))
		}
		o.before = registersOf(chip)
		ctx, cancel := wiretest.EndAfter(t.Context(), limit, byDeadline)
		defer cancel()
		start := time.Now()
		o.value, o.err = tr.call.run(ctx, camera)
		o.took = time.Since(start)
		o.ended = ctx.Err()
		if tr.newRun {
			_ = camera.Close()
			camera, err = New(bus, opts)
			must(t, err)
		}
		for _, name := range []string{"sensor:0x1c", "0x0070", "0x202C"} {
			value, err := camera.Read(t.Context(), register(t, name))
			o.next += fmt.Sprintln(value, err == nil, errors.Is(err, ErrNoAnswer))
		}
		_ = camera.Close()
		o.after = registersOf(chip)
		o.block = chip.Block
	})
	return o
}

// judge compares a call that was interrupted at the given time with the same call left alone. It must either have
// ended as that one did, or have changed nothing.
func (tr trial) judge(got, alone outcome, at time.Duration) error {
	finished := got.value == alone.value && fmt.Sprint(got.err) == fmt.Sprint(alone.err)
	switch {
	case got.took-at > transferTime && (!finished || !tr.call.writes):
		return fmt.Errorf("returned %v late", got.took-at)
	case finished && got.after != alone.after:
		return fmt.Errorf("left %s, want %s", got.after, alone.after)
	case !finished && (got.ended == nil || !errors.Is(got.err, got.ended)):
		return fmt.Errorf("returned %q, not the context's error", fmt.Sprint(got.err))
	case !finished && got.after != got.before:
		return fmt.Errorf("returned the context's error, but changed the registers to %s", got.after)
	case got.next != alone.next:
		return fmt.Errorf("later reads gave %q, want %q", got.next, alone.next)
	case got.block != 0:
		return fmt.Errorf("left block %d selected", got.block)
	}
	return nil
}

// interrupt ends the call's context at a random instant of each transfer in turn.
func (tr trial) interrupt(t *testing.T, random *rand.Rand) {
	t.Helper()
	alone := tr.run(t, time.Hour, true)
	for from := time.Duration(0); from < alone.took; from += transferTime {
		at := from + time.Duration(random.Int64N(int64(transferTime)))
		if err := tr.judge(tr.run(t, at, random.IntN(2) == 0), alone, at); err != nil {
			t.Errorf("%s (%s, used %t, new run %t), ended at %v: %v", tr.call.name, tr.trait, tr.used, tr.newRun, at, err)
			return
		}
	}
}

func TestEveryCallCanBeInterrupted(t *testing.T) {
	for trait := range traits {
		random := rand.New(rand.NewPCG(1, 1))
		for _, call := range publicCalls(t) {
			for i := range 4 * *interruptSeeds {
				trial{call, trait, i&1 != 0, i&2 != 0}.interrupt(t, random)
			}
		}
	}
}

func TestAnInterruptedGuardLeavesAnEEPROMAlone(t *testing.T) {
	for _, size := range []int{256, 4096} {
		for at := transferTime / 2; at < 25*transferTime; at += transferTime {
			synctest.Test(t, func(t *testing.T) {
				data := make([]byte, size)
				_, _ = rand.NewChaCha8([32]byte{}).Read(data)
				chip := &adcmsim.EEPROM{Data: bytes.Clone(data)}
				camera, err := New(slowBus{adcmsim.Bus{Chip: chip}}, Options{})
				must(t, err)
				ctx, cancel := context.WithTimeout(t.Context(), at)
				defer cancel()
				_ = camera.Write(ctx, register(t, "0x2036"), 1)
				err = camera.Write(t.Context(), register(t, "0x2036"), 1)
				_ = camera.Close()
				if !errors.Is(err, ErrNotCamera) || !bytes.Equal(chip.Data, data) {
					t.Errorf("%d bytes, ended at %v: %v; unchanged: %t", size, at, err, bytes.Equal(chip.Data, data))
				}
			})
		}
	}
}
