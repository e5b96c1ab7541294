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

// bannerTime is how long after connecting any text is dropped as the server's banner. Later text came from the serial
// line, and is passed on because it helps to tell what is connected there.
const bannerTime = 300 * time.Millisecond

const rawModeAdvice = "put the server's port in raw mode (in ser2net, 'accepter: tcp,PORT' with no telnet)"

// tcpPort is a raw serial server. It has no SetBaud, as the server's own settings fix the rate.
type tcpPort struct {
	server
	conn   *net.TCPConn
	unlock func()

	opened   time.Time
	greeting greeting
	// telnet is true once the server has sent a Telnet greeting, which makes the port unusable.
	telnet atomic.Bool

	// turnedAway is true if the banner said that the port is in use.
	turnedAway atomic.Bool
}

func openTCP(ctx context.Context, s server, unlock func()) (Port, error) {
	conn, err := s.dial(ctx, dialTimeout)
	if err != nil {
		return nil, err
	}
	return &tcpPort{server: s, conn: conn, unlock: unlock, opened: time.Now()}, nil
}

// Read returns the camera's bytes without the server's banner. After a Telnet greeting it always fails.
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
		banner, speaksTelnet := p.greeting.scan(b[:n])
		if bytes.Contains(b[:banner], []byte(inUseText)) {
			p.turnedAway.Store(true)
		}
		if speaksTelnet {
			p.telnet.Store(true)
			break
		}
		if banner == 0 || time.Since(p.opened) > bannerTime {
			return n, nil
		}
		if banner < n {
			return copy(b, b[banner:n]), nil
		}
	}
	return 0, p.telnetError()
}

// lost explains a failed read or write, and reports a busy port if the server said that it has another client.
func (p *tcpPort) lost(err error) error {
	if !p.turnedAway.Load() {
		return p.server.lost(err)
	}
	return wire.Unavailable("stop the other client",
		"%s is %w: the server has another client (%w)", p.name, wire.ErrStillBusy, errConnectionLost)
}

func (p *tcpPort) telnetError() error {
	return wire.Unavailable("name it "+rfc2217Prefix+p.address+", or "+rawModeAdvice,
		"%s opened with a Telnet greeting, and Telnet would damage the camera's bytes", p.name)
}

// Facts has nothing to look up, as the adapter is on another host.
func (p *tcpPort) Facts() wire.Facts { return wire.Facts{Port: p.name, Server: true, FixedRate: true} }

func (p *tcpPort) Write(b []byte) (int, error) {
	if p.telnet.Load() {
		return 0, p.telnetError()
	}
	_ = p.conn.SetWriteDeadline(time.Now().Add(wire.WriteTimeout))
	n, err := p.conn.Write(b)
	if err != nil {
		return n, p.lost(err)
	}
	return n, nil
}

// BoundsWrites tells transport.WriteAll that Write has its own time limit.
func (*tcpPort) BoundsWrites() {}

func (p *tcpPort) SetReadDeadline(t time.Time) error { return p.conn.SetReadDeadline(t) }

// Close discards pending input first. Closing with unread bytes resets the connection, and the server could then drop
// our last command.
func (p *tcpPort) Close() error {
	defer p.unlock()
	_ = p.conn.CloseWrite()
	_ = p.conn.SetReadDeadline(time.Now().Add(closeLinger))
	_, _ = io.Copy(io.Discard, p.conn)
	return p.conn.Close()
}
