package ucam_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

func withResetLine(o *ucam.Options) { o.ResetLine = "rts" }

// recoveries maps faults to the notice that their recovery gives; "" is none at all.
var recoveries = map[string]string{
	"slow-wake":               "",
	"frozen":                  "",
	"misaligned":              "(NAK F0); realigning",
	"partial-sync":            "",
	"late-sync":               "",
	"needs-reset":             "silence; pulsing the reset line",
	"lost-initial":            "to INITIAL; sending it again",
	"not-ready":               "(NAK 0F); waiting longer",
	"wrong-ack":               "only a wrong ACK, for RESET; syncing and taking it again",
	"no-data":                 "to GET PICTURE: an ACK, but no DATA",
	"nak":                     "(NAK F5); reading the picture again",
	"nak:3":                   "resetting the camera",
	"bad-length":              "announced 16777215 bytes",
	"bad-jpeg":                "syncing and taking it again",
	"pad-byte":                "",
	"exact-multiple":          "",
	"flip-byte":               "package 1 has a bad checksum; asking for it again",
	"drop-byte":               "package 1 has 511 bytes, not 512",
	"extra-byte":              "package 1 has 513 bytes, not 512",
	"swap-bytes":              "reading the picture again",
	"late-byte":               "asking for it again",
	"stall":                   "package 1 has 256 bytes",
	"drop-package":            "no answer from the camera to the request for package 1",
	"late-package":            "asking for it again",
	"repeat-package":          "",
	"wrong-package":           "package 1 has the wrong id, 1",
	"no-resend,flip-byte":     "reading the picture again",
	"zero-based":              "",
	"hang":                    "it answered after a RESET",
	"lock-up":                 "pulsing the reset line",
	"reboot":                  "syncing and taking it again",
	"late-baud-ack":           "",
	"ignore-baud":             "it stayed at 115200; trying again",
	"no-reset-ack,nak:3":      "resetting the camera",
	"noise":                   "again",
	"burst-noise":             "until two passes agree",
	"flip-byte,swap-later":    "until two passes agree",
	"stale-package":           "until two passes agree",
	"stale-data":              "",
	"small-packages":          "with 64-byte packages",
	"nak-sync":                "(NAK F0); pulsing the reset line",
	"ignore-reset,nak:3":      "resetting the camera",
	"echo":                    "",
	"echo,flip-byte":          "package 1 has a bad checksum",
	"echo,drop-package":       "no answer from the camera to the request for package 1",
	"batched":                 "",
	"batched,echo":            "",
	"slow-adapter":            "",
	"slow-raw":                "",
	"held-delay":              "",
	"read-once":               "",
	"early-old":               "",
	"blurred":                 "",
	"early-silence,not-ready": "no answer from the camera to GET PICTURE",
}

func TestRecoversFromEachFault(t *testing.T) {
	for faults, notice := range recoveries {
		wiretest.Run(t, faults, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}, strings.Split(faults, ",")...).start(func(o *ucam.Options) {
				o.Baud, o.ResetLine = 460800, "dtr"
			})
			must(t, r.Set(t.Context(), ucam.Settings{Tone: &ucam.Tone{Brightness: 2}}))
			picture := r.snap(ucam.SnapOptions{Shot: ucam.Shot{Verify: faults == "swap-bytes"}})
			r.wantNotice(notice)
			if _, _, blue, _ := picture.Image.At(5, 240).RGBA(); blue>>8 < 150 {
				t.Errorf("the brightness was lost: the background's blue is %d", blue>>8)
			}
			if r.sim.Baud() != 460800 {
				t.Errorf("the camera is at %d baud", r.sim.Baud())
			}
		})
	}
}

type failure struct {
	want error
	text string
}

var failures = map[string]failure{
	"dead":                {ucam.ErrNoAnswer, "at 115200 baud or 15 other rates: silence"},
	"babble":              {ucam.ErrNoAnswer, "bytes of noise"},
	"lock-up":             {ucam.ErrNoAnswer, "it began with: no answer from the camera to the request for package 1"},
	"no-data:always":      {ucam.ErrNoAnswer, "to GET PICTURE"},
	"nak:always":          {ucam.NAKSendPicture, "the camera refused GET PICTURE: could not send the picture (NAK F5)"},
	"flip-byte:always":    {ucam.ErrCorrupt, "bad checksum"},
	"bad-length:always":   {ucam.ErrCorrupt, "announced"},
	"bad-jpeg:always":     {ucam.ErrCorrupt, "arrived whole but does not decode"},
	"drop-package:always": {ucam.ErrNoAnswer, "package 1"},
}

func TestGivesUpOnLastingFaults(t *testing.T) {
	for fault, c := range failures {
		wiretest.Run(t, fault, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}, fault)
			var err error
			took := timed(func() { _, err = r.Snap(t.Context(), ucam.SnapOptions{}) })
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) || took > 25*time.Second {
				t.Errorf("after %v: %v", took, err)
			}
			if r.sim.Transferring() && fault != "lock-up" {
				t.Error("the transfer was left open")
			}
			if broken, ok := errors.AsType[*ucam.DecodeError](err); ok && !bytes.Equal(broken.Data, r.sim.LastPicture()) {
				t.Error("the error does not hold the camera's bytes")
			}
		})
	}
}

// sensorFaults give pictures that arrive intact. Each row tells whether two pictures in a row show its fault.
var sensorFaults = map[string]func(first, second *ucam.Picture) bool{
	"stuck-picture": func(first, second *ucam.Picture) bool { return bytes.Equal(first.Data, second.Data) },
	"dark-picture": func(_, second *ucam.Picture) bool {
		_, _, blue, _ := second.Image.At(5, 240).RGBA()
		return blue>>8 < 16
	},
}

func TestSensorFaultsAreNoErrors(t *testing.T) {
	for fault, shows := range sensorFaults {
		for _, faults := range [][]string{nil, {fault}} {
			wiretest.Run(t, fmt.Sprint(fault, faults), func(t *testing.T) {
				r := newRig(t, ucamsim.Config{Noise: 2}, faults...)
				if got := shows(r.snap(ucam.SnapOptions{}), r.snap(ucam.SnapOptions{})); got != (faults != nil) {
					t.Errorf("the pictures show the fault: %v", got)
				}
				r.wantNotice("")
			})
		}
	}
}

func TestEveryFaultIsTested(t *testing.T) {
	tested := fmt.Sprint(recoveries, failures, sensorFaults)
	tested += "dim-picture slow-tone slow-converter" // only the check's tests can tell these apart
	for _, fault := range ucamsim.Faults {
		if !strings.Contains(tested, string(fault.Name)) {
			t.Errorf("no test for %s", fault.Name)
		}
	}
}

func TestRawFaults(t *testing.T) {
	for fault, notice := range map[string]string{
		"stall":      "stalled after 19200 of 38400 bytes; reading the picture again",
		"drop-byte":  "stalled after 38399 of 38400 bytes",
		"extra-byte": "runs past its 38400 bytes",
		"late-byte":  "",
		"no-data":    "to GET PICTURE",
		"bad-length": "announced 16777215 bytes, not 38400",
		"flip-byte":  "2 readings of the snapshot all differ",
	} {
		wiretest.Run(t, fault, func(t *testing.T) {
			r := newRig(t, ucamsim.Config{}, fault)
			r.checked(r.Raw(t.Context(), ucam.RawOptions{Shot: ucam.Shot{Verify: fault == "flip-byte"}}))
			r.wantNotice(notice)
		})
	}
}

func TestNoRetriesMeansNone(t *testing.T) {
	wiretest.Run(t, "flip-byte", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}, "flip-byte").start(func(o *ucam.Options) { o.Retries = 0 })
		if _, err := r.Snap(t.Context(), ucam.SnapOptions{}); !errors.Is(err, ucam.ErrCorrupt) {
			t.Errorf("got %v", err)
		}
		r.wantNotice("")
	})
}

func TestCancellingLeavesTheCameraUsable(t *testing.T) {
	for _, raw := range []bool{false, true} {
		for after := time.Millisecond; after < 1600*time.Millisecond; after += 1 + after/3 {
			wiretest.Run(t, fmt.Sprint(raw, after), func(t *testing.T) {
				r := newRig(t, ucamsim.Config{}).start(func(o *ucam.Options) { o.Settle = 0 })
				ctx, cancel := context.WithCancel(t.Context())
				time.AfterFunc(after, cancel)
				var err error
				took := timed(func() {
					if raw {
						_, err = r.Raw(ctx, ucam.RawOptions{})
					} else {
						_, err = r.Snap(ctx, ucam.SnapOptions{})
					}
				})
				if !errors.Is(err, context.Canceled) || r.sim.Transferring() || took > after+time.Second {
					t.Errorf("after %v: %v; transfer open: %v", took, err, r.sim.Transferring())
				}
				r.start(nil).snap(ucam.SnapOptions{Size: ucam.JPEG160x128})
				r.wantNotice("")
			})
		}
	}
}

func TestUnpluggingIsNotRetried(t *testing.T) {
	wiretest.Run(t, "in mid-transfer", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{})
		time.AfterFunc(3*time.Second, func() { _ = r.conn.Close() })
		if _, err := r.Snap(t.Context(), ucam.SnapOptions{}); !errors.Is(err, ucam.ErrUnavailable) {
			t.Errorf("got %v", err)
		}
		r.wantNotice("")
	})
}

func TestAbandonedRawFrameIsWaitedOut(t *testing.T) {
	wiretest.Run(t, "at 9600 baud, with a pause in it", func(t *testing.T) {
		r := newRig(t, ucamsim.Config{Baud: 9600, Awake: true}, "late-byte")
		ctx, cancel := context.WithTimeout(t.Context(), 8*time.Second)
		defer cancel()
		if _, err := r.Raw(ctx, ucam.RawOptions{}); !errors.Is(err, ctx.Err()) {
			t.Fatalf("got %v", err)
		}
		state := r.State()
		r.start(nil).SetState(state)
		r.snap(ucam.SnapOptions{Size: ucam.JPEG160x128})
		r.wantNotice("abandoned RAW frame; waiting for it")
	})
}
