package transport_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/sysfile"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newTerminal(t *testing.T) *sim.Terminal {
	t.Helper()
	terminal, err := sim.OpenTerminal(9600)
	must(t, err)
	t.Cleanup(terminal.Close)
	return terminal
}

func open(t *testing.T, name string, cfg transport.Config) transport.Port {
	t.Helper()
	port, err := transport.Open(t.Context(), name, cfg)
	must(t, err)
	t.Cleanup(func() { _ = port.Close() })
	return port
}

func wantUnavailable(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, transport.ErrUnavailable) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want %q", err, text)
	}
}

func TestOpenNamesTheCause(t *testing.T) {
	for name, text := range map[string]string{
		"/dev/no-such-tty": "no such device",
		"/dev/null":        "not a serial port",
		"tcp://host":       "tcp://HOST:PORT",
	} {
		_, err := transport.Open(t.Context(), name, transport.Config{Baud: 9600})
		wantUnavailable(t, err, text)
	}
}

func TestSecondUserWaitsAndDisturbsNothing(t *testing.T) {
	terminal := newTerminal(t)
	observer, err := os.OpenFile(terminal.Path, os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	defer func() { _ = observer.Close() }()
	first := open(t, terminal.Path, transport.Config{Baud: 1228800})

	_, err = transport.Open(t.Context(), terminal.Path, transport.Config{Baud: 9600})
	wantUnavailable(t, err, "is busy")
	if baud, _ := sysfile.Baud(observer); baud != 1228800 {
		t.Errorf("the rate became %d", baud)
	}

	ctx, cancel := context.WithCancel(t.Context())
	impatient := transport.Config{Baud: 9600, LockWait: time.Hour, Notify: func(string) { cancel() }}
	_, err = transport.Open(ctx, terminal.Path, impatient)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled wait gave %v", err)
	}
	closeFirst := func(string) { _ = first.Close() }
	open(t, terminal.Path, transport.Config{Baud: 9600, LockWait: time.Minute, Notify: closeFirst})
}

func TestAnotherProgramsExclusiveOpenIsHonoured(t *testing.T) {
	terminal := newTerminal(t)
	other, err := os.OpenFile(terminal.Path, os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	defer func() { _ = other.Close() }()
	must(t, unix.IoctlSetInt(int(other.Fd()), unix.TIOCEXCL, 0))
	_, err = transport.Open(t.Context(), terminal.Path, transport.Config{Baud: 9600})
	wantUnavailable(t, err, "is busy")
}

func TestChildrenDoNotInheritThePort(t *testing.T) {
	terminal := newTerminal(t)
	open(t, terminal.Path, transport.Config{Baud: 9600})
	listing, err := exec.CommandContext(t.Context(), "ls", "-l", "/proc/self/fd").Output()
	if err != nil || strings.Contains(string(listing), terminal.Path) {
		t.Errorf("%v: %s", err, listing)
	}
}

func TestEveryWaitEnds(t *testing.T) {
	terminal := newTerminal(t)
	port := open(t, terminal.Path, transport.Config{Baud: 9600})
	buf := make([]byte, 1)
	if n, err := transport.ReadBefore(t.Context(), port, buf, time.Now().Add(time.Millisecond)); n != 0 || err != nil {
		t.Errorf("a deadline gave %d, %v", n, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(time.Millisecond, cancel)
	if _, err := transport.ReadBefore(ctx, port, buf, time.Now().Add(time.Hour)); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
	terminal.Close()
	_, err := transport.ReadBefore(t.Context(), port, buf, time.Now().Add(time.Hour))
	wantUnavailable(t, err, "was unplugged")
	_ = port.Close()
	_, err = port.Write(buf)
	wantUnavailable(t, err, "closed file")
}

func TestPseudoTerminalHasNoResetLine(t *testing.T) {
	_, err := transport.OpenResetLine("DTR", open(t, newTerminal(t).Path, transport.Config{Baud: 9600}))
	wantUnavailable(t, err, "cannot drive the reset line dtr")
}

func TestAnotherProcessIsNamed(t *testing.T) {
	terminal := newTerminal(t)
	port := open(t, terminal.Path, transport.Config{Baud: 9600})
	if facts := transport.FactsOf(port); len(facts.Holders) > 0 {
		t.Errorf("alone on the port, got %+v", facts)
	}
	shared, err := os.OpenFile(terminal.Path, os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	child := exec.CommandContext(t.Context(), "sh", "-c", "echo; read line")
	child.ExtraFiles = []*os.File{shared}
	input, err := child.StdinPipe()
	must(t, err)
	started, err := child.StdoutPipe()
	must(t, errors.Join(err, child.Start()))
	defer func() {
		_ = input.Close()
		_ = child.Wait()
	}()
	_, err = started.Read(make([]byte, 1))
	must(t, err)

	want := fmt.Sprintf("pid %d (sh)", child.Process.Pid)
	if seen, _ := transport.FactsOf(port).Interference(); !strings.HasSuffix(seen, "is also open in "+want) {
		t.Errorf("got %q", seen)
	}
	must(t, errors.Join(port.Close(), unix.Flock(int(shared.Fd()), unix.LOCK_EX), shared.Close()))
	_, err = transport.Open(t.Context(), terminal.Path, transport.Config{Baud: 9600})
	wantUnavailable(t, err, "is busy: another process still has it after 0s: "+want)
}

func TestNewRateWaitsForTheLastWrite(t *testing.T) {
	port := open(t, newTerminal(t).Path, transport.Config{Baud: 9600})
	start := time.Now()
	must(t, transport.WriteAll(t.Context(), port, make([]byte, 24)))
	must(t, port.(interface{ SetBaud(int) error }).SetBaud(115200))
	if took := time.Since(start); took < 25*time.Millisecond {
		t.Errorf("the rate changed after %v", took)
	}
}
