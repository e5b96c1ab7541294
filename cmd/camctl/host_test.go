//go:build linux

package main

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
)

const quickSnap = "camctl ucam snap --settle 0 --size 160x128 "

// shellIn returns a shell command whose home and current directory is dir.
func shellIn(t *testing.T, dir, command string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", command)
	cmd.Dir = dir
	cmd.Env = []string{"HOME=" + dir, "PATH=" + os.Getenv("PATH")}
	return cmd
}

// runAsCron runs a crontab's command by the rule in crontab(5): \% is a percent sign, and the first other % ends the
// command. The rest is its input, with each % as a newline.
func runAsCron(t *testing.T, home, line string) string {
	t.Helper()
	command, input, _ := strings.Cut(strings.NewReplacer(`\%`, "%", "%", "\n").Replace(line), "\n")
	cmd := shellIn(t, home, command)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
	return string(output)
}

func TestGuideCronLine(t *testing.T) {
	t.Parallel()
	guide, err := os.ReadFile("../../docs/guide/series.md")
	must(t, err)
	match := regexp.MustCompile("```crontab\n(?:\\S+ ){5}(.*)\n```").FindSubmatch(guide)
	if match == nil {
		t.Fatal("the guide has no cron line")
	}
	line := strings.NewReplacer("/usr/local/bin/", "", "/dev/ttyUSB0", "sim", "--keep 288", "--keep 2").
		Replace(string(match[1]))
	home := t.TempDir()
	for range 3 {
		if output := runAsCron(t, home, line); output != "" {
			t.Errorf("cron would mail %q", output)
		}
	}
	if files, _ := filepath.Glob(home + "/lapse/2*-*.jpg"); len(files) != 2 {
		t.Errorf("the pictures are %q, want two", files)
	}
}

func TestNameCutByCron(t *testing.T) {
	t.Parallel()
	output := runAsCron(t, t.TempDir(), quickSnap+"--port sim --timeout 20s -o img-%Y%m%d.jpg")
	if !strings.Contains(output, "img- looks cut short; cron ends a command at the first %") {
		t.Errorf("got %q", output)
	}
}

func TestHookThatWantsTheTerminal(t *testing.T) {
	t.Parallel()
	for hook, want := range map[string]string{
		"head -1 /dev/tty; true": "tried to use the terminal",
		"stty -echo </dev/tty":   "tried to use the terminal",
		"echo hello >/dev/tty":   `^a.jpg\n$`,
		// scp does this, and many shells let their only command take their place.
		`trap "kill -STOP $$" TTIN; read x </dev/tty`: "tried to use the terminal",
	} {
		cmd := shellIn(t, t.TempDir(), quickSnap+"-q --port sim --timeout 20s -o a.jpg --exec-timeout 1m --exec '"+hook+"'")
		cmd.Stdin = newTerminal(t)
		cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
		if output, _ := cmd.CombinedOutput(); !regexp.MustCompile(want).Match(output) {
			t.Errorf("%s: got %q, want %q", hook, output, want)
		}
	}
}

// newTerminal returns the program's end of a new pseudo-terminal.
func newTerminal(t *testing.T) *os.File {
	t.Helper()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	t.Cleanup(func() { _ = master.Close() })
	must(t, unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetUint32(int(master.Fd()), unix.TIOCGPTN)
	must(t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	t.Cleanup(func() { _ = terminal.Close() })
	return terminal
}

// deafWriter drops all that is written to it once the file named by after exists.
type deafWriter struct {
	io.Writer
	after string
}

func (d deafWriter) Write(b []byte) (int, error) {
	if _, err := os.Stat(d.after); err == nil {
		return len(b), nil
	}
	return d.Writer.Write(b)
}

// The server takes one client at a time, and its first connection goes deaf after the first frame.
func TestSeriesReplacesADeafConnection(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	defer func() { _ = listener.Close() }()
	camera := ucamsim.New(ucamsim.Config{Baud: 921600})
	go func() {
		for after := filepath.Join(dir, "1.jpg"); ; after = "" {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			wire := sim.Connect(camera, sim.AnyRate)
			go func() { _, _ = io.Copy(client, wire) }()
			_, _ = io.Copy(deafWriter{wire, after}, client)
			_, _ = wire.Close(), client.Close()
		}
	}()
	output, _ := shellIn(t, dir, quickSnap+"--count 3 --exec true -o %n.jpg --port tcp://"+listener.Addr().String()).
		CombinedOutput()
	if !bytes.Contains(output, []byte("2 saved, 1 lost")) || bytes.Count(output, []byte("connecting again")) != 1 {
		t.Errorf("got %s", output)
	}
}
