//go:build linux

package main

import (
	"errors"
	"fmt"
	"image"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"camctl": main}) }

// TestScripts runs the real binary against simulators on pseudo-terminals.
func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, scriptParams("testdata/script"))
}

func scriptParams(dir string) testscript.Params {
	return testscript.Params{
		Dir:                 dir,
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("XDG_CACHE_HOME", filepath.Join(env.WorkDir, ".cache"))
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "await": await, "picture": picture, "signal": sendSignal, "serial-server": serialServer,
		},
	}
}

func exitCode(ts *testscript.TestScript, err error) string {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return strconv.Itoa(exit.ExitCode())
	}
	ts.Check(err)
	return "0"
}

// status CODE COMMAND... runs a command, and requires that exit code.
func status(ts *testscript.TestScript, _ bool, args []string) {
	if got := exitCode(ts, ts.Exec(args[1], args[2:]...)); got != args[0] {
		ts.Fatalf("exit code %s, want %s", got, args[0])
	}
}

// await FILE [PATTERN] waits for a file to exist, and to match.
func await(ts *testscript.TestScript, _ bool, args []string) {
	for giveUp := time.Now().Add(time.Minute); time.Now().Before(giveUp); time.Sleep(2 * time.Millisecond) {
		if _, err := os.Stat(ts.MkAbs(args[0])); err == nil &&
			(len(args) == 1 || regexp.MustCompile(args[1]).MatchString(ts.ReadFile(args[0]))) {
			return
		}
	}
	ts.Fatalf("gave up waiting for %q", args)
}

// picture FILE FORMAT SIZE requires a file to decode.
func picture(ts *testscript.TestScript, _ bool, args []string) {
	f, err := os.Open(ts.MkAbs(args[0]))
	ts.Check(err)
	defer func() { _ = f.Close() }()
	img, format, err := image.Decode(f)
	ts.Check(err)
	if size := fmt.Sprintf("%dx%d", img.Bounds().Dx(), img.Bounds().Dy()); format != args[1] || size != args[2] {
		ts.Fatalf("%s is a %s %s", args[0], size, format)
	}
}

// signal NUMBER [INDEX] sends a signal to a background command, by default the newest.
func sendSignal(ts *testscript.TestScript, _ bool, args []string) {
	running := ts.BackgroundCmds()
	numbers := []int{0, len(running) - 1}
	for i, arg := range args {
		var err error
		numbers[i], err = strconv.Atoi(arg)
		ts.Check(err)
	}
	ts.Check(running[numbers[1]].Process.Signal(syscall.Signal(numbers[0])))
}

// serial-server puts a uCAM at 921600 baud behind a raw TCP server, named in $SERVER.
func serialServer(ts *testscript.TestScript, _ bool, _ []string) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	ts.Check(err)
	ts.Defer(func() { _ = listener.Close() })
	ts.Setenv("SERVER", "tcp://"+listener.Addr().String())
	camera := ucamsim.New(ucamsim.Config{Baud: 921600})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			wire := sim.Connect(camera, sim.AnyRate)
			go func() { _, _ = io.Copy(client, wire) }()
			_, _ = io.Copy(wire, client)
			_, _ = wire.Close(), client.Close()
		}
	}()
}
