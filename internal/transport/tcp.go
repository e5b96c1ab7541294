package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"time"
)

const (
	dialTimeout = 5 * time.Second
	closeLinger = 20 * time.Millisecond
)

// tcpPort is a raw serial server. It has no SetBaud, as the server's own settings fix the rate.
type tcpPort struct {
	name   string
	conn   *net.TCPConn
	unlock func()
}

// CheckName refuses a port name that could never open, without touching anything.
func CheckName(name string) error {
	if !strings.Contains(name, "://") {
		return nil
	}
	if IsTCP(name) {
		host, port, err := net.SplitHostPort(name[len(tcpPrefix):])
		if number, _ := strconv.Atoi(port); err == nil && host != "" && number > 0 && number <= 0xFFFF {
			return nil
		}
	}
	return fmt.Errorf("bad port %q: a serial server is named tcp://HOST:PORT", name)
}

func openTCP(ctx context.Context, name string, cfg Config) (Port, error) {
	if err := CheckName(name); err != nil {
		return nil, Unavailable("", "%w", err)
	}
	address := name[len(tcpPrefix):]
	unlock, err := LockName(ctx, name, cfg)
	if err != nil {
		return nil, err
	}
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		unlock()
		if opErr, ok := errors.AsType[*net.OpError](err); ok {
			err = opErr.Err
		}
		return nil, Unavailable("check that the serial server is running, in raw mode", "cannot connect to %s: %w", name, err)
	}
	return &tcpPort{name, conn.(*net.TCPConn), unlock}, nil
}

func (p *tcpPort) Read(b []byte) (int, error) {
	n, err := p.conn.Read(b)
	if err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		return n, err
	}
	return n, p.lost(err)
}

func (p *tcpPort) Write(b []byte) (int, error) {
	_ = p.conn.SetWriteDeadline(time.Now().Add(writeTimeout))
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

func (p *tcpPort) lost(err error) error {
	return Unavailable("the server may have another client, or have lost its adapter", "%s: connection lost: %w", p.name, err)
}
