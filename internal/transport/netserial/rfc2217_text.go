package netserial

import (
	"slices"

	"github.com/camctl/camctl/internal/transport/wire"
)

// In Telnet's text mode, a carriage return that no line feed follows is sent with a zero after it (RFC 854).
const carriageReturn, lineFeed = 0x0D, 0x0A

// textModeRisk says what a refusal of binary mode can do. It follows the port's name in a message.
const textModeRisk = "does not agree to Telnet's binary mode, and may add or strip a zero after each 0D byte"

// textEvidence records what the data shows about a server that has refused binary mode. Some such servers follow the
// rule for carriage returns, and others pass all bytes. Nothing tells them apart beforehand, so the data is left as is.
type textEvidence struct {
	// exposed is true once a carriage return has crossed in a direction for which binary mode was refused.
	exposed bool
	// heard is true once the camera has sent anything, and last is its latest byte.
	heard bool
	last  byte
	// sawPadded and sawBare are true once a carriage return has arrived with a zero after it, and without one.
	sawPadded, sawBare bool
}

func (e *textEvidence) noteCrossed(data []byte, refused bool) {
	e.exposed = e.exposed || refused && slices.Contains(data, carriageReturn)
}

func (e *textEvidence) noteReceived(data []byte, refused bool) {
	e.noteCrossed(data, refused)
	for _, b := range data {
		if e.last == carriageReturn {
			e.sawPadded = e.sawPadded || b == 0
			e.sawBare = e.sawBare || b != 0 && b != lineFeed
		}
		e.heard = true
		e.last = b
	}
}

// suspicion blames the server unless the camera was silent, or its carriage returns have arrived in both forms.
func (e *textEvidence) suspicion() wire.Suspicion {
	switch {
	case !e.exposed:
		return wire.Unsuspected
	case !e.heard, e.sawPadded && e.sawBare:
		return wire.Possible
	}
	return wire.Likely
}

// refusesBinary reports whether the server has refused binary mode in either direction.
func (c *comStream) refusesBinary() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	toServer, fromServer := c.inbox.options.BinaryRefused()
	return toServer || fromServer
}

// Damage says whether the server may have changed the bytes that have crossed so far. It also works after Close.
func (c *comStream) Damage() wire.Damage {
	c.mu.Lock()
	defer c.mu.Unlock()
	return wire.Damage{
		Suspicion: c.inbox.text.suspicion(),
		Cause:     c.name + " " + textModeRisk,
		Advice:    "allow binary mode on the server, or use its raw mode with tcp://" + c.address,
	}
}
