// Package wire holds what every kind of connection to a camera shares: the errors of a failed device, the facts that
// explain a failure, and the timing of a serial line. It lies below the other transport packages so that they need
// not import package transport, which passes these names on to the drivers. Start reading at errors.go.
package wire

import "time"

const (
	// WriteTimeout bounds every write. Our writes are a few bytes long, so only a stuck driver or peer reaches it.
	WriteTimeout = 2 * time.Second
	// USBDelay is how long a write can take to reach an adapter's chip.
	USBDelay = 2 * time.Millisecond
)

// Time is how long n bytes take on an 8N1 line.
func Time(n, baud int) time.Duration {
	const bitsPerByte = 10
	return time.Duration(n) * bitsPerByte * time.Second / time.Duration(baud)
}

// CloseEnough reports whether an 8N1 receiver at baud still copes with the actual rate.
func CloseEnough(actual, baud int) bool {
	const tolerancePercent = 3
	return max(actual-baud, baud-actual)*100 <= baud*tolerancePercent
}
