//go:build ser2net && linux

package ser2net

import (
	"bytes"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// newSredird does the work of inetd, which gives each connection a process of its own.
func newSredird(t *testing.T, camera ...string) bench {
	b, listener := newBench(t, camera...)
	done := make(chan struct{})
	t.Cleanup(func() {
		_ = listener.Close()
		<-done
	})
	go func() {
		defer close(done)
		for client, err := listener.AcceptTCP(); err == nil; client, err = listener.AcceptTCP() {
			if err := b.serveWithSredird(client); err != nil {
				t.Error(err)
			}
		}
	}()
	return b
}

func (b bench) serveWithSredird(client *net.TCPConn) error {
	defer func() { _ = client.Close() }()
	socket, err := client.File()
	if err != nil {
		return err
	}
	defer func() { _ = socket.Close() }()
	cmd := exec.CommandContext(b.t.Context(), "sredird", "0", b.terminal, filepath.Join(b.dir, "lock"))
	cmd.Stdin, cmd.Stdout = socket, socket
	if err := cmd.Start(); err != nil {
		return err
	}
	_ = cmd.Wait() // Its exit status is ignored, because only what camctl sees is under test.
	return nil
}

func newPySerial(t *testing.T, camera ...string) bench {
	b, listener := newBench(t, camera...)
	socket, err := listener.File()
	must(t, err)
	defer func() { _ = socket.Close() }()
	// Another python3 on the PATH may not see Debian's python3-serial.
	server := exec.CommandContext(t.Context(), "/usr/bin/python3", "testdata/server.py", b.terminal)
	server.Stdin, server.Stderr = socket, os.Stderr
	start(t, server)
	return b
}

type newServer func(t *testing.T, camera ...string) bench

func onEachServer(t *testing.T, test func(*testing.T, newServer)) {
	t.Parallel()
	for name, server := range map[string]newServer{
		"ser2net":  func(t *testing.T, camera ...string) bench { return newSer2net(t, rfc2217, camera...) },
		"sredird":  newSredird,
		"pyserial": newPySerial,
	} {
		t.Run(name, func(t *testing.T) { test(t, server) })
	}
}

func TestPictureArrivesUnchanged(t *testing.T) {
	onEachServer(t, func(t *testing.T, server newServer) {
		path, want := noisyJPEG(t)
		b := server(t, "ucam", "--image", path)
		// Small packages make the package numbers that we send pass through 0D, 11, 13 and FF.
		got := b.run(b.port(), "ucam snap -b 460800 --settle 0 --size 160x128 --package-size 64 -o -", 0, "")
		if !bytes.Equal(got, want) {
			t.Errorf("got %d bytes that differ from the camera's %d", len(got), len(want))
		}
	})
}

func TestVisca(t *testing.T) {
	onEachServer(t, func(t *testing.T, server newServer) {
		b := server(t, "visca")
		b.run(b.port(), "visca zoom direct 0123", 0, "")
		b.run(b.port(), "visca inquire zoom", 0, "0123")
		b.run(b.port(), "visca inquire zoom --baud 38400 --timeout 200ms", 4, "no answer")
	})
}

// A pseudo-terminal has no modem lines. Asked for DTR, ser2net says nothing, sredird answers about flow
// control, and our pySerial server confirms it. The camera starts asleep.
func TestDTRThatDoesNothing(t *testing.T) {
	onEachServer(t, func(t *testing.T, server newServer) {
		b := server(t, "ucam")
		b.run(b.port(), "ucam reset --hard --reset-line dtr", 4, "did not reboot")
		b.run(b.port(), "ucam sync --reset-line dtr --json", 0, `"rate":115200`)
	})
}

func TestRateThatSredirdLacks(t *testing.T) {
	b := newSredird(t, "ucam")
	b.run(b.port(), "ucam baud 921600", 3, "the server reports 9600")
	b.run(b.port(), "ucam sync --json", 0, `"rate":115200`)
}

func TestWaitsInTheBacklog(t *testing.T) {
	b := newPySerial(t, "visca")
	other := b.occupy()
	b.run(b.port()+"?timeout=0.5", "visca inquire zoom --lock-wait 1s", 3, "busy with another client, or is a raw")
	time.AfterFunc(4*time.Second, func() { _ = other.Close() })
	b.run(b.port(), "visca inquire zoom --lock-wait 30s", 0, "0000")
}

// occupy connects as a client on another host would, and waits until the server has taken it.
func (b bench) occupy() net.Conn {
	other, err := new(net.Dialer).DialContext(b.t.Context(), "tcp", b.address)
	must(b.t, err)
	must(b.t, other.SetDeadline(time.Now().Add(20*time.Second)))
	_, err = io.ReadFull(other, make([]byte, 3))
	must(b.t, err)
	return other
}
