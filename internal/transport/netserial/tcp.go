package netserial

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/camctl/camctl/internal/transport/wire"
)

// bannerTime is how long text counts as the server's own. Later text is from the line, and a clue to what is on it.
const bannerTime = 300 * time.Millisecond

// tcpPort is a raw serial server. It has no SetBaud, as the server's own settings fix the rate.
type tcpPort struct {
	server
	conn   *net.TCPConn
	unlock func()

	opened   time.Time
	greeting greeting
	telnet   atomic.Bool

	turnedAway atomic.Bool // the banner said that the port is in use
}

func openTCP(ctx context.Context, s server, unlock func()) (Port, error) {
	conn, err := s.dial(ctx, dialTimeout)
	if err != nil {
		return nil, err
	}
	return &tcpPort{server: s, conn: conn, unlock: unlock, opened: time.Now()}, nil
}

// Read drops a banner, and fails for good after a Telnet greeting.
func (p *tcpPort) Read(b []byte) (int, error) {
	for !p.telnet.Load() {
		n, err := p.conn.Read(b)
		acknowledgeNow(p.conn)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
		if err != nil {
			return n, p.lost(err)
		}
		banner, telnet := p.greeting.scan(b[:n])
		if bytes.Contains(b[:banner], []byte(inUseText)) {
			p.turnedAway.Store(true)
		}
		if p.telnet.Store(telnet); telnet {
			break
		}
		if banner == 0 || time.Since(p.opened) > bannerTime {
			return n, nil
		}
		if banner < n {
			return copy(b, b[banner:n]), nil
		}
	}
	return 0, p.speaksTelnet()
}

// lost tells a server that hung up because it has another client from one that gave no reason.
func (p *tcpPort) lost(err error) error {
	if !p.turnedAway.Load() {
		return p.server.lost(err)
	}
	return wire.Unavailable("stop the other client",
		"%s is %w: the server has another client (%w)", p.name, wire.ErrStillBusy, errConnectionLost)
}

func (p *tcpPort) speaksTelnet() error {
	return wire.Unavailable("name it "+rfc2217Prefix+p.address+", or put the server's port in raw mode (in ser2net, 'accepter: tcp,PORT' with no telnet)",
		"%s opened with a Telnet greeting, and Telnet would damage the camera's bytes", p.name)
}

// Facts has nothing to look up, as the adapter is on another host.
func (p *tcpPort) Facts() wire.Facts { return wire.Facts{Port: p.name, Server: true, FixedRate: true} }

func (p *tcpPort) Write(b []byte) (int, error) {
	if p.telnet.Load() {
		return 0, p.speaksTelnet()
	}
	_ = p.conn.SetWriteDeadline(time.Now().Add(wire.WriteTimeout))
	n, err := p.conn.Write(b)
	if err != nil {
		return n, p.lost(err)
	}
	return n, nil
}

func (p *tcpPort) SetReadDeadline(t time.Time) error { return p.conn.SetReadDeadline(t) }

// Close reads off what is pending first. Closing over unread bytes resets the connection, and the
// server could then drop our last command.
func (p *tcpPort) Close() error {
	defer p.unlock()
	_ = p.conn.CloseWrite()
	_ = p.conn.SetReadDeadline(time.Now().Add(closeLinger))
	_, _ = io.Copy(io.Discard, p.conn)
	return p.conn.Close()
}
