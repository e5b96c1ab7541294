package netserial

import (
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/wire"
)

func dialServerThatSends(t *testing.T, data string) Port {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	port, err := Open(t.Context(), "tcp://"+listener.Addr().String(), 0, devlock.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = port.Close() })
	// Move the opening into the future, so that a slow machine cannot make the banner late.
	port.(*tcpPort).opened = time.Now().Add(time.Hour)
	server, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	_, _ = io.WriteString(server, data)
	_ = server.Close()
	return port
}

func TestBannerIsDroppedAndPictureBytesPass(t *testing.T) {
	const camera = "\xaa\x0atext\xff\xfb\x03\xff\xfb\x01"
	if got, _ := io.ReadAll(dialServerThatSends(t, "\r\nser2net port 2001\r\n"+camera)); string(got) != camera {
		t.Errorf("got %q", got)
	}
}

func TestTelnetServerIsRefused(t *testing.T) {
	port := dialServerThatSends(t, "hello\r\n\xff\xfb\x03")
	_, readErr := io.ReadAll(port)
	_, writeErr := port.Write([]byte{0xAA})
	for _, err := range []error{readErr, writeErr} {
		if !errors.Is(err, wire.ErrUnavailable) || !strings.Contains(err.Error(), "Telnet") {
			t.Errorf("got %v", err)
		}
	}
}

func TestRawServerWithAnotherClientIsBusy(t *testing.T) {
	for banner, busy := range map[string]bool{"Port already in use\r\n": true, "Welcome\r\n": false} {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		go func() {
			if conn, err := listener.Accept(); err == nil {
				_, _ = conn.Write([]byte(banner))
				_ = conn.Close()
			}
		}()
		port, err := Open(t.Context(), tcpPrefix+listener.Addr().String(), 0, devlock.Config{})
		if err != nil {
			t.Fatal(err)
		}
		_, err = io.ReadAll(port)
		if errors.Is(err, wire.ErrStillBusy) != busy || !errors.Is(err, wire.ErrUnavailable) {
			t.Errorf("after %q: got %v", banner, err)
		}
		_ = port.Close()
		_ = listener.Close()
	}
}
