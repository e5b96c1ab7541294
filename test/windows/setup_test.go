//go:build wine && linux

// Package windows runs the binary from the Windows archive in dist/ under Wine. It needs the Wine prefix that the
// with-wine script makes, so run it with 'make test-windows'. Start reading at binary_test.go.
package windows

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"io"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// linuxProgram serves the cameras behind tcp://, and takes the pictures to compare with.
const linuxProgram = "../../bin/camctl"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// folder is a directory that holds the unpacked camctl.exe, and in which it runs.
type folder struct {
	t   *testing.T
	dir string
}

func newFolder(t *testing.T) folder {
	t.Helper()
	if os.Getenv("WINEPREFIX") == "" {
		t.Fatal("there is no Wine prefix: run 'make test-windows'")
	}
	archives, err := filepath.Glob("../../dist/camctl_*_windows_amd64.zip")
	if err != nil || len(archives) != 1 {
		t.Fatalf("want one Windows archive from 'make dist', found %q", archives)
	}
	archive, err := zip.OpenReader(archives[0])
	must(t, err)
	defer func() { _ = archive.Close() }()
	program, err := fs.ReadFile(archive, strings.TrimSuffix(filepath.Base(archives[0]), ".zip")+"/camctl.exe")
	must(t, err)
	f := folder{t, t.TempDir()}
	must(t, os.WriteFile(f.path("camctl.exe"), program, 0o700))
	return f
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) read(name string) []byte {
	f.t.Helper()
	data, err := os.ReadFile(f.path(name))
	must(f.t, err)
	return data
}

// camctl runs camctl.exe, checks its exit code, and returns what it printed.
func (f folder) camctl(exit int, args ...string) (stdout, stderr string) {
	f.t.Helper()
	ctx, cancel := context.WithTimeout(f.t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "wine", append([]string{"./camctl.exe"}, args...)...)
	var out, messages bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = f.dir, &out, &messages, 10*time.Second
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != exit {
		f.t.Fatalf("camctl %q: %v, want exit %d\n%.200q\n%s", args, err, exit, &out, &messages)
	}
	return out.String(), messages.String()
}

// serve starts a simulated camera behind a raw serial server on loopback, and returns its port.
func serve(t *testing.T, baud string, camera ...string) string {
	t.Helper()
	sim := exec.CommandContext(t.Context(), linuxProgram, append([]string{"sim"}, camera...)...)
	stdout, err := sim.StdoutPipe()
	must(t, err)
	must(t, sim.Start())
	t.Cleanup(func() { _ = sim.Wait() })
	name, err := bufio.NewReader(stdout).ReadString('\n')
	must(t, err)
	name = strings.TrimSpace(name)

	terminal, err := os.OpenFile(name, os.O_RDWR|syscall.O_NOCTTY, 0)
	must(t, err)
	t.Cleanup(func() { _ = terminal.Close() })
	must(t, exec.CommandContext(t.Context(), "stty", "-F", name, "raw", "-echo", baud).Run())

	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			relay(client, terminal)
		}
	}()
	return "tcp://" + listener.Addr().String()
}

// relay passes bytes both ways until the client hangs up. It ignores errors, as camctl reports any that matter.
func relay(client net.Conn, terminal *os.File) {
	_ = terminal.SetReadDeadline(time.Time{})
	var sending sync.WaitGroup
	defer sending.Wait()
	sending.Go(func() {
		_, _ = io.Copy(terminal, client)
		_ = terminal.SetReadDeadline(time.Now())
	})
	_, _ = io.Copy(client, terminal)
	_ = client.Close()
}
