package ucamcheck

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/sim/ucamsim"
)

// symptom is the row of the report in which a fault shows.
type symptom struct {
	check  string
	result check.Result
	detail string
}

var (
	unreachable = symptom{"connect", check.Fail, ""}
	damaged     = symptom{"error rate", check.Fail, "damaged"}
	late        = symptom{"error rate", check.Info, "busy host"}
)

// symptoms lists every fault. A fault has a count if an experiment would otherwise absorb its only occurrence.
var symptoms = map[string]symptom{
	"dead": unreachable, "babble": unreachable, "needs-reset": unreachable, "nak-sync": unreachable,

	"bad-length": damaged, "bad-jpeg:3": damaged, "flip-byte": damaged, "drop-byte": damaged, "extra-byte": damaged,
	"swap-bytes": damaged, "stall": damaged, "wrong-package": damaged, "hang": damaged, "reboot": damaged,
	"burst-noise": damaged, "swap-later": damaged, "small-packages": damaged,

	"lost-initial": late, "late-byte": late, "drop-package": late, "late-package": late, "late-package:always": late,
	"wrong-ack:3": late, "no-data:3": late, "nak:3": late, "late-byte:always": late,

	"misaligned":     {"syncs", check.Info, ""},
	"ignore-baud":    {"highest rate", check.Pass, "921600"},
	"dim-picture":    {"not dark", check.Info, "dim"},
	"blurred":        {"picture", check.Info, "sharpness"},
	"slow-tone":      {"not stuck", check.Pass, "brightness setting"},
	"slow-raw":       {"snapshot wait", check.Info, "--snapshot-wait 400ms"},
	"early-silence":  {"snapshot wait", check.Info, "after 50 ms, no answer"},
	"early-old":      {"snapshot wait", check.Info, "--snapshot-wait 150ms"},
	"held-delay":     {"shutter delay", check.Info, "150 ms"},
	"read-once":      {"readings agree", check.Info, "no: "},
	"slow-converter": {"highest rate", check.Pass, "at 460800, nothing came"},
	"noise":          damaged,
	"repeat-package": {"error rate", check.Fail, "512 stray"},
	"stale-package":  {"error rate", check.Fail, "512 stray"},
	"stale-data":     {"error rate", check.Fail, " 6 stray"},
	"not-ready":      {"error rate", check.Pass, "longer wait: 1"},
	"slow-wake":      {"syncs", check.Info, "55 SYNCs"},
	"frozen":         {"syncs", check.Info, "29 SYNCs"},
	"partial-sync":   {"syncs", check.Info, "7 SYNCs"},
	"late-sync":      {"syncs", check.Info, "8 SYNCs"},
	"pad-byte":       {"jpeg padding", check.Info, ": 1,"},
	"exact-multiple": {"jpeg padding", check.Info, ""},
	"no-resend":      {"package twice", check.Info, "no: "},
	"zero-based":     {"package ids", check.Info, "from 0"},
	"lock-up":        {"jpeg 160x128", check.Fail, "no answer"},
	"late-baud-ack":  {"baud ack", check.Info, "not at the old rate: 2 unreadable"},
	"no-reset-ack":   {"reset ack", check.Info, "no: "},
	"ignore-reset":   {"reset ack", check.Info, "no: "},
	"echo":           {"reply time", check.Info, "echoes"},
	"batched":        {"reply time", check.Info, "16.0 ms"},
	"slow-adapter":   {"highest rate", check.Pass, "at 921600, nothing came"},
	"stuck-picture":  {"not stuck", check.Fail, "same picture"},
	"dark-picture":   {"not dark", check.Fail, "below 16"},

	"not-ready:always":   {"snapshot wait", check.Info, "750 ms is enough"},
	"ignore-baud:always": {"highest rate", check.Fail, "stayed at 115200"},
	"bad-jpeg:always":    {"jpeg 640x480", check.Fail, "does not decode"},
	"nak:always":         {"raw 160x120 crycby", check.Fail, "NAK F5"},
}

// outOfReach are the faults after which only a power cycle or the RES pin brings the camera back.
var outOfReach = []string{"lock-up", "slow-adapter", "slow-converter"}

func TestEveryFaultHasASymptom(t *testing.T) {
	for _, fault := range ucamsim.Faults {
		name := string(fault.Name)
		if symptoms[name] == (symptom{}) && symptoms[name+":3"] == (symptom{}) {
			t.Errorf("no row says how the check shows %s", name)
		}
	}
}

func TestEveryFaultShowsAndEveryCheckCanFail(t *testing.T) {
	var healthy []check.Row
	synctest.Test(t, func(t *testing.T) { healthy = newRig(t, ucamsim.Config{}).upTo(TopBaud).run(t.Context()).Rows() })
	failed := map[string]bool{}
	for fault, want := range symptoms {
		t.Run(fault, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, ucamsim.Config{}, fault)
				before := r.sim.Settings()
				r.upTo(TopBaud).run(t.Context()).want(want.check, want.result, want.detail)
				if (r.err != nil) != (want == unreachable) {
					t.Errorf("error %v", r.err)
				}
				if slices.Contains(outOfReach, fault) {
					r.want("restore", check.Fail, "power cycled")
				} else if want != unreachable {
					r.wantBackAt(115200)
					if after := r.sim.Settings(); after != before {
						t.Errorf("found %+v, left %+v", before, after)
					}
				}
				// A fault that the driver copes with must not make a camera look bad.
				if names := check.Named(r.Rows(), check.Fail); want.result != check.Fail && len(names) > 0 &&
					!slices.Contains(outOfReach, fault) {
					t.Errorf("%s failed:\n%s", strings.Join(names, ", "), r)
				}
				for _, name := range check.Named(r.Rows(), check.Fail) {
					failed[name] = true
				}
			})
		})
	}
	for _, name := range check.Named(healthy, check.Pass) {
		if !failed[name] {
			t.Errorf("no fault makes %q fail", name)
		}
	}
}

func TestFaultsThatNeverStopStillEndInTime(t *testing.T) {
	for _, fault := range ucamsim.Faults {
		if fault.Lasting {
			continue
		}
		t.Run(string(fault.Name), func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) { newRig(t, ucamsim.Config{}, string(fault.Name)+":always").run(t.Context()) })
		})
	}
}
