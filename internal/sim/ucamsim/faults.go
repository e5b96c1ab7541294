package ucamsim

import (
	"slices"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

// Faults lists what the simulator can be told to do wrong.
var Faults = []sim.FaultInfo{
	{Name: "dead", Lasting: true, Effect: "never answers"},
	{Name: "babble", Lasting: true, Effect: "answers everything with noise"},
	{Name: "needs-reset", Effect: "powers up deaf, until its RES pin is pulsed"},
	{Name: "slow-wake", Lasting: true, Effect: "needs 55 SYNCs to wake, not 6"},
	{Name: "frozen", Effect: "starts inside a transfer that nobody ended"},
	{Name: "misaligned", Effect: "starts with half a command received, so that SYNC gets NAK F0"},
	{Name: "partial-sync", Effect: "sends only the tail of a SYNC reply"},
	{Name: "late-sync", Lasting: true, Effect: "answers each SYNC 25 ms late"},
	{Name: "lost-initial", Effect: "ignores INITIAL"},
	{Name: "not-ready", Effect: "takes 700 ms over a snapshot, with NAK 0F meanwhile"},
	{Name: "wrong-ack", Effect: "answers GET PICTURE with the ACK for RESET, then silence"},
	{Name: "no-data", Effect: "acknowledges GET PICTURE and sends no DATA"},
	{Name: "nak", Effect: "refuses GET PICTURE with NAK F5"},
	{Name: "bad-length", Effect: "announces a picture of 16 MB"},
	{Name: "bad-jpeg", Effect: "takes a JPEG that does not decode, and sends it with good checksums"},
	{Name: "pad-byte", Lasting: true, Effect: "adds a byte after the JPEG's end marker"},
	{Name: "exact-multiple", Lasting: true, Effect: "fills the last package, and sends noise when asked for one more"},
	{Name: "flip-byte", Effect: "changes a byte of the second package, or of a RAW frame"},
	{Name: "drop-byte", Effect: "loses a byte there"},
	{Name: "extra-byte", Effect: "adds a byte there"},
	{Name: "swap-bytes", Effect: "swaps two bytes there, which the checksum cannot see"},
	{Name: "late-byte", Effect: "pauses for 300 ms there"},
	{Name: "stall", Effect: "sends nothing more of that package or frame"},
	{Name: "drop-package", Effect: "ignores the request for the second package"},
	{Name: "late-package", Effect: "sends the second package 700 ms late"},
	{Name: "repeat-package", Effect: "sends the second package twice"},
	{Name: "wrong-package", Effect: "sends the first package in place of the second"},
	{Name: "no-resend", Lasting: true, Effect: "ignores a repeated request for a package"},
	{Name: "zero-based", Lasting: true, Effect: "numbers packages from 0, as the first uCAM does"},
	{Name: "hang", Effect: "stops at the second package, until an immediate RESET"},
	{Name: "lock-up", Effect: "stops at the second package, until its RES pin is pulsed"},
	{Name: "reboot", Effect: "loses power at the second package"},
	{Name: "late-baud-ack", Lasting: true, Effect: "acknowledges SET BAUD at the new rate"},
	{Name: "ignore-baud", Effect: "acknowledges SET BAUD and stays at the old rate"},
	{Name: "no-reset-ack", Lasting: true, Effect: "does not acknowledge RESET"},
	{Name: "noise", Lasting: true, Effect: "damages one byte in 10 KB at random, in both directions"},
	{Name: "burst-noise", Lasting: true, Effect: "does so once in 2 KB, with bursts and swapped bytes too"},
	{Name: "swap-later", Effect: "swaps two bytes of the third package"},
	{Name: "stale-package", Effect: "sends another picture's second package just before its own"},
	{Name: "stale-data", Effect: "sends another picture's DATA just before the ACK of GET PICTURE"},
	{Name: "small-packages", Lasting: true, Effect: "sends no package if their size is set above 64"},
	{Name: "nak-sync", Effect: "answers everything with NAK F0, until a full reset"},
	{Name: "ignore-reset", Lasting: true, Effect: "neither acknowledges RESET nor carries it out"},
	{Name: "echo", Lasting: true, Effect: "is on a line that returns the host's bytes; add dead for no camera"},
	{Name: "batched", Lasting: true, Effect: "is behind a USB adapter that hands bytes over every 16 ms"},
	{Name: "slow-adapter", Lasting: true, Effect: "is behind an adapter that passes nothing at 921600 baud and above"},
	{Name: "stuck-picture", Lasting: true, Effect: "sends the picture before again, whatever has changed"},
	{Name: "dark-picture", Lasting: true, Effect: "takes a nearly black picture, as with the lens capped"},
	{Name: "dim-picture", Lasting: true, Effect: "looks at a dimly lit scene"},
	{Name: "blurred", Lasting: true, Effect: "is badly out of focus"},
	{Name: "slow-tone", Lasting: true, Effect: "applies contrast, brightness and exposure 1 s late"},
	{Name: "slow-raw", Lasting: true, Effect: "takes 300 ms over a RAW snapshot"},
	{Name: "early-silence", Lasting: true, Effect: "ignores GET PICTURE until the snapshot is ready"},
	{Name: "early-old", Lasting: true, Effect: "sends the snapshot before until the new one is ready"},
	{Name: "held-delay", Lasting: true, Effect: "has the shutter delay for a held snapshot too"},
	{Name: "read-once", Lasting: true, Effect: "forgets a snapshot once it has been asked for"},
	{Name: "slow-converter", Lasting: true, Effect: "is behind a converter that passes nothing above 230400 baud"},
}

// Open connects to a fresh camera that has the faults in a port's name, such as "sim:flip-byte,no-data:2".
func Open(port string) (*sim.Conn, error) {
	faults, err := sim.PortFaults(Faults, port)
	if err != nil {
		return nil, err
	}
	return New(Config{Faults: faults}).Connect(), nil
}

// sendDamaged sends a package or a RAW frame through the byte-level faults.
func (x exchange) sendDamaged(delay time.Duration, data []byte) {
	mid := len(data) / 2
	data = slices.Clone(data)
	switch faults := x.faults; {
	case faults.Strikes("flip-byte"):
		data[mid] ^= 0x10
	case faults.Strikes("drop-byte"):
		data = slices.Delete(data, mid, mid+1)
	case faults.Strikes("extra-byte"):
		data = slices.Insert(data, mid, 0x55)
	case faults.Strikes("swap-bytes"):
		data = swapped(data)
	case faults.Strikes("late-byte"):
		x.send(delay, data[:mid]...)
		delay += sim.WireTime(mid, x.baud) + 300*time.Millisecond
		data = data[mid:]
	case faults.Strikes("stall"):
		data = data[:mid]
	}
	x.send(delay, data...)
}

// swapped exchanges two unequal neighbours near the middle of data, which keeps its sum.
func swapped(data []byte) []byte {
	mid := len(data) / 2
	for mid < len(data)-4 && data[mid] == data[mid+1] {
		mid++
	}
	data[mid], data[mid+1] = data[mid+1], data[mid]
	return data
}

// noise returns n bytes that hold no frame.
func noise(n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(i*37+11) & 0x7F
	}
	return data
}
