// Package detect finds out which camera is on which serial port, without changing any camera's settings.
//
// Start reading at detect.go, which probes the ports in parallel. identify.go searches one port, in the order
// that plan.go gives.
package detect

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/devlock"
)

// Both limits leave room for the process to start and end within 5 s.
const (
	// probeTime is how long the probes go on sending.
	probeTime = 4400 * time.Millisecond
	// answerTime is how long Run waits for a probe, which may be stuck in the port's driver.
	answerTime = 4700 * time.Millisecond
)

// Camera is what a port turned out to have.
type Camera string

// These are the outcomes of a probe.
const (
	Ucam  Camera = "ucam"
	Visca Camera = "visca"
	None  Camera = "none"
	Busy  Camera = "busy"
)

// Result is what is known about one port. What is unknown is left zero.
type Result struct {
	Port   string
	Camera Camera
	// Rate is the camera's baud rate, which is unknown behind a serial server that fixes it.
	Rate int
	// Address and Version are those of a VISCA camera.
	Address int
	Version string
	// StablePath is a name for the port's adapter that survives a replugging.
	StablePath string
	// Holder names the processes that have a Busy port.
	Holder string
	// Err says why the port could not be probed.
	Err error
}

// Found reports whether the port has a camera.
func (r Result) Found() bool { return r.Camera == Ucam || r.Camera == Visca }

// Detector probes ports.
type Detector struct {
	// Adapters are the host's serial adapters, from which the results get their stable paths.
	Adapters []devices.Adapter
	// Cache is the cache directory, or "" for the system's.
	Cache string
	// Trace, if set, returns the writer for a port's trace, or nil for no trace.
	Trace func(port string) io.Writer

	// open replaces openPort in tests.
	open func(ctx context.Context, name string) (transport.Port, error)
}

// Run probes all the ports at once, and returns a result for each name, in order.
// Names for the same device share one probe.
func (d *Detector) Run(ctx context.Context, names []string) []Result {
	probing, stopProbing := context.WithTimeout(ctx, probeTime)
	defer stopProbing()
	// The wait outlasts ctx, so that an interrupted probe can still leave its camera usable.
	waiting, stopWaiting := context.WithTimeout(context.WithoutCancel(ctx), answerTime)
	defer stopWaiting()

	deviceNames := make([]string, len(names))
	awaitProbe := map[string]func() Result{}
	for i, name := range names {
		device := deviceOf(name)
		deviceNames[i] = device
		if awaitProbe[device] != nil {
			continue
		}
		done := make(chan Result, 1)
		go func() { done <- d.probe(probing, name) }()
		awaitProbe[device] = sync.OnceValue(func() Result { return await(waiting, name, done) })
	}

	results := make([]Result, len(names))
	for i, device := range deviceNames {
		results[i] = awaitProbe[device]()
		results[i].Port = names[i]
		results[i].StablePath = d.stablePathOf(device)
	}
	return results
}

// await returns a probe's result, or reports the port as stuck if there is none when ctx ends.
func await(ctx context.Context, name string, done chan Result) Result {
	select {
	case result := <-done:
		return result
	case <-ctx.Done():
	}
	// If both were ready, select chose at random.
	if len(done) > 0 {
		return <-done
	}
	err := transport.Unavailable("unplug the adapter and plug it in again",
		"%s is stuck: its driver did not return in %v", name, answerTime)
	return Result{Camera: None, Err: err}
}

// deviceOf resolves links, so that every name for a device gives the same string.
func deviceOf(name string) string {
	if path, err := filepath.EvalSymlinks(name); err == nil && !transport.IsSim(name) {
		name, _ = filepath.Abs(path)
	}
	return name
}

func (d *Detector) stablePathOf(device string) string {
	for _, adapter := range d.Adapters {
		if deviceOf(adapter.Path) == device {
			return adapter.StablePath
		}
	}
	return ""
}

// probe opens one port, unless another process has it, and searches it for a camera.
func (d *Detector) probe(ctx context.Context, name string) Result {
	open := d.open
	if open == nil {
		open = openPort
	}
	if holder := devlock.LockHolder(name); holder != "" {
		return Result{Camera: Busy, Holder: holder}
	}
	port, err := open(ctx, name)
	if holder, busy := devlock.BusyWith(err); busy {
		return Result{Camera: Busy, Holder: holder}
	}
	if err != nil {
		return Result{Camera: None, Err: err}
	}
	defer func() { _ = port.Close() }()

	search := portSearch{
		port:       port,
		trace:      d.traceOf(name),
		ucamStore:  session.UcamStore(d.Cache, name),
		viscaStore: session.ViscaStore(d.Cache, name),
	}
	result, err := search.identify(ctx)
	// Only a failure of the port is reported. Any other, such as running out of time, means no camera was found.
	if errors.Is(err, transport.ErrUnavailable) {
		result.Err = err
	}
	return result
}

// openPort does not queue for a busy port, so that it never makes a long run lend its camera.
func openPort(ctx context.Context, name string) (transport.Port, error) {
	if transport.IsSim(name) {
		return ucamsim.Open(name)
	}
	return transport.Open(ctx, name, transport.Config{Baud: freshBaud})
}

func (d *Detector) traceOf(name string) io.Writer {
	if d.Trace == nil {
		return nil
	}
	return d.Trace(name)
}
