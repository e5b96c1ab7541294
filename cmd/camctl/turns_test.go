//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// series is a running capture without end.
type series struct {
	host
	cmd     *exec.Cmd
	results *json.Decoder
	stderr  bytes.Buffer
	want    []byte
}

// apart gives a command a cache and a temporary directory that no other has.
func apart(cmd *exec.Cmd, name string) *exec.Cmd {
	cmd.Env = append(cmd.Env,
		"XDG_CACHE_HOME="+filepath.Join(cmd.Dir, "cache-"+name), "TMPDIR="+filepath.Join(cmd.Dir, name))
	return cmd
}

func (h host) series(name, port string, want []byte, user *syscall.Credential, flags ...string) *series {
	s := &series{host: h, want: want}
	flags = append([]string{"--count", "0", "--json", "-b", "921600", "-o", name + "-%n.jpg"}, flags...)
	s.cmd = apart(h.snap(port, user, flags...), name)
	s.cmd.Stderr = &s.stderr
	stdout, err := s.cmd.StdoutPipe()
	must(h.T, err)
	must(h.T, s.cmd.Start())
	s.results = json.NewDecoder(stdout)
	s.wantFrames(1)
	return s
}

// wantFrames checks every frame until count of them have been taken after the call.
func (s *series) wantFrames(count int) {
	s.Helper()
	for called := time.Now(); count > 0; {
		var result struct {
			Time time.Time
			Path string
			Rate int
		}
		must(s.T, s.results.Decode(&result))
		got, _ := os.ReadFile(filepath.Join(s.dir, result.Path))
		if !bytes.Equal(got, s.want) || result.Rate != 921600 {
			s.Errorf("%+v has %d bytes", result, len(got))
		}
		if result.Time.After(called) {
			count--
		}
	}
}

func (s *series) stopWithNoLoss() {
	s.Helper()
	must(s.T, s.cmd.Process.Signal(os.Interrupt))
	_ = s.cmd.Wait()
	if !strings.Contains(s.stderr.String(), " 0 lost") {
		s.Errorf("the series said:\n%s", &s.stderr)
	}
}

// This is the one test of lending between real processes. The rules of lending are tested in fake time, in
// internal/session, so each stage here is one that depends on the kernel or on the command's wiring.
func TestSeriesLendsItsCameraToOtherProcesses(t *testing.T) {
	t.Parallel()
	for lenderName, lender := range users() {
		for borrowerName, borrower := range users() {
			t.Run(lenderName+" and "+borrowerName, func(t *testing.T) {
				t.Parallel()
				h := newHost(t)
				port, want := h.camera(0)
				s := h.series("lender", port, want, lender)

				// A single command gets its picture, at its own rate.
				h.wantPicture(apart(h.snap(port, borrower, "-b", "460800", "--package-size", "128"), "single"), want)

				// A borrower that is killed costs the series no frame.
				if borrower == nil {
					killInMidTransfer(t, apart(h.snap(port, nil, "--trace", "-b", "57600"), "killed"))
					s.wantFrames(2)
				}

				// Two series alternate.
				other := h.series("other", port, want, borrower)
				other.wantFrames(2)
				s.wantFrames(2)
				other.stopWithNoLoss()
				s.stopWithNoLoss()

				if lender == nil && borrower == nil {
					h.wantHookToBorrow(port, want)
					h.wantExclusiveToRefuse(port, want)
				}
			})
		}
	}
}

// wantHookToBorrow checks that a series' hook can use the series' own camera.
func (h host) wantHookToBorrow(port string, want []byte) {
	hook := fmt.Sprintf("./camctl ucam snap -p %s --settle 0 -o hook.jpg", port)
	out, err := h.snap(port, nil, "--count", "2", "-b", "921600", "-o", "%n.jpg", "--exec", hook).CombinedOutput()
	if err != nil {
		h.Fatalf("%v: %s", err, out)
	}
	if got, _ := os.ReadFile(filepath.Join(h.dir, "hook.jpg")); !bytes.Equal(got, want) {
		h.Errorf("the hook saved %d bytes", len(got))
	}
}

// wantExclusiveToRefuse checks that a series with --exclusive keeps another command out.
func (h host) wantExclusiveToRefuse(port string, want []byte) {
	s := h.series("exclusive", port, want, nil, "--exclusive")
	waiter := h.snap(port, nil, "--lock-wait", "1s")
	out, _ := waiter.CombinedOutput()
	if waiter.ProcessState.ExitCode() != 3 || !bytes.Contains(out, []byte("is busy")) {
		h.Errorf("%v: %.200q", waiter.ProcessState, out)
	}
	s.stopWithNoLoss()
}
