// Package soak runs the drivers over noisy simulated wires, in fake time, and prints a table of the outcomes. Every
// trial has its own seed, so the counts are the same on every machine. Start with TestUcam.
package soak

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/pkg/ucam"
	"github.com/camctl/camctl/pkg/visca"
)

var trials = flag.Int("trials", 40, "trials for each row")

// hangAfter is far beyond any sum of the drivers' deadlines, in fake time.
const hangAfter = 10 * time.Minute

type outcome int

const (
	clean     outcome = iota // No fault occurred.
	recovered                // The result was right despite faults.
	failed                   // The driver returned an error.
	wrong                    // The driver returned a wrong result and no error.
	hung                     // The driver had not returned after hangAfter.
	outcomes                 // This is the number of outcomes.
)

// tally is one row of a table.
type tally struct {
	counts  [outcomes]int
	slowest time.Duration
}

// trial runs a driver once over a wire with that noise, and reports whether its result was right.
type trial func(ctx context.Context, noise *sim.Noise) (right bool, err error)

// soak runs independent trials, and prints their row.
func soak(t *testing.T, name string, bytesPerFault int, run trial) tally {
	t.Helper()
	return soakPorts(t, name, bytesPerFault, 1, func() trial { return run })
}

// soakPorts runs trials in groups of perPort that share a port's memory, and prints their row. One worker runs a
// whole group in order, so the counts do not depend on the number of workers.
func soakPorts(t *testing.T, name string, bytesPerFault, perPort int, newPort func() trial) tally {
	t.Helper()
	var total tally
	var mu sync.Mutex
	workers := runtime.GOMAXPROCS(0)
	t.Run(name, func(t *testing.T) {
		for worker := range workers {
			t.Run("worker", func(t *testing.T) {
				t.Parallel()
				synctest.Test(t, func(t *testing.T) {
					var run trial
					for seed := range *trials {
						if seed/perPort%workers != worker {
							continue
						}
						if seed%perPort == 0 {
							run = newPort()
						}
						start := time.Now()
						result := judge(t.Context(), sim.NewNoise(uint64(seed), bytesPerFault), run)
						mu.Lock()
						total.counts[result]++
						total.slowest = max(total.slowest, time.Since(start))
						mu.Unlock()
					}
				})
			})
		}
	})
	c := total.counts
	fmt.Printf("| %s | %d | %d | %d | %d | %d | %d | %.0f s |\n",
		name, bytesPerFault, c[clean], c[recovered], c[failed], c[wrong], c[hung], total.slowest.Seconds())
	if c[hung] > 0 {
		t.Errorf("%s: %d hung", name, c[hung])
	}
	return total
}

func judge(ctx context.Context, noise *sim.Noise, run trial) outcome {
	ctx, cancel := context.WithTimeout(ctx, hangAfter)
	defer cancel()
	switch right, err := run(ctx, noise); {
	case ctx.Err() != nil:
		return hung
	case err != nil:
		return failed
	case !right:
		return wrong
	case noise.Injected == 0:
		return clean
	}
	return recovered
}

func printHeader() {
	fmt.Println("| Trial | Bytes per fault | No fault | Recovered | Error | Wrong, no error | Hung | Slowest |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|")
}

// snap is one run of "camctl ucam snap" against a camera that has just powered up. The port's
// memory is JSON, as in camctl's own file, and is written even if the run fails.
func snap(ctx context.Context, noise *sim.Noise, verify bool, memory *bytes.Buffer) ([]byte, error) {
	conn := sim.Connect(ucamsim.New(ucamsim.Config{}), 115200)
	conn.Noise = noise
	camera, err := ucam.New(conn, ucam.DefaultOptions())
	if err != nil {
		return nil, err
	}
	if memory.Len() > 0 {
		var state ucam.State
		if err := json.Unmarshal(memory.Bytes(), &state); err != nil {
			return nil, err
		}
		camera.SetState(state)
	}
	picture, err := camera.Snap(ctx, ucam.SnapOptions{Shot: ucam.Shot{Verify: verify}})
	memory.Reset()
	if err := errors.Join(err, json.NewEncoder(memory).Encode(camera.State())); err != nil {
		return nil, err
	}
	return picture.Data, nil
}

// runsPerPort is how many consecutive runs share a memory, which starts out empty.
const runsPerPort = 1000

func TestUcamConsecutiveRuns(t *testing.T) {
	var want []byte
	synctest.Test(t, func(t *testing.T) { want, _ = snap(t.Context(), nil, false, new(bytes.Buffer)) })
	printHeader()
	for _, bytesPerFault := range []int{100_000, 10_000, 1_000} {
		c := soakPorts(t, "snap, consecutive runs", bytesPerFault, runsPerPort, func() trial {
			var memory bytes.Buffer
			return func(ctx context.Context, noise *sim.Noise) (bool, error) {
				noise.Bursts = true
				got, err := snap(ctx, noise, false, &memory)
				return bytes.Equal(got, want), err
			}
		}).counts
		if c[wrong]*10_000 > 5**trials || c[failed]*1000 > *trials {
			t.Errorf("at %d: %d wrong pictures, and %d failed", bytesPerFault, c[wrong], c[failed])
		}
	}
}

func TestUcam(t *testing.T) {
	var want []byte
	synctest.Test(t, func(t *testing.T) { want, _ = snap(t.Context(), nil, false, new(bytes.Buffer)) })
	printHeader()
	for _, verify := range []bool{false, true} {
		for _, bytesPerFault := range []int{100_000, 10_000, 1_000} {
			name := map[bool]string{false: "snap", true: "snap --verify"}[verify]
			c := soak(t, name, bytesPerFault, func(ctx context.Context, noise *sim.Noise) (bool, error) {
				noise.Bursts = true
				got, err := snap(ctx, noise, verify, new(bytes.Buffer))
				return bytes.Equal(got, want), err
			}).counts
			// On a quieter line, a picture's only fault can be one that keeps the sum.
			if (verify || bytesPerFault <= 1_000) && c[wrong] > 0 {
				t.Errorf("%s at %d: %d wrong pictures", name, bytesPerFault, c[wrong])
			}
			if c[failed]*1000 > *trials {
				t.Errorf("%s at %d: %d failed", name, bytesPerFault, c[failed])
			}
		}
	}
}

// setAndInquire sets the zoom and the hue, and reads back three values that have one shape.
func setAndInquire(ctx context.Context, noise *sim.Noise, retries int) (bool, error) {
	conn := sim.Connect(viscasim.New(nil), 9600)
	conn.Noise = noise
	camera, err := visca.New(conn, visca.Options{Retries: retries})
	if err != nil {
		return false, err
	}
	defer func() { _ = camera.Close() }()
	hue, _ := visca.Parse("color-hue", "direct", "-4deg")
	if err := camera.ZoomTo(ctx, 0x2590); err != nil {
		return false, err
	}
	if err := camera.Do(ctx, hue); err != nil {
		return false, err
	}
	for _, want := range [][2]string{{"zoom", "2590"}, {"focus", "3000"}, {"color-hue", "05"}} {
		if reading, err := camera.Inquire(ctx, want[0]); reading.Value != want[1] {
			return false, err
		}
	}
	return true, nil
}

func TestVisca(t *testing.T) {
	printHeader()
	for _, row := range []struct {
		name        string
		framingOnly bool
		retries     int
	}{
		{"framing faults", true, 0},
		{"framing faults, --retries 2", true, 2},
		{"also flipped bytes, --retries 2", false, 2},
	} {
		for _, bytesPerFault := range []int{10_000, 1_000, 100} {
			c := soak(t, row.name, bytesPerFault, func(ctx context.Context, noise *sim.Noise) (bool, error) {
				noise.FramingOnly = row.framingOnly
				return setAndInquire(ctx, noise, row.retries)
			}).counts
			if struck := c[recovered] + c[failed] + c[wrong]; row.framingOnly && c[wrong]*100 > struck {
				t.Errorf("%s at %d: %d of %d wrong", row.name, bytesPerFault, c[wrong], struck)
			}
			if row.retries > 0 && bytesPerFault >= 1_000 && c[failed]*1000 > *trials {
				t.Errorf("%s at %d: %d failed", row.name, bytesPerFault, c[failed])
			}
		}
	}
}
