package ucam_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

// readings takes a picture, and says how often it was read.
func (r *rig) readings() int {
	before := r.sent("AA 04")
	r.snap(small)
	return r.sent("AA 04") - before
}

func (r *rig) explanations() int {
	return strings.Count(strings.Join(r.notices, "\n"), "two passes agree")
}

func TestNoiseLastsForTwentyCleanPictures(t *testing.T) {
	for name, singleRuns := range map[string]bool{"in a series": false, "in single runs": true} {
		wiretest.Run(t, name, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}, "flip-byte")
			r.snap(small)
			for picture := 1; picture <= 20; picture++ {
				if singleRuns {
					r.nextRun(r.conn)
				}
				if picture == 10 {
					must(t, r.Reset(t.Context(), ucam.ResetFull))
				}
				if got := r.readings(); got != 2 || r.explanations() != 1 {
					t.Fatalf("picture %d was read %d times, with the notices %q", picture, got, r.notices)
				}
			}
			if got := r.readings(); got != 1 || r.State().Noisy {
				t.Errorf("picture 21 was read %d times, with %+v", got, r.State())
			}
		})
	}
}

func TestDamageRestartsTheCount(t *testing.T) {
	wiretest.Run(t, "one picture before its end", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}, "flip-byte")
		r.SetState(ucam.State{Noisy: true, Clean: 19})
		r.snap(small)
		if state := r.State(); !state.Noisy || state.Clean != 0 {
			t.Errorf("got %+v", state)
		}
	})
}

// garbler changes the first byte of the host's first command with this id.
type garbler struct {
	*sim.Conn
	id   byte
	done bool
}

func (g *garbler) Write(p []byte) (int, error) {
	if len(p) > 1 && p[1] == g.id && !g.done {
		g.done = true
		p = append([]byte{0xAB}, p[1:]...)
	}
	return g.Conn.Write(p)
}

func TestGarbledCommandIsNoise(t *testing.T) {
	for name, id := range map[string]byte{"SNAPSHOT": 0x05, "GET PICTURE": 0x04} {
		wiretest.Run(t, name, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{})
			r.startOn(&garbler{Conn: r.conn, id: id}, nil).snap(small)
			r.wantNotice("two passes agree")
		})
	}
}

// slowAnswer answers the first GET PICTURE only after the host has asked again.
type slowAnswer struct {
	sim.Camera
	done bool
}

func (s *slowAnswer) Receive(at time.Time, baud int, b byte, out sim.Sender) {
	s.Camera.Receive(at, baud, b, func(at time.Time, baud int, data []byte) {
		if !s.done && bytes.HasPrefix(data, []byte{0xAA, 0x0E, 0x04}) {
			s.done, at = true, at.Add(time.Second)
		}
		out(at, baud, data)
	})
}

func TestLateAnswerIsNoNoise(t *testing.T) {
	wiretest.Run(t, "to GET PICTURE", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		r.startOn(sim.Connect(&slowAnswer{Camera: r.sim}, 115200), nil).snap(small)
		r.wantNotice("reading the picture again")
		if r.State().Noisy {
			t.Errorf("notices %q", r.notices)
		}
	})
}
