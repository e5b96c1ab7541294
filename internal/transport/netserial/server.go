// Package netserial reaches a serial port through a serial server such as ser2net. A tcp:// name is a raw connection
// at the server's fixed rate. An rfc2217:// name is a Telnet connection that can also set the rate and the modem lines.
// Start reading at Open in server.go.
package netserial

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/wire"
)

const (
	tcpPrefix     = "tcp://"
	rfc2217Prefix = "rfc2217://"

	dialTimeout = 5 * time.Second
	// closeLinger is how long Close waits for the server to hang up first.
	closeLinger = 20 * time.Millisecond

	// An RFC 2217 server gets defaultConfirmTimeout to confirm a setting, unless the port's name has ?timeout=SECONDS.
	defaultConfirmTimeout = 3 * time.Second
	maxConfirmTimeout     = time.Minute
)

var errConnectionLost = errors.New("connection lost")

// IsTCP reports whether name is a raw serial server's, whose rate is fixed.
func IsTCP(name string) bool { return strings.HasPrefix(strings.ToLower(name), tcpPrefix) }

func isRFC2217(name string) bool { return strings.HasPrefix(strings.ToLower(name), rfc2217Prefix) }

// IsServer reports whether name is a serial server's, of either kind.
func IsServer(name string) bool { return IsTCP(name) || isRFC2217(name) }

// CheckName refuses a port name that could never open, without touching anything.
func CheckName(name string) error {
	if !strings.Contains(name, "://") {
		return nil
	}
	_, err := parseServer(name)
	return err
}

// server is a serial server's name, parsed. The options have pySerial's names, and are only for rfc2217://.
type server struct {
	name, address string
	// confirmTimeout bounds each wait for an answer from the server itself.
	confirmTimeout time.Duration
	// ignoreSetControl excuses a server that does not confirm its flow control setting.
	ignoreSetControl bool
}

func parseServer(name string) (server, error) {
	s := server{name: name, confirmTimeout: defaultConfirmTimeout}
	_, s.address, _ = strings.Cut(name, "://")
	var options string
	if isRFC2217(name) {
		s.address, options, _ = strings.Cut(s.address, "?")
		s.address = strings.TrimSuffix(s.address, "/")
	}
	host, port, err := net.SplitHostPort(s.address)
	number, _ := strconv.Atoi(port)
	if !IsServer(name) || err != nil || host == "" || number <= 0 || number > 0xFFFF {
		return s, fmt.Errorf("bad port %q: a serial server is named tcp://HOST:PORT or rfc2217://HOST:PORT", name)
	}
	for option := range strings.FieldsFuncSeq(options, func(r rune) bool { return r == '&' }) {
		if err := s.setOption(option); err != nil {
			return s, fmt.Errorf("bad port %q: %w", name, err)
		}
	}
	return s, nil
}

func (s *server) setOption(option string) error {
	switch key, value, _ := strings.Cut(option, "="); key {
	case "ign_set_control":
		if value != "" {
			return errors.New("ign_set_control takes no value")
		}
		s.ignoreSetControl = true
	case "timeout":
		seconds, err := strconv.ParseFloat(value, 64)
		if inRange := seconds >= 0.1 && seconds <= maxConfirmTimeout.Seconds(); err != nil || !inRange {
			return fmt.Errorf("timeout is in seconds, from 0.1 to %v", maxConfirmTimeout.Seconds())
		}
		s.confirmTimeout = time.Duration(seconds * float64(time.Second))
	default:
		return fmt.Errorf("the option %q is not supported; ign_set_control and timeout=SECONDS are", key)
	}
	return nil
}

// WithoutOptions gives one name for an rfc2217:// port, whatever its options. Other names stay as they are.
func WithoutOptions(name string) string {
	if s, err := parseServer(name); err == nil && isRFC2217(name) {
		return rfc2217Prefix + s.address
	}
	return name
}

// lockName returns the key to lock, which is the same for tcp:// and rfc2217:// and for any options.
func (s server) lockName() string { return tcpPrefix + s.address }

// Port is an open connection to a serial server. It has the methods of transport.Port.
type Port interface {
	io.ReadWriteCloser
	SetReadDeadline(t time.Time) error
}

// lock keeps this host's other runs from the server. On Windows it does not, because a series cannot take turns there,
// and would shut out every command that shares the server with it.
func (s server) lock(ctx context.Context, w *devlock.Waiter) (unlock func(), err error) {
	if runtime.GOOS == "windows" {
		return func() {}, nil
	}
	return w.LockName(ctx, s.lockName())
}

// Open locks the server's address against this host's other runs, and connects. A raw server ignores baud.
func Open(ctx context.Context, name string, baud int, cfg devlock.Config) (port Port, err error) {
	s, err := parseServer(name)
	if err != nil {
		return nil, wire.Unavailable("", "%w", err)
	}
	w := devlock.NewWaiter(name, cfg)
	unlock, err := s.lock(ctx, w)
	if err != nil {
		return nil, err
	}
	if IsTCP(name) {
		port, err = openTCP(ctx, s, unlock)
	} else {
		port, err = openRFC2217(ctx, s, w, baud, unlock)
	}
	if err != nil {
		unlock()
		return nil, err
	}
	return port, nil
}

func (s server) dial(ctx context.Context, timeout time.Duration) (*net.TCPConn, error) {
	conn, err := (&net.Dialer{Timeout: timeout}).DialContext(ctx, "tcp", s.address)
	if err == nil {
		return conn.(*net.TCPConn), nil
	}
	advice := "check that the serial server is running"
	if opErr, ok := errors.AsType[*net.OpError](err); ok {
		err = opErr.Err
		// A server whose backlog is full ignores new connections.
		if opErr.Timeout() {
			advice += ", and is not busy with other clients"
		}
	}
	return nil, wire.Unavailable(advice, "cannot connect to %s: %w", s.name, err)
}

// lost explains a failed read or write.
func (s server) lost(err error) error {
	return wire.Unavailable("the server may have another client, or have lost its adapter",
		"%s: %w: %w", s.name, errConnectionLost, err)
}
