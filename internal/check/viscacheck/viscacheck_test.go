package viscacheck

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

// setups are cameras as their owners may leave them, with values hidden behind automatic modes.
var setups = map[string][]string{
	"factory": nil,
	"manual": {
		"backlight on", "zoom direct 3000", "focus manual", "focus direct 8123", "wb manual", "rgain direct FF",
		"ae manual", "shutter direct 15", "gain direct 0F", "expcomp on", "nr 5", "mirror on",
	},
	"hidden": {
		"wb manual", "rgain direct 11", "wb indoor", "ae manual", "gain direct 07", "ae auto", "backlight on",
		"wdr on", "icr on", "auto-icr on",
	},
	"asleep": {"zoom direct 1234", "ae shutter", "power off"},
}

func TestSoundCameraPassesAndIsLeftAsFound(t *testing.T) {
	for name, setup := range setups {
		for _, faults := range []string{
			"", "slow-lens", "blocks", "no-mode-rules", "blocks slow-lens", "slow-replies", "needs-address",
		} {
			wiretest.Run(t, name+" "+faults, func(t *testing.T) {
				o := run(t, faults, 0, setup...)
				restored := "pass"
				if faults == "slow-replies" {
					restored = "could not be read once more"
				}
				if o.failed() || !o.asFound() || !o.has("restore", restored) {
					t.Errorf("%v\n%s\n%v\n%v", o.err, o.text, o.before, o.after)
				}
				if faults != "" {
					return
				}
				for name, row := range o.rows {
					skipped := row.Result == check.Skip && name != "rule standby" && name != "picture"
					ruleBroken := row.Result == check.Info && strings.HasPrefix(name, "rule") && !o.has(name, "holds: ")
					if skipped || ruleBroken {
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
	"address-2":         {"", "one answers at address 2"},
	"standby":           {"rule standby", "info holds"},
	"lost-request":      {"retries", "1 sent again"},
	"lost-replies":      {"retries", "1 sent again"},
	"late-ack":          {"command time", "slowest 30"},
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
	"ignore-setting":    {"set nr", "fail set to 2, but it reads 3"},
	"blocks":            {"held replies", "seen"},
	"error-before-ack":  {"odd replies", "stray"},
	"ignores-power":     {"power", "fail"},
	"ignores-version":   {"version", "fail"},
	"unknown-ae":        {"set ae", "skip no command could put ae 0D back"},
	"noise":             {"odd replies", "noise"},
	"ignore-commands":   {"zoom travel", "fail"},
	"stuck-mirror":      {"restore", "fail mirror is not back at off: set to off, but it reads on"},
	"stuck-lens":        {"zoom travel", "fail sent to 4000, but it reads 0000"},
	"slow-lens":         {"zoom travel", "0000 to 4000 in 5.0"},
	"short-focus":       {"focus range", "info near 1000, far C000"},
	"no-mode-rules":     {"rule wb auto", "does not hold"},
	"slow-replies":      {"reply time", "median 6"},
	"no-freeze":         {"get freeze", "info not supported"},
	"iris-priority":     {"set ae", "skip the datasheet has no command"},
}

// strikes has the faults that must strike more than once to show in a row.
var strikes = map[string]string{"error-after-ack": ":always", "late-answer": ":2"}

func TestEachFaultIsSeen(t *testing.T) {
	var sound outcome
	wiretest.Run(t, "none", func(t *testing.T) { sound = run(t, "", 0) })
	for _, fault := range viscasim.Faults {
		name := string(fault.Name)
		if slices.Contains(variations, name) && sightings[name][0] == "" {
			continue // It shows in no row of a camera with the factory's settings.
		}
		wiretest.Run(t, name, func(t *testing.T) {
			sighting, listed := sightings[name]
			row, text := sighting[0], sighting[1]
			o := run(t, name+strikes[name], 0)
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

func TestRulesTellBothWays(t *testing.T) {
	for faults, want := range map[string]string{
		"standby": "info holds: refuses", "standby refusal-after-ack": "info holds: refuses",
		"standby no-mode-rules": "info does not hold: accepts",
	} {
		wiretest.Run(t, faults, func(t *testing.T) {
			o := run(t, faults, 0)
			for name, row := range o.rows {
				if strings.HasPrefix(name, "rule") && !o.has(name, want) {
					t.Errorf("%s: %v", name, row)
				}
			}
		})
	}
}

func TestEverySettingCanFail(t *testing.T) {
	for _, name := range visca.SettingNames() {
		if isLens(name) || optional(name) {
			continue
		}
		wiretest.Run(t, name, func(t *testing.T) {
			camera, err := visca.New(sim.Connect(viscasim.New(sim.Faults{"ignore-commands": 1000}), 9600), visca.Options{})
			must(t, err)
			defer func() { _ = camera.Close() }()
			c := &checker{link: link{camera: camera}, groups: newGroups(), unconfirmed: map[string]bool{}}
			reading, err := c.read(t.Context(), name)
			must(t, err)
			c.found = visca.Settings{name: reading.Value}
			if _, err := c.roundTrip(name)(t.Context()); !errors.As(err, new(mismatch)) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestLossyLinkFails(t *testing.T) {
	wiretest.Run(t, "noise", func(t *testing.T) {
		if o := run(t, "noise", 0); !o.has("retries", "fail") {
			t.Error(o.text)
		}
	})
}

func TestUnreadSettingIsNotChanged(t *testing.T) {
	wiretest.Run(t, "gamma", func(t *testing.T) {
		o := run(t, "few-inquiries", 0, "gamma 2")
		if !o.has("set gamma", "skip gamma could not be read") || !o.asFound() {
			t.Error(o.text)
		}
	})
}

func TestSignalLeavesTheCameraAsFound(t *testing.T) {
	for name, setup := range setups {
		for faults, every := range map[string]time.Duration{
			"": 613 * time.Millisecond, "blocks": 2713 * time.Millisecond, "slow-lens": 1931 * time.Millisecond,
		} {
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
