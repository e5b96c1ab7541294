//go:build ser2net && linux

// Package ser2net runs the built binary against real serial servers: ser2net, sredird and one made of
// pySerial's PortManager. Each is on loopback, in front of a simulator's pseudo-terminal.
// Start reading at bench_test.go, which sets that up.
package ser2net

import (
	"bufio"
	"bytes"
	"context"
	"image"
	"image/jpeg"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const program = "../../bin/camctl"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
}

// bench is a simulated camera behind a server.
type bench struct {
	t                      *testing.T
	dir, terminal, address string
}

// newBench starts the camera, and returns the socket on which its server is to listen.
func newBench(t *testing.T, camera ...string) (bench, *net.TCPListener) {
	t.Parallel()
	b := bench{t: t, dir: t.TempDir()}
	sim := exec.CommandContext(t.Context(), program, append([]string{"sim"}, camera...)...)
	stdout, err := sim.StdoutPipe()
	must(t, err)
	start(t, sim)
	b.terminal, err = bufio.NewReader(stdout).ReadString('\n')
	must(t, err)
	b.terminal = strings.TrimSpace(b.terminal)

	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	b.address = listener.Addr().String()
	return b, listener.(*net.TCPListener)
}

// run calls camctl on a port, checks its exit code and output, and returns its stdout.
func (b bench) run(port, args string, exit int, says string) []byte {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, strings.Fields(args)...)
	var stdout, stderr bytes.Buffer
	cmd.Env = []string{"XDG_CACHE_HOME=" + b.dir, "TMPDIR=" + b.dir, "CAMCTL_PORT=" + port}
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if cmd.ProcessState.ExitCode() != exit || !strings.Contains(stdout.String()+stderr.String(), says) {
		b.t.Fatalf("camctl %s: %v, want exit %d and %q\n%.200q\n%s", args, err, exit, says, &stdout, &stderr)
	}
	return stdout.Bytes()
}

func (b bench) port() string { return "rfc2217://" + b.address }

// noisyJPEG is full of FF, and of the bytes that a text mode or XON/XOFF would change.
func noisyJPEG(t *testing.T) (path string, data []byte) {
	picture := image.NewRGBA(image.Rect(0, 0, 160, 128))
	_, _ = rand.NewChaCha8([32]byte{}).Read(picture.Pix)
	var encoded bytes.Buffer
	must(t, jpeg.Encode(&encoded, picture, &jpeg.Options{Quality: 100}))
	if n := bytes.Count(encoded.Bytes(), []byte{0xFF}); n < 200 || encoded.Len() < 256*64 {
		t.Fatalf("the picture has only %d bytes, %d of them FF", encoded.Len(), n)
	}
	path = filepath.Join(t.TempDir(), "noise.jpg")
	must(t, os.WriteFile(path, encoded.Bytes(), 0o600))
	return path, encoded.Bytes()
}
