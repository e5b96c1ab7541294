package netserial

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/netserial/telnet"
	"github.com/camctl/camctl/internal/transport/wire"
)

const (
	rfc2217Advice = "turn RFC 2217 on (in ser2net, 'accepter: telnet(rfc2217),tcp,PORT')"

	// inUseText is part of the message with which ser2net turns a second client away.
	inUseText = "already in use"
	// redialPause is the pause before connecting again to a server that turned us away.
	redialPause = 200 * time.Millisecond
	// maxQuoted is how many characters of a server's message an error quotes.
	maxQuoted = 120
)

// rfc2217Port is a serial server whose rate and modem lines can be set. Write and SetReadDeadline may be called during
// a Read.
type rfc2217Port struct {
	*comStream
	unlock    func()
	roundTrip time.Duration

	// lineMu is held while writing or changing the line's settings, and guards the fields below it.
	lineMu sync.Mutex
	baud   int
	// sentBy is when everything written so far would have crossed the wire, if the network took no time.
	sentBy time.Time
	// backlog is how much sending the wire had left to do just after the last Write.
	backlog time.Duration
}

// openRFC2217 connects, and waits for any client on another host, which our locks cannot see. A busy server either
// turns us away, and is dialled again, or leaves the connection unanswered until it is free.
func openRFC2217(ctx context.Context, s server, w *devlock.Waiter, baud int, unlock func()) (Port, error) {
	var port *rfc2217Port
	err := w.RetryEvery(ctx, redialPause, func() error {
		conn, err := s.dial(ctx, max(dialTimeout, time.Until(w.Deadline())))
		if err != nil {
			return err
		}
		port, err = startRFC2217(ctx, s, conn, w, baud, unlock)
		return err
	})
	if errors.Is(err, wire.ErrInUse) {
		return nil, wire.Unavailable("stop the other client, or raise --lock-wait",
			"%s is %w: the server still has another client after %v", s.name, wire.ErrStillBusy, w.Timeout())
	}
	if err != nil {
		return nil, err
	}
	return port, nil
}

// startRFC2217 negotiates and sets up the line, in two round trips. It closes conn if that fails. It leaves DTR and RTS
// as the server has them, because not every device has those lines.
func startRFC2217(
	ctx context.Context, s server, conn halfCloser, w *devlock.Waiter, baud int, unlock func(),
) (*rfc2217Port, error) {
	stream, opening := startComStream(s, conn)
	p := &rfc2217Port{comStream: stream, unlock: unlock}
	// An error is ignored here, because a server that has hung up may have sent its reason, which is read next.
	_ = p.send(opening)
	err := p.awaitFirstAnswer(ctx, w)
	if err == nil {
		err = p.negotiate(ctx)
	}
	if err == nil {
		asked := time.Now()
		err = p.setLine(ctx, baud, eightBits, noParity, oneStopBit, noFlowControl)
		p.roundTrip = time.Since(asked)
	}
	if err != nil {
		_ = stream.Close()
		return nil, withServerMessage(err, stream.inbox.data.Bytes())
	}
	// Any refusal has arrived by now. A reply of unknown length can be changed without any error, so warn of it.
	if p.refusesBinary() {
		w.Warn(textModeRisk)
	}
	return p, nil
}

// awaitFirstAnswer waits for the server to send anything at all, for as long as we would wait for a busy device. A busy
// server that has not yet accepted our connection is just as silent as a raw one, so the error names both.
func (p *rfc2217Port) awaitFirstAnswer(ctx context.Context, w *devlock.Waiter) error {
	answered := func() bool { return p.inbox.speaksTelnet || p.inbox.data.Len() > 0 }
	err := p.awaitServer(ctx, answered)
	deadline := w.Deadline()
	if errors.Is(err, os.ErrDeadlineExceeded) && time.Now().Before(deadline) {
		w.Announce("does not answer, and may have another client")
		err = p.await(ctx, &deadline, answered)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return wire.Unavailable("stop the other client, or raise --lock-wait; if it is raw, name it tcp://"+p.address,
			"%s sent nothing in %v: it is busy with another client, or is a raw serial server",
			p.name, max(p.confirmTimeout, w.Timeout()))
	}
	return err
}

// withServerMessage adds to err the text that a server sent before it hung up. If the text says that the port is in
// use, it returns wire.ErrInUse instead.
func withServerMessage(err error, data []byte) error {
	if !errors.Is(err, errConnectionLost) || len(bytes.TrimLeftFunc(data, isText)) > 0 {
		return err
	}
	text := strings.Join(strings.Fields(string(data)), " ")
	switch {
	case strings.Contains(text, inUseText):
		return wire.ErrInUse
	case text != "":
		return fmt.Errorf("%w; it said %.*q", err, maxQuoted, text)
	}
	return err
}

// negotiate waits for the server to agree to RFC 2217, and otherwise says what kind of server it seems to be.
func (p *rfc2217Port) negotiate(ctx context.Context) error {
	var speaksTelnet bool
	var comPort telnet.OptionState
	err := p.awaitServer(ctx, func() bool {
		speaksTelnet, comPort = p.inbox.speaksTelnet, p.inbox.options.ComPort()
		return comPort != telnet.Asked
	})
	switch {
	case err != nil && (ctx.Err() != nil || errors.Is(err, errConnectionLost)):
		return err
	case !speaksTelnet:
		return wire.Unavailable("name it tcp://"+p.address+", or "+rfc2217Advice,
			"%s did not answer in Telnet, so it seems to be a raw serial server", p.name)
	case err != nil && !errors.Is(err, os.ErrDeadlineExceeded):
		return err
	case comPort != telnet.On:
		return wire.Unavailable(rfc2217Advice, "%s speaks plain Telnet, without RFC 2217", p.name)
	}
	return nil
}

// setLine sets the rate along with other settings, and discards what arrived before, a banner included.
func (p *rfc2217Port) setLine(ctx context.Context, baud int, settings ...comSetting) error {
	actual, err := p.request(ctx, purgeInput, append(settings, rateSetting(baud))...)
	if err != nil {
		return err
	}
	p.update(p.inbox.data.Reset)
	if !wire.CloseEnough(actual, baud) {
		return wire.Unavailable("choose another rate, or give the server a faster adapter",
			"%s at %d baud: %w (the server reports %d)", p.name, baud, wire.UnsupportedRateError{}, actual)
	}
	p.baud = baud
	return nil
}

func (p *rfc2217Port) Write(b []byte) (int, error) {
	p.lineMu.Lock()
	defer p.lineMu.Unlock()
	n, err := p.comStream.Write(b)
	p.backlog = max(time.Until(p.sentBy), 0) + wire.Time(n, p.baud)
	p.sentBy = time.Now().Add(p.backlog)
	return n, err
}

// BoundsWrites tells transport.WriteAll that Write has its own time limit.
func (*rfc2217Port) BoundsWrites() {}

// SetBaud changes the rate once pending output has left, and discards what arrived before.
// If the server reports another rate, it gives errors.ErrUnsupported and puts the old one back.
func (p *rfc2217Port) SetBaud(baud int) error {
	p.lineMu.Lock()
	defer p.lineMu.Unlock()
	if baud == p.baud {
		return nil
	}
	ctx := context.Background()
	if p.backlog > 0 {
		// A server changes the rate without draining, and only a round trip shows that it has our bytes.
		if err := p.perform(nil); err != nil {
			return err
		}
		time.Sleep(min(p.backlog+wire.USBDelay, wire.WriteTimeout))
		p.backlog = 0
	}
	err := p.setLine(ctx, baud)
	if errors.Is(err, errors.ErrUnsupported) {
		if err := p.setLine(ctx, p.baud); err != nil {
			return wire.Unavailable("check the server's log",
				"%s cannot do %d baud, and did not go back to %d: %s", p.name, baud, p.baud, err.Error())
		}
	}
	return err
}

// SetDTR asserts or releases DTR.
func (p *rfc2217Port) SetDTR(on bool) error { return p.setModemLine(dtrActions[on]) }

// SetRTS asserts or releases RTS.
func (p *rfc2217Port) SetRTS(on bool) error { return p.setModemLine(rtsActions[on]) }

func (p *rfc2217Port) setModemLine(action comAction) error {
	p.lineMu.Lock()
	defer p.lineMu.Unlock()
	return p.perform(action)
}

// RoundTrip is how long the server took to confirm the first settings.
func (p *rfc2217Port) RoundTrip() time.Duration { return p.roundTrip }

// Facts has nothing to look up, as the adapter is on another host.
func (p *rfc2217Port) Facts() wire.Facts { return wire.Facts{Port: p.name, Server: true} }

func (p *rfc2217Port) Close() error {
	defer p.unlock()
	return p.comStream.Close()
}
