// Package detect finds out which camera is on which serial port, without changing any.
package detect

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/devlock"
)

const (
	// probeTime is when sending stops, and answerTime when a port whose driver is stuck is given up.
	// Both leave room for the process to start and end within 5 s.
	probeTime  = 4400 * time.Millisecond
	answerTime = 4700 * time.Millisecond
)

// Camera is what a port turned out to have.
type Camera string

// The outcomes of a probe.
const (
	Ucam  Camera = "ucam"
	Visca Camera = "visca"
	None  Camera = "none"
	Busy  Camera = "busy"
)

// Result is what is known about one port. What is unknown is left zero.
type Result struct {
	Port       string
	Camera     Camera
	Rate       int
	Address    int
	Version    string
	StablePath string
	Holder     string
	Err        error // why the port could not be probed
}

// Found reports whether the port has a camera.
func (r Result) Found() bool { return r.Camera == Ucam || r.Camera == Visca }

// Detector probes ports.
type Detector struct {
	Adapters []devices.Adapter // the host's, for their stable paths
	Cache    string            // the cache directory, or "" for the system's usual one
	// Trace, if set, says where a port's frames are traced, which may be nil.
	Trace func(port string) io.Writer

	open func(ctx context.Context, name string) (transport.Port, error) // nil for the real ports
}

// Run probes all the ports at once, and returns a result for each name, in order.
// Names for the same device share one probe.
func (d *Detector) Run(ctx context.Context, names []string) []Result {
	probing, cancel := context.WithTimeout(ctx, probeTime)
	defer cancel()
	late, giveUp := context.WithTimeout(context.WithoutCancel(ctx), answerTime)
	defer giveUp()

	nodes := make([]string, len(names))
	outcomes := map[string]func() Result{}
	for i, name := range names {
		if nodes[i] = deviceOf(name); outcomes[nodes[i]] != nil {
			continue
		}
		done := make(chan Result, 1)
		go func() { done <- d.visit(probing, name) }()
		outcomes[nodes[i]] = sync.OnceValue(func() Result { return await(late, name, done) })
	}
	results := make([]Result, len(names))
	for i, name := range names {
		results[i] = outcomes[nodes[i]]()
		results[i].Port = name
		if at := slices.IndexFunc(d.Adapters, func(a devices.Adapter) bool { return deviceOf(a.Path) == nodes[i] }); at >= 0 {
			results[i].StablePath = d.Adapters[at].StablePath
		}
	}
	return results
}

func await(late context.Context, name string, done chan Result) Result {
	select {
	case result := <-done:
		return result
	case <-late.Done():
	}
	if len(done) > 0 {
		return <-done
	}
	return Result{Camera: None, Err: transport.Unavailable("unplug the adapter and plug it in again", "%s is stuck: its driver did not return in %v", name, answerTime)}
}

// deviceOf is the same for every name of a device.
func deviceOf(name string) string {
	if path, err := filepath.EvalSymlinks(name); err == nil && !transport.IsSim(name) {
		name, _ = filepath.Abs(path)
	}
	return name
}

func (d *Detector) visit(ctx context.Context, name string) (result Result) {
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
	session.WithNotes(d.Cache, name, func(notes *session.Notes) { result, err = identify(ctx, port, notes, d.traceOf(name)) })
	if errors.Is(err, transport.ErrUnavailable) {
		result.Err = err
	}
	return result
}

// openPort does not queue for a port, and so does not ask a series to hand its camera over.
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
