package visca

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/transport"
)

// maxTranscript bounds the replies that one exchange keeps. It is far more than a camera would send.
const maxTranscript = 1024

// transcript is what has been heard during the present exchange.
type transcript struct {
	began     time.Time
	replies   []reply
	junk      int       // how many bytes were part of no packet
	partial   bool      // the last bytes were the start of a packet
	lastByte  time.Time // when the last byte came, or else when the exchange began
	lastWrite time.Time
	burst     int // how many bytes have come since we last wrote, or since the line last paused
	// commandSent is true once a command has been written. Until then, an ACK takes no socket.
	commandSent bool
}

// line reads the port all the time, and cuts its bytes into replies. A reply that ends a running
// command goes to that command. The rest go into the transcript, or are dropped between exchanges.
type line struct {
	port  Port
	trace *transport.Tracer
	stop  context.CancelFunc
	ended chan struct{} // closed when reading has stopped, for the reason in err
	err   error
	news  chan struct{} // signalled after every read

	writing chan struct{} // a lock that keeps two writers' packets apart

	mu         sync.Mutex
	listening  bool // an exchange is under way
	heard      transcript
	running    map[socket]*request // see sockets.go
	tally      tally
	extras     extraReplies
	lastPacket Packet // the last one written
	// unanswered estimates how many of our packets have yet to draw a reply. A slow camera must work
	// through them before it reaches the next request.
	unanswered int
	// outOfTurn counts the stops that were sent during another request's exchange, and whose replies
	// no marker has yet cleared away.
	outOfTurn int
}

func startLine(port Port, trace *transport.Tracer) *line {
	ctx, stop := context.WithCancel(context.Background())
	l := &line{
		port:    port,
		trace:   trace,
		stop:    stop,
		ended:   make(chan struct{}),
		news:    make(chan struct{}, 1),
		writing: make(chan struct{}, 1),
		running: map[socket]*request{},
	}
	go func() {
		defer close(l.ended)
		l.err = l.read(ctx)
		if errors.Is(l.err, context.Canceled) {
			l.err = transport.Unavailable("", "the camera has been closed")
		}
	}()
	return l
}

func (l *line) close() {
	l.stop()
	<-l.ended
	_ = l.port.SetReadDeadline(time.Time{})
}

// read runs until the port fails or ctx ends.
func (l *line) read(ctx context.Context) error {
	var packets splitter
	buf := make([]byte, 256)
	for {
		n, err := transport.ReadBefore(ctx, l.port, buf, time.Now().Add(time.Hour))
		if err != nil {
			return err
		}
		l.receive(&packets, buf[:n])
		select {
		case l.news <- struct{}{}:
		default:
		}
	}
}

// receive records the bytes of one read, and passes on each reply that they complete.
func (l *line) receive(packets *splitter, data []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, b := range data {
		junk, packet := packets.feed(b)
		if len(junk) > 0 {
			l.trace.Received(junk, "discarded")
			l.heard.junk += len(junk)
			l.tally.NoiseBytes += len(junk)
		}
		if packet != nil {
			l.receiveReply(parseReply(packet))
		}
	}
	if time.Since(l.heard.lastByte) >= usualReplyTime {
		l.heard.burst = 0
	}
	l.heard.burst += len(data)
	l.heard.lastByte = time.Now()
	l.heard.partial = len(packets.held) > 0
}

func (l *line) receiveReply(rep reply) {
	l.trace.Received(rep.Packet, rep.meaning())
	l.tally.add(rep)
	followsAck := rep.kind == replyCompletion && rep.socket.number != 0
	if rep.fromCamera() && !followsAck || rep.cameras() > 0 {
		endsOurCommand := l.running[rep.socket] != nil && rep.endsCommand()
		l.extras.note(rep, l.unanswered == 0 && !endsOurCommand)
		l.unanswered = max(0, l.unanswered-1)
	}
	if l.giveToRunningCommand(rep) {
		return
	}
	rep.index = len(l.heard.replies)
	if l.listening && rep.index < maxTranscript {
		l.heard.replies = append(l.heard.replies, rep)
	}
}

// listen starts an empty transcript, or ends the present one.
func (l *line) listen(on bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.listening = on
	l.heard = transcript{began: time.Now(), lastByte: time.Now(), partial: l.heard.partial}
}

func (l *line) transcript() transcript {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.heard
}

// replyCount is how many replies the transcript has.
func (l *line) replyCount() int { return len(l.transcript().replies) }

// failure is why reading has stopped, or nil if it has not.
func (l *line) failure() error {
	select {
	case <-l.ended:
		return l.err
	default:
		return nil
	}
}

// write sends one packet. The meaning is for the trace.
func (l *line) write(ctx context.Context, p Packet, meaning string) error {
	select {
	case <-l.ended:
		return l.err
	case <-ctx.Done():
		return ctx.Err()
	case l.writing <- struct{}{}:
		defer func() { <-l.writing }()
	}
	// The select chooses at random if several of its cases are ready.
	if err := cmp.Or(l.failure(), ctx.Err()); err != nil {
		return err
	}
	l.mu.Lock()
	l.unanswered++
	l.lastPacket = p
	l.heard.lastWrite = time.Now()
	l.heard.commandSent = l.heard.commandSent || p[1] == commandClass
	if !l.heard.partial {
		l.heard.burst = 0
	}
	l.mu.Unlock()
	l.trace.Sent(p, meaning)
	return transport.WriteAll(ctx, l.port, p)
}

// writeOutOfTurn sends a packet while another request's exchange is under way, and lets that exchange know.
func (l *line) writeOutOfTurn(ctx context.Context, p Packet, meaning string) error {
	l.mu.Lock()
	l.outOfTurn++
	l.mu.Unlock()
	return l.write(ctx, p, meaning)
}

// takeOutOfTurn returns how many packets were sent out of turn since it was last called.
func (l *line) takeOutOfTurn() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	count := l.outOfTurn
	l.outOfTurn = 0
	return count
}

// backlog is the estimate of how many packets have yet to draw a reply.
func (l *line) backlog() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.unanswered
}

// addBacklog raises that estimate by the packets that an earlier run left unanswered.
func (l *line) addBacklog(packets int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.unanswered += packets
}

// limitBacklog lowers that estimate, when a reply has shown that earlier packets will never be answered.
func (l *line) limitBacklog(most int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.unanswered = min(l.unanswered, most)
}

// awaitBytes reports whether anything arrived within the wait.
func (l *line) awaitBytes(ctx context.Context, wait time.Duration) (bool, error) {
	select {
	case <-l.news:
		return true, nil
	case <-time.After(wait):
		return len(l.news) > 0, nil
	case <-ctx.Done():
		return false, ctx.Err()
	case <-l.ended:
		return false, l.err
	}
}

// awaitUntil listens until enough returns true, or the deadline has passed.
func (l *line) awaitUntil(ctx context.Context, deadline time.Time, enough func() bool) error {
	for !enough() && time.Now().Before(deadline) {
		if _, err := l.awaitBytes(ctx, time.Until(deadline)); err != nil {
			return err
		}
	}
	return nil
}

// awaitQuiet listens until no byte has come for the pause, or the deadline has passed.
func (l *line) awaitQuiet(ctx context.Context, pause time.Duration, deadline time.Time) error {
	for time.Now().Before(deadline) {
		more, err := l.awaitBytes(ctx, min(pause, time.Until(deadline)))
		if !more {
			return err
		}
	}
	return nil
}
