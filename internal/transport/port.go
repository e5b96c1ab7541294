// Package transport moves bytes between the host and a camera. It defines the Port and Bus interfaces that the drivers
// use, opens them by name, and adds what works on any of them: reads with deadlines, tracing and reset lines.
// Start reading at port.go.
//
// Each kind of connection has a package below this one: serial, netserial and i2c. Package devices finds adapters,
// and package devlock keeps two processes from using one at the same time.
package transport

import (
	"context"
	"io"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/netserial"
	"github.com/camctl/camctl/internal/transport/serial"
)

// SimName is the port or bus name that selects a built-in simulator.
const SimName = "sim"

// Port is a byte stream to a camera. As with net.Conn, a new deadline also applies to a Read
// that is already waiting, and an expired one gives os.ErrDeadlineExceeded.
type Port interface {
	io.ReadWriteCloser
	SetReadDeadline(t time.Time) error
}

// Remote is a Port that knows how long its server takes to answer. A change of rate discards
// answers that are still on their way, so a search must wait that much longer at each rate.
type Remote interface{ RoundTrip() time.Duration }

// Config says how to open a Port or a Bus.
type Config struct {
	// Baud is the rate of a Port. A raw serial server ignores it, because its own settings fix the rate.
	Baud int
	// LockWait is how long to wait for another user of the device.
	LockWait time.Duration
	// Notify, if set, is told when the device turns out to be in use, or may change bytes.
	Notify func(string)
	// Lease, if set, lets the caller lend the device to other processes.
	Lease *devlock.Lease
}

// Lock returns the part of the Config that is about locking the device.
func (c Config) Lock() devlock.Config {
	return devlock.Config{LockWait: c.LockWait, Notify: c.Notify, Lease: c.Lease}
}

// Open locks and opens a serial device, or a serial server named tcp://HOST:PORT or rfc2217://HOST:PORT.
func Open(ctx context.Context, name string, cfg Config) (Port, error) {
	port, err := openPort(ctx, name, cfg)
	notePort(ctx, name, port)
	return port, err
}

func openPort(ctx context.Context, name string, cfg Config) (Port, error) {
	if netserial.IsServer(name) {
		return netserial.Open(ctx, name, cfg.Baud, cfg.Lock())
	}
	port, err := serial.Open(ctx, name, cfg.Baud, cfg.Lock())
	if err != nil {
		return nil, err
	}
	return port, nil
}

// FactsOf returns what the host knows about a port, which is nothing for a caller's own kind of port. It can take a
// while, so call it only to explain a failure.
func FactsOf(port any) Facts {
	if known, ok := port.(interface{ Facts() Facts }); ok {
		return known.Facts()
	}
	return Facts{}
}

// IsSim reports whether name selects a built-in simulator: "sim", alone or with a colon and its options.
func IsSim(name string) bool {
	kind, _, _ := strings.Cut(name, ":")
	return strings.EqualFold(kind, SimName)
}

// SimOptions returns what follows the colon in a simulator's name, and whether the name has a colon.
func SimOptions(name string) (options string, given bool) {
	_, options, given = strings.Cut(name, ":")
	return options, given
}
