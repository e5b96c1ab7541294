//go:build ser2net && linux

package ser2net

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

const (
	raw         = "tcp(nodelay)"
	plainTelnet = "telnet," + raw
	rfc2217     = "telnet(rfc2217)," + raw
)

// newSer2net gives ser2net settings that suit neither camera, so that only camctl's own can work.
func newSer2net(t *testing.T, accepter string, camera ...string) bench {
	b, free := newBench(t, camera...)
	port := free.Addr().(*net.TCPAddr).Port
	must(t, free.Close())
	config := filepath.Join(b.dir, "ser2net.yaml")
	must(t, os.WriteFile(config, fmt.Appendf(nil, `connection: &camera
  accepter: %s,127.0.0.1,%d
  connector: serialdev,%s,2400n81,local,xonxoff
  options:
    chardelay: false
    banner: Welcome to the bench\r\n
`, accepter, port, b.terminal), 0o600))
	start(t, exec.CommandContext(t.Context(), "ser2net", "-n", "-u", "-c", config, "-P", filepath.Join(b.dir, "pid")))
	// A trial connection would take the port, so look for the listening socket instead.
	listening := fmt.Appendf(nil, ":%04X 00000000:0000 0A", port)
	for limit := time.Now().Add(20 * time.Second); time.Now().Before(limit); time.Sleep(10 * time.Millisecond) {
		if sockets, _ := os.ReadFile("/proc/net/tcp"); bytes.Contains(sockets, listening) {
			return b
		}
	}
	t.Fatal("ser2net does not listen")
	return b
}

func TestRateIsChangedAndFoundAgain(t *testing.T) {
	b := newSer2net(t, rfc2217, "ucam")
	b.run(b.port(), "ucam baud 921600 --json", 0, `"rate":921600`)
	// No rate is remembered for the terminal, so this finds where the camera really is.
	b.run(b.terminal, "ucam sync --json", 0, `"rate":921600`)
	b.run(b.port(), "ucam baud 1228800 --json", 0, `"rate":1228800`)
}

// delayed relays connections to the server, and holds its answers back.
func (b bench) delayed(by time.Duration) (port string) {
	return b.relayed(func(client, server net.Conn) {
		go relay(server, client, 0)
		go relay(client, server, by)
	})
}

// relayed returns a new port, and calls join with each of its clients and a connection to the server.
func (b bench) relayed(join func(client, server net.Conn)) (port string) {
	listener, err := new(net.ListenConfig).Listen(b.t.Context(), "tcp", "127.0.0.1:0")
	must(b.t, err)
	b.t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if server, err := new(net.Dialer).DialContext(b.t.Context(), "tcp", b.address); err == nil {
				join(client, server)
			}
		}
	}()
	return "rfc2217://" + listener.Addr().String()
}

func relay(to, from net.Conn, delay time.Duration) {
	type batch struct {
		data []byte
		due  time.Time
	}
	batches := make(chan batch, 1024)
	go func() {
		defer close(batches)
		buf := make([]byte, 4096)
		for n, err := from.Read(buf); err == nil; n, err = from.Read(buf) {
			batches <- batch{bytes.Clone(buf[:n]), time.Now().Add(delay)}
		}
	}()
	for next := range batches {
		time.Sleep(time.Until(next.due))
		_, _ = to.Write(next.data)
	}
	_ = to.Close()
}

func TestSearchOverASlowNetwork(t *testing.T) {
	b := newSer2net(t, rfc2217, "ucam")
	b.run(b.port(), "ucam baud 921600", 0, "")
	slow := b.delayed(150 * time.Millisecond)
	b.run(slow, "ucam sync --json", 0, `"rate":921600`)
	b.run(slow, "ucam snap --settle 0 --size 160x128 --json -o "+filepath.Join(b.dir, "a.jpg"), 0, `"retries":0`)
}

func TestQueuesBehindAnotherClient(t *testing.T) {
	b := newSer2net(t, rfc2217, "visca")
	other := b.occupy()
	b.run(b.port(), "visca inquire zoom --lock-wait 0", 3, "is busy")
	time.AfterFunc(time.Second, func() { _ = other.Close() })
	b.run(b.port(), "visca inquire zoom", 0, "0000")
}

func TestRawNameForATelnetPort(t *testing.T) {
	b := newSer2net(t, rfc2217, "ucam")
	b.run("tcp://"+b.address, "ucam sync", 3, "hint: name it "+b.port())
}

func TestPlainTelnetIsNamed(t *testing.T) {
	b := newSer2net(t, plainTelnet, "ucam")
	b.run(b.port(), "ucam sync", 3, "plain Telnet")
}

func TestRawServerIsNamed(t *testing.T) {
	b := newSer2net(t, raw, "visca")
	b.run(b.port()+"?timeout=1", "visca inquire zoom --lock-wait 2s", 3, "name it tcp://"+b.address)
}
