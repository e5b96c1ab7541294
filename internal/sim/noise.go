package sim

import (
	"math/rand/v2"
	"slices"
	"time"
)

const (
	maxRepeat = 16
	maxBurst  = 16
	maxDelay  = 800 * time.Millisecond
)

// Noise flips, drops, inserts, delays and repeats bytes at random, reproducibly.
type Noise struct {
	// Injected counts the faults so far.
	Injected int
	// FramingOnly leaves out the flipped bytes.
	FramingOnly bool
	// Bursts adds swapped neighbours and runs of random bytes, which a sum can miss. It overrides FramingOnly.
	Bursts bool

	random  *rand.Rand
	spacing float64
	clean   int // clean counts the bytes until the next fault.
}

// NewNoise makes one fault in every bytesPerFault bytes, on average.
func NewNoise(seed uint64, bytesPerFault int) *Noise {
	n := &Noise{random: rand.New(rand.NewPCG(seed, 0)), spacing: float64(bytesPerFault)}
	n.scheduleFault()
	return n
}

// scheduleFault picks how many bytes pass before the next fault.
func (n *Noise) scheduleFault() { n.clean = int(n.random.ExpFloat64() * n.spacing) }

// piece is a run of bytes that follows a pause.
type piece struct {
	delay time.Duration
	data  []byte
}

// damage returns data as it comes off the wire. A nil Noise changes nothing.
func (n *Noise) damage(data []byte) []piece {
	if n == nil {
		return []piece{{data: data}}
	}
	pieces := []piece{{}}
	for n.clean < len(data) {
		last := &pieces[len(pieces)-1]
		last.data = append(last.data, data[:n.clean]...)
		hit := data[n.clean]
		data = data[n.clean+1:]
		kinds := 5
		if n.Bursts {
			kinds += 2
		} else if n.FramingOnly {
			kinds--
		}
		switch n.random.IntN(kinds) {
		case 0: // Drop the byte.
		case 1: // Insert a random byte before it.
			last.data = append(last.data, byte(n.random.IntN(0x100)), hit)
		case 2: // Delay it.
			pieces = append(pieces, piece{time.Duration(n.random.Int64N(int64(maxDelay))), []byte{hit}})
		case 3: // Repeat the last few bytes.
			last.data = append(last.data, hit)
			run := 1 + n.random.IntN(min(maxRepeat, len(last.data)))
			last.data = slices.Concat(last.data, last.data[len(last.data)-run:])
		case 4: // Flip some of its bits.
			last.data = append(last.data, hit^byte(1+n.random.IntN(0xFF)))
		case 5: // Swap it with the next byte.
			next := min(1, len(data))
			last.data = append(append(last.data, data[:next]...), hit)
			data = data[next:]
		case 6: // Replace a run of bytes with random ones.
			more := min(1+n.random.IntN(maxBurst-1), len(data))
			for range 1 + more {
				last.data = append(last.data, byte(n.random.IntN(0x100)))
			}
			data = data[more:]
		}
		n.Injected++
		n.scheduleFault()
	}
	n.clean -= len(data)
	last := &pieces[len(pieces)-1]
	last.data = append(last.data, data...)
	return pieces
}
