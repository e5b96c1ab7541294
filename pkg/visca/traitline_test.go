package visca_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/pkg/visca"
)

// lineTraits is how a line and its camera differ from sound ones.
type lineTraits struct {
	roundTrip      time.Duration // Packets overlap on the way.
	perPacket      time.Duration // Packets are served one after another.
	blockSize      int
	leftovers      bool
	losesRequest   bool
	straysError    bool
	refusesVersion bool
	habit          replyHabit
	faults         []string // These are the simulator's own.
}

// sentPacket is one packet from the host, and what became of it.
type sentPacket struct {
	data     []byte
	due      time.Time // This is when the camera gets to it.
	lost     bool
	accepted bool
	refusal  visca.Refusal
	zoomRuns bool // The zoom was running just after the camera got to it.
}

// traitLine is a simulated camera behind a line with some traits. It records what really happened.
type traitLine struct {
	lineTraits
	camera *viscasim.Camera

	mu          sync.Mutex
	partial     []byte
	sent        []*sentPacket
	served      int              // This many of sent have reached the camera.
	states      []map[string]int // The camera's state is added after each packet.
	unaddressed bool
	held        []byte // The board has yet to forward these.
	replies     int

	oldReplies  []byte
	lostAt      int
	strayAt     int
	strayCode   byte
	strayBefore bool
	gap         time.Duration // This parts a stray error or the leftovers from the reply next to them.
}

// newTraitLine places the single faults among the first packets, of which there will be at least the given number.
func newTraitLine(traits lineTraits, faults sim.Faults, random *rand.Rand, packets int) *traitLine {
	l := &traitLine{
		lineTraits:  traits,
		camera:      viscasim.New(faults),
		unaddressed: slices.Contains(traits.faults, "needs-address"),
		lostAt:      random.IntN(packets),
		strayAt:     random.IntN(packets),
		strayCode:   pickOne[byte](random, 0x01, 0x02, 0x03, 0x04, 0x05, 0x41),
		strayBefore: random.IntN(2) == 0,
		gap:         pickOne(random, 0, 10*time.Millisecond, viscasim.ReplyDelay),
	}
	if traits.leftovers {
		l.oldReplies = drawOldReplies(random)
	}
	if traits.blockSize > 0 {
		l.held = l.oldReplies[max(0, len(l.oldReplies)-traits.blockSize+1):]
		l.oldReplies = nil
	}
	return l
}

func pickOne[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// drawOldReplies makes replies to another program, which may be cut short at either end.
func drawOldReplies(random *rand.Rand) []byte {
	var old []byte
	for range 1 + random.IntN(4) {
		old = append(old, pickOne(random,
			"\x90\x50\x03\x0F\x0E\x07\xFF", "\x90\x50\x02\xFF", "\x90\x41\xFF\x90\x51\xFF", "\x90\x42\xFF",
			"\x90\x51\xFF", "\x90\x60\x41\xFF", "\x90\x50\x00\x20\x04\x9A\x01\x00\x02\xFF")...)
	}
	return old[pickOne(random, 0, 0, 1) : len(old)-pickOne(random, 0, 0, 1)]
}

func (l *traitLine) Baud() int { return l.camera.Baud() }

// Receive queues each whole packet for the time when the camera gets to it.
func (l *traitLine) Receive(at time.Time, _ int, b byte, _ sim.Sender) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.partial = append(l.partial, b)
	if b != 0xFF {
		return
	}
	due := at.Add(l.roundTrip / 2)
	if n := len(l.sent); n > 0 && l.sent[n-1].due.After(due) {
		due = l.sent[n-1].due
	}
	lost := l.losesRequest && len(l.sent) == l.lostAt
	l.sent = append(l.sent, &sentPacket{data: l.partial, due: due.Add(l.perPacket), lost: lost})
	l.partial = nil
}

// Advance hands the camera the packets that are due.
func (l *traitLine) Advance(now time.Time, out sim.Sender) time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	back := func(at time.Time, _ int, data []byte) { l.sendBack(at, data, out) }
	for ; l.served < len(l.sent) && !l.sent[l.served].due.After(now); l.served++ {
		p := l.sent[l.served]
		l.camera.Advance(p.due, back)
		l.serve(p, back)
		state := l.camera.State(p.due.Add(viscasim.ReplyDelay))
		p.zoomRuns = state["zoom runs"] == 1
		l.states = append(l.states, state)
	}
	next := l.camera.Advance(now, back)
	if l.served < len(l.sent) && (next.IsZero() || l.sent[l.served].due.Before(next)) {
		return l.sent[l.served].due
	}
	return next
}

func (l *traitLine) serve(p *sentPacket, back sim.Sender) {
	if p.lost {
		return
	}
	if bytes.HasPrefix(p.data, []byte{0x88, 0x30}) {
		l.unaddressed = false
	}
	watch := func(at time.Time, baud int, data []byte) {
		if len(data) == 4 && data[1]&0xF0 == 0x60 {
			p.refusal = visca.Refusal(data[2])
		}
		back(at, baud, data)
	}
	data := p.data
	if l.refusesVersion && bytes.Equal(data, []byte{0x81, 0x09, 0x00, 0x02, 0xFF}) {
		// The camera refuses this unknown inquiry with error 02. An echo still shows the host's own bytes.
		data = []byte{0x81, 0x09, 0x00, 0x7E, 0xFF}
	}
	for i, b := range data {
		l.camera.Receive(p.due, l.Baud(), b, func(at time.Time, baud int, reply []byte) {
			if len(reply) == 1 {
				reply = []byte{p.data[i]}
			}
			watch(at, baud, reply)
		})
	}
	p.accepted = p.refusal == 0 && !l.unaddressed
}

// sendBack adds the leftovers and the stray error to what the camera sends.
func (l *traitLine) sendBack(at time.Time, data []byte, out sim.Sender) {
	if isEcho := len(data) == 1; isEcho {
		l.forward(at, data, out)
		return
	}
	l.forward(at.Add(-l.gap), l.oldReplies, out)
	l.oldReplies = nil
	strays := l.straysError && l.replies == l.strayAt
	l.replies++
	stray := []byte{0x90, 0x60, l.strayCode, 0xFF}
	if strays && l.strayBefore {
		l.forward(at.Add(-l.gap), stray, out)
	}
	l.habit.apply(at, data, func(at time.Time, packet []byte) { l.forward(at, packet, out) })
	if strays && !l.strayBefore {
		l.forward(at.Add(l.gap), stray, out)
	}
}

// forward takes bytes through the board, if there is one, and along the line to the host.
func (l *traitLine) forward(at time.Time, data []byte, out sim.Sender) {
	at = at.Add(l.roundTrip / 2)
	if l.blockSize == 0 {
		out(at, l.Baud(), data)
		return
	}
	for l.held = append(l.held, data...); len(l.held) >= l.blockSize; l.held = l.held[l.blockSize:] {
		out(at, l.Baud(), l.held[:l.blockSize])
	}
}

// lineMoment is the camera's true state at one time, and how long the line's records were.
type lineMoment struct {
	at           time.Time
	state        map[string]int
	sent, states int
}

func (l *traitLine) moment() lineMoment {
	l.mu.Lock()
	defer l.mu.Unlock()
	return lineMoment{time.Now(), l.camera.State(time.Now()), len(l.sent), len(l.states)}
}
