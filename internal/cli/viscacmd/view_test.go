package viscacmd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/view"
	"github.com/camctl/camctl/pkg/visca"
)

type rig struct {
	*panel
	t    *testing.T
	stop func() // stop ends the view as a signal does.

	traceMu sync.Mutex
	trace   strings.Builder
}

func (r *rig) Write(line []byte) (int, error) {
	r.traceMu.Lock()
	defer r.traceMu.Unlock()
	return r.trace.Write(line)
}

func (r *rig) sent(packet string) int {
	r.traceMu.Lock()
	defer r.traceMu.Unlock()
	return strings.Count(r.trace.String(), "> "+packet)
}

func (r *rig) control(name string) view.Control {
	controls := r.State().Controls
	return controls[slices.IndexFunc(controls, func(c view.Control) bool { return c.Name == name })]
}

func (r *rig) set(name, value string) {
	r.t.Helper()
	if err := r.Set(r.t.Context(), name, value); err != nil {
		r.t.Errorf("%s %s: %v", name, value, err)
	}
}

// withPanel runs a panel against the simulator, in fake time.
func withPanel(t *testing.T, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t}
		opts := visca.DefaultOptions()
		opts.Trace = r
		r.panel = newPanel(session.Visca("sim", opts, t.TempDir()), func(string) {})
		defer func() { _ = r.port.Close() }()
		if err := r.connect(t.Context()); err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { r.Run(ctx) })
		r.stop = func() { cancel(); running.Wait() }
		defer r.stop()
		test(t, r)
	})
}

func TestEveryControlReadsBackWhatItWasSetTo(t *testing.T) {
	withPanel(t, func(t *testing.T, r *rig) {
		for _, mode := range []string{"focus-mode", "wb", "ae"} {
			r.set(mode, "manual")
		}
		// Going backwards sets each value before its mode is changed.
		for _, name := range slices.Backward(settingsIn("")) {
			values := r.control(name).Choices
			if c := r.control(name); values == nil {
				values = []string{fmt.Sprint(c.Max), fmt.Sprint(c.Min)}
			}
			for _, value := range values {
				if r.set(name, value); r.control(name).Value != value {
					t.Errorf("%s was set to %s, and shows %s", name, value, r.control(name).Value)
				}
			}
		}
		if zoom, focus := r.control("zoom"), r.control("focus"); zoom.Min != 1 || zoom.Max != 10 || focus.Max != 0xFFFF {
			t.Errorf("got %+v and %+v", zoom, focus)
		}
	})
}

func TestNoControlStartsAMoveThatNeedsAStop(t *testing.T) {
	for _, c := range controlsFor(nil) {
		info, err := visca.DescribeSetting(c.Name)
		if c.Button {
			info.Command = buttonCommand(c)
			err = nil
		}
		needsStop := func(s visca.Syntax) bool { return s.Name == info.Command && s.Continuous }
		if err != nil || slices.ContainsFunc(visca.Commands(), needsStop) {
			t.Errorf("%s is %q: %v", c.Name, info.Command, err)
		}
	}
}

func TestRefusalHasItsReason(t *testing.T) {
	withPanel(t, func(t *testing.T, r *rig) {
		before := r.control("focus")
		err := r.Set(t.Context(), "focus", "100")
		if !errors.Is(err, visca.RefusalNotExecutable) || !strings.Contains(hint.Of(err), "automatic") {
			t.Errorf("got %v", err)
		}
		if !before.Overridden || r.control("focus").Value != before.Value || r.State().Link != view.Ready {
			t.Errorf("got %+v", r.State())
		}
	})
}

func TestDragSendsOnlyTheNewestValue(t *testing.T) {
	withPanel(t, func(t *testing.T, r *rig) {
		var dragging sync.WaitGroup
		for ratio := 10; ratio >= 3; ratio-- {
			dragging.Go(func() {
				if err := r.Set(t.Context(), "zoom", fmt.Sprint(ratio)); (ratio == 10 || ratio == 3) != (err == nil) {
					t.Errorf("%dx: %v", ratio, err)
				}
			})
			time.Sleep(200 * time.Millisecond)
		}
		if midway := r.control("zoom").Value; midway == "1" || midway == "10" {
			t.Errorf("a moving lens shows %s", midway)
		}
		dragging.Wait()
		moves := r.sent("81 01 04 47")
		if moves != 2 || r.sent("81 01 04 47 02 05 09 00 FF") != 1 || r.control("zoom").Value != "3" {
			t.Errorf("%d moves, to %s", moves, r.control("zoom").Value)
		}
	})
}

func TestClosedTabEndsAtAPosition(t *testing.T) {
	withPanel(t, func(t *testing.T, r *rig) {
		// The first move is under way when its request ends, and the second is not.
		for _, ratio := range []string{"10", "2"} {
			ctx, cancel := context.WithTimeout(t.Context(), 400*time.Millisecond)
			_ = r.Set(ctx, "zoom", ratio)
			cancel()
		}
		if time.Sleep(10 * time.Second); r.control("zoom").Value != "10" {
			t.Errorf("the zoom is at %s", r.control("zoom").Value)
		}
	})
}

func TestSignalStopsTheLens(t *testing.T) {
	withPanel(t, func(t *testing.T, r *rig) {
		go func() { _ = r.Set(t.Context(), "zoom", "10") }()
		time.Sleep(time.Second)
		r.stop()
		time.Sleep(10 * time.Second)
		if err := r.connect(t.Context()); err != nil || r.control("zoom").Value == "10" || r.control("zoom").Value == "1" {
			t.Errorf("the zoom is at %s: %v", r.control("zoom").Value, err)
		}
	})
}

func TestPresetBringsBackEveryControl(t *testing.T) {
	withPanel(t, func(t *testing.T, r *rig) {
		r.set("zoom", "2.5")
		r.set("wb", "indoor")
		r.set("preset-set", "4")
		r.set("zoom", "7")
		r.set("wb", "outdoor")
		if r.set("preset-recall", "4"); r.control("zoom").Value != "2.5" || r.control("wb").Value != "indoor" {
			t.Errorf("got %+v", r.State())
		}
	})
}

func TestPageAdviceUsesThePagesOwnControls(t *testing.T) {
	withPanel(t, func(t *testing.T, r *rig) {
		refused := map[string]string{"focus": "100", "focus-trigger": "", "rgain": "1", "wb-trigger": "", "shutter": "1/1000"}
		for name, value := range refused {
			err := r.Set(t.Context(), name, value)
			if hint.Of(err) != requiredModes[name].advice || !r.control(name).Overridden {
				t.Errorf("%s: got %v, with the advice %q", name, err, hint.Of(err))
			}
		}
		for name, need := range requiredModes {
			for _, mode := range need.values {
				if err := r.Set(t.Context(), need.setting, mode); err != nil {
					t.Errorf("%s needs %s %s: %v", name, need.setting, mode, err)
				}
			}
			if control := r.control(name); control.Button && (control.Overridden || r.Set(t.Context(), name, "") != nil) {
				t.Errorf("%s does not work in its own mode", name)
			}
		}
	})
}
