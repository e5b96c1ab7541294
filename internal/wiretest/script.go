// Package wiretest runs tests that are written as literal bytes from a datasheet. Start with Script, which plays
// the camera to a driver. Talk plays the host to a simulator.
package wiretest

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

// Hex reads bytes written as in a datasheet, such as "AA 0D 00".
func Hex(t testing.TB, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatalf("bad hex %q: %v", text, err)
	}
	return data
}

// Script returns a port that expects and answers exactly the given lines, and fails the test on
// anything more, less or different. A line is "> BYTES" from the host, "< BYTES" from the camera,
// or "~ DURATION" for a pause before the camera's next bytes.
func Script(t testing.TB, baud int, lines ...string) *sim.Conn {
	t.Helper()
	s := &script{t: t, baud: baud, lines: lines}
	t.Cleanup(func() {
		if len(s.lines) > 0 && !t.Failed() {
			t.Errorf("the host never sent %q", s.lines[0])
		}
	})
	return sim.Connect(s, baud)
}

// script is a sim.Camera that follows fixed lines. It drops each line once it is done, and got holds what the
// host has sent of the next one.
type script struct {
	t     testing.TB
	baud  int
	lines []string
	got   []byte
}

func (s *script) Baud() int { return s.baud }

// Advance sends the camera's lines, up to the next line that is expected from the host.
func (s *script) Advance(now time.Time, out sim.Sender) time.Time {
	for ; len(s.lines) > 0 && s.lines[0][0] != '>'; s.lines = s.lines[1:] {
		if pause, isPause := strings.CutPrefix(s.lines[0], "~ "); isPause {
			d, err := time.ParseDuration(pause)
			if err != nil {
				s.t.Error(err)
			}
			now = now.Add(d)
		} else {
			out(now, s.baud, Hex(s.t, s.lines[0][1:]))
		}
	}
	return time.Time{}
}

func (s *script) Receive(at time.Time, _ int, b byte, out sim.Sender) {
	s.Advance(at, out)
	s.got = append(s.got, b)
	if s.t.Failed() {
		return
	}
	if len(s.lines) == 0 {
		s.t.Errorf("the host sent % X after the end of the script", s.got)
		return
	}
	switch want := Hex(s.t, s.lines[0][1:]); {
	case !bytes.HasPrefix(want, s.got):
		s.t.Errorf("the host sent % X..., want % X", s.got, want)
	case len(s.got) == len(want):
		s.got = nil
		s.lines = s.lines[1:]
		s.Advance(at, out)
	}
}
