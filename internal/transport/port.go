// Package transport moves bytes between the host and a camera: serial ports, serial servers,
// I2C buses and reset lines, with their locking, tracing and listing.
package transport

import (
	"context"
	"io"
	"strings"
	"time"
)

// SimName is the port or bus name that selects a built-in simulator.
const SimName = "sim"

// writeTimeout only trips on a wedged driver or peer: our writes are a few bytes long.
const writeTimeout = 2 * time.Second

// Port is a byte stream to a camera. As with net.Conn, a new deadline also applies to a Read
// that is already waiting, and an expired one gives os.ErrDeadlineExceeded.
type Port interface {
	io.ReadWriteCloser
	SetReadDeadline(t time.Time) error
}

// Remote is a Port that knows how long its server takes to answer. A change of rate discards
// answers that are still on their way, so a search must wait that much longer at each rate.
type Remote interface{ RoundTrip() time.Duration }

// Config says how to open a Port.
type Config struct {
	Baud     int           // not for a raw serial server, whose rate is fixed
	LockWait time.Duration // how long to queue behind another user of the device
	Notify   func(string)  // if set, told when the device turns out to be in use
	Lease    *Turn         // if set, the device is tied to it
}

// Open locks and opens a serial device, or a serial server named tcp://HOST:PORT or rfc2217://HOST:PORT.
func Open(ctx context.Context, name string, cfg Config) (Port, error) {
	if isServer(name) {
		return openServer(ctx, name, cfg)
	}
	return openSerial(ctx, name, cfg)
}

// IsSim reports whether name selects a built-in simulator: "sim", alone or with a colon and its options.
func IsSim(name string) bool {
	kind, _, _ := strings.Cut(name, ":")
	return strings.EqualFold(kind, SimName)
}

// WireTime is how long n bytes take on an 8N1 line.
func WireTime(n, baud int) time.Duration {
	const bitsPerByte = 10
	return time.Duration(n) * bitsPerByte * time.Second / time.Duration(baud)
}
