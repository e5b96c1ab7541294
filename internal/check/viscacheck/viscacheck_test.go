package viscacheck

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

// setups are cameras as their owners may leave them, with values hidden behind automatic modes.
var setups = map[string][]string{
	"factory": nil,
	"manual": {
		"backlight on", "zoom direct 3000", "focus manual", "focus direct 8123", "wb manual", "rgain direct FF", "ae manual",
		"shutter direct 15", "gain direct 0F", "expcomp on", "nr 5", "mirror on",
	},
	"hidden": {"wb manual", "rgain direct 11", "wb one-push", "ae manual", "gain direct 07", "ae auto", "backlight on", "wdr on", "icr on", "auto-icr on"},
	"asleep": {"zoom direct 1234", "ae shutter", "power off"},
}

func TestSoundCameraPassesAndIsLeftAsFound(t *testing.T) {
	for name, setup := range setups {
		for _, faults := range []string{"", "slow-lens", "blocks", "no-mode-rules", "blocks slow-lens"} {
			wiretest.Run(t, name+" "+faults, func(t *testing.T) {
				o := run(t, faults, 0, setup...)
				if o.err != nil || strings.Contains(o.text, "\nfail") || !o.asFound() || !o.has("restore", "pass") {
					t.Errorf("%v\n%s\n%v\n%v", o.err, o.text, o.before, o.after)
				}
				if faults != "" {
					return
				}
				for name, row := range o.rows {
					if row.Result == check.Skip && name != "rule standby" || row.Result == check.Info && strings.HasPrefix(name, "rule") && !o.has(name, "holds: ") {
						t.Errorf("%s: %v", name, row)
					}
				}
			})
		}
	}
}

// sightings has, for each fault, the row that shows it and what that row then says. With no row, the
// camera never answers, and the text is the error's.
var sightings = map[string][2]string{
	"dead":              {"", "silence"},
	"wrong-address":     {"", "one from address 2"},
	"starting":          {"", "only the address set"},
	"only-completions":  {"", "90 51 FF"},
	"needs-address":     {"retries", "1 address set"},
	"address-2":         {"retries", "1 address set"},
	"standby":           {"rule standby", "info holds"},
	"lost-request":      {"retries", "1 sent again"},
	"lost-replies":      {"retries", "1 sent again"},
	"late-ack":          {"zoom travel", "in 5."},
	"late-answer":       {"reply time", "slowest 20"},
	"no-ack":            {"acks", "completions with no ACK"},
	"no-completion":     {"zoom travel", "fail"},
	"busy":              {"retries", "1 sent again"},
	"error-after-ack":   {"zoom travel", "fail"},
	"error-without-ack": {"power", "fail"},
	"stray-error":       {"odd replies", "1 stray"},
	"stale-completion":  {"odd replies", "stray"},
	"unasked":           {"odd replies", "unasked"},
	"echo":              {"echo", "came back"},
	"split":             {"reply time", "median 5"},
	"socket-in-answer":  {"odd replies", "with a socket"},
	"short-answer":      {"retries", "sent again"},
	"bad-nibble":        {"retries", "sent again"},
	"few-inquiries":     {"get gamma", "fail"},
	"ignore-setting":    {"set nr", "fail set to 4, but it reads 3"},
	"blocks":            {"held replies", "seen"},
	"error-before-ack":  {"odd replies", "stray"},
	"ignores-power":     {"power", "fail"},
	"ignores-version":   {"version", "fail"},
	"unknown-ae":        {"set ae", "skip no command could put ae 0D back"},
	"noise":             {"odd replies", "noise"},
	"ignore-commands":   {"set flip", "fail"},
	"stuck-mirror":      {"restore", "fail mirror is not back at off: it reads on"},
	"stuck-lens":        {"zoom travel", "fail sent to 4000, but it reads 0000"},
	"slow-lens":         {"zoom travel", "0000 to 4000 in 5.0"},
	"short-focus":       {"focus range", "info near 1000, far C000"},
	"no-mode-rules":     {"rule wb auto", "does not hold"},
}

func TestEachFaultIsSeen(t *testing.T) {
	var sound outcome
	wiretest.Run(t, "none", func(t *testing.T) { sound = run(t, "", 0) })
	for _, fault := range viscasim.Faults {
		name := string(fault.Name)
		wiretest.Run(t, name, func(t *testing.T) {
			sighting, listed := sightings[name]
			row, text, o := sighting[0], sighting[1], run(t, name, 0)
			switch {
			case !listed:
				t.Error("no row is named for this fault")
			case row == "":
				if !errors.Is(o.err, visca.ErrNoAnswer) || !strings.Contains(o.err.Error(), text) {
					t.Errorf("got %v", o.err)
				}
			case o.err != nil || !o.has(row, text) || sound.has(row, text) || len(o.rows) < len(sound.rows):
				t.Errorf("%s should say %q: %v, %v", row, text, o.err, o.rows[row])
			}
			if o.asFound() == (name == "stuck-mirror") {
				t.Errorf("found %v\nleft %v\n%s", o.before, o.after, o.text)
			}
		})
		wiretest.Run(t, name+" always", func(t *testing.T) {
			if o := run(t, name+":always", 0); !o.asFound() && !o.has("restore", "fail") {
				t.Errorf("a change is not reported: found %v\nleft %v\n%s", o.before, o.after, o.text)
			}
		})
	}
}

func TestEveryCheckCanFail(t *testing.T) {
	passed, failed, facts := map[string]bool{}, map[string]bool{}, map[string]map[string]bool{}
	for _, faults := range []string{"", "standby", "standby error-after-ack:always", "standby no-mode-rules", "no-mode-rules", "error-without-ack:always", "ignore-commands", "stuck-mirror"} {
		wiretest.Run(t, faults, func(t *testing.T) {
			for name, row := range run(t, faults, 0).rows {
				passed[name], failed[name] = passed[name] || row.Result == check.Pass, failed[name] || row.Result == check.Fail
				if facts[name] == nil {
					facts[name] = map[string]bool{}
				}
				facts[name][strings.Split(row.Detail, ":")[0]] = true
			}
		})
	}
	for name := range passed {
		if passed[name] && !failed[name] {
			t.Errorf("%s never fails", name)
		}
		if strings.HasPrefix(name, "rule") && (!facts[name]["holds"] || !facts[name]["does not hold"]) {
			t.Errorf("%s only says %v", name, facts[name])
		}
	}
}

func TestUnreadSettingIsNotChanged(t *testing.T) {
	wiretest.Run(t, "gamma", func(t *testing.T) {
		if o := run(t, "few-inquiries", 0, "gamma 2"); !o.has("set gamma", "skip gamma could not be read") || !o.asFound() {
			t.Error(o.text)
		}
	})
}

func TestSignalLeavesTheCameraAsFound(t *testing.T) {
	for name, setup := range setups {
		for faults, every := range map[string]time.Duration{"": 613 * time.Millisecond, "blocks": 2713 * time.Millisecond, "slow-lens": 1931 * time.Millisecond} {
			for at, over := 7*time.Millisecond, false; !over; at += every {
				over = true
				wiretest.Run(t, fmt.Sprint(name, " ", faults, " ", at), func(t *testing.T) {
					o := run(t, faults, at, setup...)
					over = o.took < at
					// A slow lens may not get home in time, and then the row must say so.
					late := faults == "slow-lens" && o.has("restore", "arrival was not seen")
					if late && name == "asleep" {
						o.after["zoom"], o.after["focus"] = o.before["zoom"], o.before["focus"]
					}
					if !o.asFound() || o.has("restore", "fail") && !late {
						t.Errorf("%v\nfound %v\nleft  %v", o.rows["restore"], o.before, o.after)
					}
				})
			}
		}
	}
}
