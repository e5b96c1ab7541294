package ucam_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

func wantNotRebooted(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, ucam.ErrNoAnswer) || !strings.Contains(err.Error(), "did not reboot") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyARebootPassesForOne(t *testing.T) {
	for name, c := range map[string]struct {
		awake      bool
		remembered int
		faults     []string
	}{
		"asleep":                       {},
		"asleep, at a known rate":      {remembered: 115200},
		"asleep, and answering late":   {faults: []string{"late-sync"}},
		"awake, at an unexpected rate": {awake: true, remembered: 921600},
	} {
		camera := ucamsim.Config{Baud: 115200, Awake: c.awake}
		wiretest.Run(t, name+", line not wired", func(t *testing.T) {
			r := newRig(t, camera, c.faults...)
			r.startOn(unwired{r.conn}, withResetLine).SetState(ucam.State{Baud: c.remembered})
			wantNotRebooted(t, r.Reset(t.Context(), ucam.ResetHard))
		})
		wiretest.Run(t, name+", line wired", func(t *testing.T) {
			r := newRig(t, camera, c.faults...)
			r.start(withResetLine).SetState(ucam.State{Baud: c.remembered})
			must(t, r.Reset(t.Context(), ucam.ResetHard))
			r.snap(small)
		})
	}
	wiretest.Run(t, "a slow link, and RESET ignored", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 115200}, "ignore-reset")
		r.startOn(struct{ ucam.Port }{sim.Connect(distant{r.sim}, 115200)}, nil)
		wantNotRebooted(t, r.Reset(t.Context(), ucam.ResetFull))
	})
}
