//go:build !linux

package sim

import (
	"context"

	"github.com/camctl/camctl/internal/transport"
)

var errNoTerminal = transport.Unavailable("'--port sim' works everywhere",
	"serving a pseudo-terminal is not supported on this system, only on Linux")

// Terminal is a pseudo-terminal, which only the Linux build can make.
type Terminal struct{ Path string }

// OpenTerminal always fails here.
func OpenTerminal(int) (*Terminal, error) { return nil, errNoTerminal }

// Serve always fails here.
func (*Terminal) Serve(context.Context, *Conn) error { return errNoTerminal }

// Close does nothing here.
func (*Terminal) Close() {}
