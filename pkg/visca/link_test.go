package visca_test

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

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	mirrorOn   = "> 81 01 04 61 02 FF"
	askZoom    = "> 81 09 04 47 FF"
	askVersion = "> 81 09 00 02 FF"
	askPower   = "> 81 09 04 00 FF"
	version    = "< 90 50 00 20 04 66 01 00 02 FF"
	zoomIs2590 = "< 90 50 02 05 09 00 FF"
)

func TestCommandRepliesAreMatchedBySocket(t *testing.T) {
	for name, c := range map[string]struct {
		replies []string
		want    error
	}{
		"joined in one read":            {[]string{"< 90 42 FF 90 52 FF"}, nil},
		"no ACK":                        {[]string{"< 90 50 FF"}, nil},
		"after noise and half a packet": {[]string{"< 00 13 FF 90 50 02 90 41 FF 7E 90 51 FF"}, nil},
		"earlier completion before ours": {[]string{"< 90 51 FF 90 41 FF", "~ 1s", "< 90 61 41 FF"},
			visca.RefusalNotExecutable},
		"other socket's completion": {[]string{"< 90 42 FF 90 51 FF 90 50 FF"}, visca.ErrNoAnswer},
		"other socket's error":      {[]string{"< 90 62 04 FF 90 41 FF 90 62 04 FF 90 51 FF"}, nil},
		"other camera's completion": {[]string{"< 90 41 FF A0 51 FF"}, visca.ErrNoAnswer},
		"error with no ACK":         {[]string{"< 90 60 02 FF"}, visca.RefusalBadSyntax},
		"socketless error after the ACK": {[]string{"< 90 41 FF 90 60 41 FF", askVersion, version},
			visca.RefusalNotExecutable},
		"socketless error, then all well": {[]string{"< 90 41 FF 90 60 02 FF 90 51 FF", askVersion, version, mirrorOn,
			"< 90 41 FF 90 51 FF"}, nil},
		"busy, then free": {[]string{"< 90 60 03 FF", askVersion, version, mirrorOn, "< 90 41 FF 90 51 FF"},
			nil},
		"a late ACK":             {[]string{"~ 3s", "< 90 41 FF 90 51 FF"}, nil},
		"network change from 80": {[]string{"< 80 38 FF 90 41 FF 80 38 FF 90 51 FF"}, nil},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			wantError(t, scripted(t, append([]string{mirrorOn}, c.replies...)...).do("mirror on"), c.want, "")
		})
	}
}

func TestOnlyAWellFormedAnswerIsAValue(t *testing.T) {
	for _, surplus := range []string{
		"90 50 FF", "90 41 FF", "90 60 02 FF", "90 50 02 FF", "90 50 01 01 01 01 FF", "90 50 01 01 01 11 FF",
		"A0 50 01 01 01 01 FF",
	} {
		wiretest.Run(t, surplus, func(t *testing.T) {
			const stale = "< 90 50 00 00 00 07 FF"
			got := scripted(t, askZoom, "< "+surplus, stale, askVersion, version, askZoom, zoomIs2590).value("zoom")
			if got != "2590" {
				t.Errorf("got %s", got)
			}
		})
	}
	for _, before := range []string{"90 51 FF", "90 07 04 69 01 01 01 01 FF"} {
		wiretest.Run(t, before, func(t *testing.T) {
			if got := scripted(t, askZoom, "< "+before, zoomIs2590).value("zoom"); got != "2590" {
				t.Errorf("got %s", got)
			}
		})
	}
	wiretest.Run(t, "an error", func(t *testing.T) {
		_, err := scripted(t, askZoom, "< 90 60 41 FF").ZoomPosition(t.Context())
		wantError(t, err, visca.RefusalNotExecutable, "the zoom inquiry")
	})
	wiretest.Run(t, "out of range once", func(t *testing.T) {
		if got := scripted(t, askZoom, "< 90 50 07 05 09 00 FF", askZoom, zoomIs2590).value("zoom"); got != "2590" {
			t.Errorf("got %s", got)
		}
	})
	wiretest.Run(t, "an undocumented mode", func(t *testing.T) {
		exchange := []string{"> 81 09 04 35 FF", "< 90 50 09 FF"}
		got, err := scripted(t, append(exchange, exchange...)...).Inquire(t.Context(), "wb")
		if want := (visca.Reading{Name: "wb", Value: "09", Meaning: "undocumented", Code: 9}); got != want {
			t.Errorf("got %+v, %v", got, err)
		}
	})
	wiretest.Run(t, "input from before the request", func(t *testing.T) {
		r := scripted(t, "< 90 60 02 FF 90 50 01 01 01 01 FF", askZoom, zoomIs2590)
		time.Sleep(time.Second)
		if got := r.value("zoom"); got != "2590" {
			t.Errorf("got %s", got)
		}
	})
	wiretest.Run(t, "an answer that comes late, and out of order", func(t *testing.T) {
		const askFocus, focusIs1234 = "> 81 09 04 48 FF", "< 90 50 01 02 03 04 FF"
		r := scripted(t, mirrorOn, "< 90 41 FF 90 51 FF",
			askZoom, askVersion, version, askZoom, zoomIs2590,
			askVersion, version, "~ 1s", zoomIs2590, askVersion, version, askFocus, focusIs1234)
		must(t, r.do("mirror on"))
		if zoom, focus := r.value("zoom"), r.value("focus"); zoom != "2590" || focus != "1234" {
			t.Errorf("zoom %s, focus %s", zoom, focus)
		}
	})
}

var faultOutcomes = map[string]struct {
	want error
	text string
}{
	"needs-address": {}, "lost-request": {}, "lost-replies": {}, "late-ack": {}, "late-answer": {}, "no-ack": {},
	"busy:9":      {},
	"stray-error": {}, "stale-completion": {}, "unasked": {}, "echo": {}, "split": {}, "socket-in-answer": {},
	"short-answer": {},
	"bad-nibble":   {}, "few-inquiries": {}, "ignore-setting": {}, "noise": {},
	"blocks": {}, "error-before-ack": {}, "address-2": {}, "ignores-power": {}, "ignores-version": {}, "unknown-ae": {},
	"blocks,ignores-version": {}, "blocks,needs-address": {}, "blocks,echo": {}, "blocks,unasked": {}, "blocks,no-ack": {},
	"auto-overwrites": {}, "zoom-shifts-focus": {}, "no-iris-command": {}, "iris-priority": {}, "late-icr": {},
	"slow-replies": {}, "slow-wake": {}, "silent-standby": {}, "no-freeze": {}, "refusal-after-ack": {},

	"dead":          {visca.ErrNoAnswer, "to zoom 2590"},
	"dead,echo":     {visca.ErrNoAnswer, "to zoom 2590"},
	"wrong-address": {visca.ErrNoAnswer, "one from address 2"},
	"no-completion": {visca.ErrNoAnswer, "accepted, but not completed in 15s"},
	"stuck-mirror,slow-lens,short-focus,no-mode-rules": {},
	"starting":            {visca.ErrNoAnswer, "only the address set"},
	"only-completions":    {visca.ErrNoAnswer, "90 51 FF"},
	"blocks,standby":      {visca.RefusalNotExecutable, "(error 41)"},
	"standby":             {visca.RefusalNotExecutable, "(error 41)"},
	"error-after-ack":     {visca.RefusalNotExecutable, ""},
	"error-without-ack":   {visca.RefusalNotExecutable, ""},
	"busy:always":         {visca.RefusalSocketsBusy, ""},
	"short-answer:always": {visca.ErrBadReply, "90 50 05 09 00 FF"},
}

func TestEachFault(t *testing.T) {
	for faults, c := range faultOutcomes {
		wiretest.Run(t, faults, func(t *testing.T) {
			r := simulated(t, strings.Split(faults, ",")...)
			var position visca.ZoomPosition
			err := r.ZoomTo(t.Context(), 0x2590)
			if time.Sleep(50 * time.Millisecond); err == nil {
				position, err = r.ZoomPosition(t.Context())
			}
			if wantError(t, err, c.want, c.text); err == nil && (position != 0x2590 || r.value("focus") != "3000") {
				t.Errorf("zoom is %04X, or the focus is wrong", position)
			}
		})
	}
	for _, fault := range viscasim.Faults {
		// These give a sound camera's replies, with other values in them.
		unseen := slices.Contains([]sim.Fault{"stuck-lens", "ignore-commands", "early-completion", "auto-drifts"}, fault.Name)
		if !unseen && !strings.Contains(fmt.Sprint(faultOutcomes), string(fault.Name)) {
			t.Errorf("no test for %s", fault.Name)
		}
	}
}

func TestRelativeCommandsAreNeverResent(t *testing.T) {
	for fault, want := range map[string]error{"lost-replies": visca.ErrNoAnswer, "late-ack": nil} {
		wiretest.Run(t, fault, func(t *testing.T) {
			r := provenThen(t, sim.Fault(fault))
			if wantError(t, r.do("aperture up"), want, "not sent again"); r.value("aperture") != "09" {
				t.Error("the aperture did not rise by exactly one")
			}
		})
	}
}

func TestPowerOnIsOneExchange(t *testing.T) {
	wiretest.Run(t, "from standby", func(t *testing.T) {
		r := simulated(t, "standby")
		if must(t, r.SetPower(t.Context(), true)); r.sent("") != 1 {
			t.Error("sent more than one packet")
		}
	})
}

func TestAbsentAddressIsNamed(t *testing.T) {
	wiretest.Run(t, "3 of 1", func(t *testing.T) {
		wantError(t, newRig(t, viscasim.New(nil).Connect(9600), 3).do("mirror on"), visca.ErrNoAnswer,
			"the last camera on the line has address 1")
	})
}

func TestError41HintsAtTheCure(t *testing.T) {
	for _, c := range [][3]string{
		{"power off", "mirror on", "power on"},
		{"focus auto", "focus direct 1", "focus manual"},
		{"focus auto", "zoom direct 1 focus=1", "focus manual"},
		{"zoom tele", "zoom direct 1", "zoom stop"},
		{"wb auto", "rgain up", "wb manual"},
		{"wb auto", "wb trigger", "wb one-push"},
		{"ae auto", "shutter up", "ae manual"},
		{"ae shutter", "gain direct 2", "ae manual"},
		{"ae manual", "wdr on", "ae auto"},
		{"wdr on", "backlight on", "wdr off"},
		{"wdr on", "ae shutter", "wdr off"},
	} {
		wiretest.Run(t, c[1], func(t *testing.T) {
			r := simulated(t)
			var hinted interface{ Hint() string }
			if err := r.do(c[0], c[1]); !errors.As(err, &hinted) || !strings.Contains(hinted.Hint(), "'camctl visca "+c[2]+"'") {
				t.Errorf("got %v", err)
			}
			must(t, r.do(c[2], c[1]))
		})
	}
}

func (r *rig) wantStillPartWay() {
	r.t.Helper()
	before := r.value("zoom")
	time.Sleep(5 * time.Second)
	if after := r.value("zoom"); after != before || after == "4000" {
		r.t.Errorf("the zoom went from %s to %s", before, after)
	}
}

func TestTimedMoveAlwaysStops(t *testing.T) {
	// At speed 0 the simulated zoom covers 0x400 a second.
	for name, c := range map[string]struct {
		fault       string
		cancelAfter time.Duration
		want        error
		runs        time.Duration
	}{
		"normally":           {"split", time.Hour, nil, 2 * time.Second},
		"never completed":    {"no-completion", time.Hour, nil, 2 * time.Second},
		"interrupted":        {"split", 300 * time.Millisecond, context.Canceled, 300 * time.Millisecond},
		"before the ACK":     {"split", 10 * time.Millisecond, context.Canceled, 0},
		"with the ACK lost":  {"lost-replies", time.Hour, visca.ErrNoAnswer, 1500 * time.Millisecond},
		"with the stop lost": {"", 300 * time.Millisecond, context.Canceled, 850 * time.Millisecond},
		"refused":            {"error-after-ack", time.Hour, visca.RefusalNotExecutable, 0},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			r := provenThen(t, sim.Fault(c.fault))
			ctx, cancel := context.WithCancel(t.Context())
			defer time.AfterFunc(c.cancelAfter, func() {
				if synctest.Wait(); c.fault == "" {
					r.faults["lost-request"] = 1
				}
				cancel()
			}).Stop()
			wantError(t, r.DoFor(ctx, parse(t, "zoom tele speed=0"), 2*time.Second), c.want, "")
			r.wantStillPartWay()
			position, _ := r.ZoomPosition(t.Context())
			if ran := time.Duration(position) * time.Second / 0x400; (ran - c.runs).Abs() > 100*time.Millisecond {
				t.Errorf("the lens ran for %v, want %v", ran, c.runs)
			}
		})
	}
}

func TestInterruptedDirectMoveIsCancelled(t *testing.T) {
	for fault, after := range map[string]time.Duration{
		"split": 10 * time.Millisecond, "echo": time.Second, "late-ack": 300 * time.Millisecond,
	} {
		wiretest.Run(t, fault, func(t *testing.T) {
			r := simulated(t, fault)
			ctx, cancel := context.WithTimeout(t.Context(), after)
			defer cancel()
			wantError(t, r.ZoomTo(ctx, 0x4000), context.DeadlineExceeded, "")
			time.Sleep(5 * time.Second)
			r.wantStillPartWay()
		})
	}
}

func TestStopDoesNotTakeAnAbandonedCommandsReplies(t *testing.T) {
	wiretest.Run(t, "and is still sent at once", func(t *testing.T) {
		const stop = "> 81 01 04 07 00 FF"
		r := scripted(t, mirrorOn, stop, askVersion, "< 90 41 FF 90 51 FF 90 61 41 FF", version,
			askVersion, version, stop, "< 90 61 41 FF")
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		defer cancel()
		wantError(t, r.Do(ctx, parse(t, "mirror on")), context.DeadlineExceeded, "")
		wantError(t, r.StopZoom(t.Context()), visca.RefusalNotExecutable, "")
	})
}

func TestStopCatchesAMoveThatAwaitsItsACK(t *testing.T) {
	wiretest.Run(t, "10 ms in", func(t *testing.T) {
		r := simulated(t)
		var mover sync.WaitGroup
		mover.Go(func() { wantError(t, r.ZoomTo(t.Context(), 0x4000), visca.RefusalCancelled, "") })
		time.Sleep(10 * time.Millisecond)
		must(t, r.StopZoom(t.Context()))
		mover.Wait()
	})
}

func TestTimedOutMoveSparesTheSocketsNextCommand(t *testing.T) {
	wiretest.Run(t, "after a lost completion", func(t *testing.T) {
		r := scripted(t, "> 81 01 04 47 00 00 00 01 FF", "< 90 41 FF", "> 81 01 04 48 00 00 00 02 FF", "< 90 41 FF", "~ 5s",
			"< 90 51 FF")
		var zoom sync.WaitGroup
		zoom.Go(func() { wantError(t, r.ZoomTo(t.Context(), 1), visca.ErrNoAnswer, "") })
		time.Sleep(14 * time.Second)
		must(t, r.FocusTo(t.Context(), 2))
		zoom.Wait()
	})
}

func TestOthersCanInquireAndStopDuringAMove(t *testing.T) {
	for _, stopper := range []string{"zoom stop", "cancel 1", "clear"} {
		wiretest.Run(t, stopper, func(t *testing.T) {
			r := simulated(t)
			var mover, others sync.WaitGroup
			mover.Go(func() { wantError(t, r.ZoomTo(t.Context(), 0x4000), visca.RefusalCancelled, "") })
			time.Sleep(500 * time.Millisecond)
			for name, want := range map[string]string{"focus": "3000", "rgain": "C8", "bgain": "B4", "wb": "auto"} {
				others.Go(func() {
					if got, err := r.Inquire(t.Context(), name); got.Value != want {
						t.Errorf("%s is %s: %v", name, got.Value, err)
					}
				})
			}
			must(t, r.do("mirror on"))
			others.Wait()
			must(t, r.do(stopper))
			mover.Wait()
			r.wantStillPartWay()
		})
	}
}

func TestUnpluggingEndsEveryWait(t *testing.T) {
	wiretest.Run(t, "during a move", func(t *testing.T) {
		r := simulated(t)
		time.AfterFunc(time.Second, func() { _ = r.conn.Close() })
		wantError(t, r.ZoomTo(t.Context(), 0x4000), visca.ErrUnavailable, "")
	})
}

func TestInquireAllSurvivesRefusals(t *testing.T) {
	wiretest.Run(t, "few-inquiries", func(t *testing.T) {
		r := simulated(t, "few-inquiries")
		readings, err := r.InquireAll(t.Context())
		must(t, err)
		var refused []string
		for _, reading := range readings {
			if reading.Err != nil {
				refused = append(refused, reading.Name+reading.Value)
			}
		}
		got := strings.Join(refused, " ")
		if len(readings) != len(visca.Inquiries()) || r.sent("") != len(readings) || got != "gamma display video-format" {
			t.Errorf("%d readings in %d packets; refused: %s", len(readings), r.sent(""), got)
		}
	})
	wiretest.Run(t, "dead", func(t *testing.T) {
		r := simulated(t, "dead")
		_, err := r.InquireAll(t.Context())
		if wantError(t, err, visca.ErrNoAnswer, ""); r.sent("81 09 04 38") > 0 {
			t.Error("kept asking a dead line")
		}
	})
}

func TestTypedMethods(t *testing.T) {
	wiretest.Run(t, "round trips", func(t *testing.T) {
		r, ctx := simulated(t), t.Context()
		must(t, errors.Join(r.SetAutoFocus(ctx, false), r.FocusTo(ctx, 0xABC), r.SetWhiteBalance(ctx, visca.WBOnePush),
			r.StopZoom(ctx)))
		focus, _ := r.FocusPosition(ctx)
		balance, _ := r.WhiteBalance(ctx)
		must(t, errors.Join(r.SetAutoFocus(ctx, true), r.SetPower(ctx, false)))
		if focus != 0xABC || balance.String() != "one-push" || r.value("power") != "off" {
			t.Errorf("focus %X, white balance %v", focus, balance)
		}
		wantError(t, r.ZoomTo(ctx, 0x4001), visca.ErrInvalid, "")
		wantError(t, r.SetWhiteBalance(ctx, 9), visca.ErrInvalid, "")
	})
}

func TestRetriesRepeatOnlyWhatIsSafe(t *testing.T) {
	const up, done = "> 81 01 04 02 02 FF", "< 90 41 FF 90 51 FF"
	for name, c := range map[string]struct {
		command string
		lines   []string
		want    error
	}{
		"a garbled step": {"aperture up", []string{askVersion, version, up, "< 90 60 02 FF", askVersion, version,
			up, done}, nil},
		"a stray error": {"aperture up", []string{askVersion, version, up, "< 90 60 02 FF", askVersion, done,
			version}, nil},
		"a step that may be done": {"aperture up", []string{askVersion, version, up, "< 90 41 FF"}, visca.ErrNoAnswer},
		"a lost completion":       {"mirror on", []string{mirrorOn, "< 90 41 FF", mirrorOn, done}, nil},
		"a refusal for its mode":  {"mirror on", []string{mirrorOn, "< 90 61 41 FF"}, visca.RefusalNotExecutable},
		"a command that it lacks ": {"mirror on", []string{mirrorOn, "< 90 60 02 FF", askVersion, version, mirrorOn,
			"< 90 60 02 FF"}, visca.RefusalBadSyntax},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			camera, err := visca.New(wiretest.Script(t, 9600, c.lines...), visca.Options{Retries: 1})
			must(t, err)
			wantError(t, camera.Do(t.Context(), parse(t, c.command)), c.want, "")
			must(t, camera.Close())
		})
	}
}
