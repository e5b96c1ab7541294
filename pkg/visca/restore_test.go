package visca_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/camctl/camctl/internal/settingsfile"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

func drawCommands(t *rapid.T) []string {
	var commands []string
	for _, name := range rapid.SliceOfN(rapid.SampledFrom(visca.SettingNames()), 60, 120).Draw(t, "settings") {
		commands = append(commands, setters[name]+" "+drawValue(t, setters[name]))
	}
	return commands
}

func (r *rig) save() visca.Settings {
	readings, err := r.InquireAll(r.t.Context(), visca.SettingNames()...)
	must(r.t, err)
	file, _ := settingsfile.Format(readings)
	settings, err := settingsfile.Parse(file)
	must(r.t, err)
	return settings
}

func TestSaveScrambleRestore(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		setUp, scramble := drawCommands(rt), drawCommands(rt)
		synctest.Test(t, func(t *testing.T) {
			r := simulated(t)
			tryAll := func(commands []string) {
				for _, command := range commands {
					_ = r.do(command) // the mode refuses some
				}
			}
			tryAll(setUp)
			saved := r.save()
			tryAll(scramble)
			skipped, err := r.Restore(t.Context(), saved)
			must(t, err)

			var meaningless []string
			for name, applies := range map[string]bool{
				"focus": saved["focus-mode"] == "manual", "rgain": saved["wb"] == "manual", "bgain": saved["wb"] == "manual",
				"shutter": saved["ae"] == "manual" || saved["ae"] == "shutter", "gain": saved["ae"] == "manual",
				"icr": saved["auto-icr"] == "off",
			} {
				if !applies {
					meaningless = append(meaningless, name)
				}
			}
			restored := r.save()
			for _, name := range meaningless {
				restored[name] = saved[name]
			}
			if slices.Sort(skipped); !maps.Equal(restored, saved) ||
				!slices.Equal(skipped, slices.Sorted(slices.Values(meaningless))) {
				t.Errorf("saved %v\nrestored %v\nskipped %v", saved, restored, skipped)
			}
			if r.sent("81 01 04 23")+r.sent("81 01 04 24")+r.sent("81 01 04 3F") > 0 {
				t.Error("wrote wear-limited memory or a register")
			}
		})
	})
}

func TestRestore(t *testing.T) {
	wiretest.Run(t, "reports a difference", func(t *testing.T) {
		_, err := simulated(t, "ignore-setting").Restore(t.Context(), visca.Settings{"nr": "1", "flip": "on"})
		wantError(t, err, visca.ErrMismatch, "nr is 3, not 1")
	})
	wiretest.Run(t, "sets nothing from bad settings", func(t *testing.T) {
		r := simulated(t)
		must(t, r.do("ae manual"))
		for _, bad := range []visca.Settings{
			{"wdr": "on"}, {"nr": "9"}, {"video-format": "720p60"}, {"wdr": "on", "ae": "manual"}, {"shutter": "1/215"},
		} {
			bad["flip"] = "on"
			_, err := r.Restore(t.Context(), bad)
			wantError(t, err, visca.ErrInvalid, "")
		}
		if r.sent("81 01") > 1 {
			t.Error("sent a command")
		}
	})
	for name, faults := range map[string][]string{
		"puts everything back after a refusal": nil, "also behind a board": {"blocks"},
	} {
		wiretest.Run(t, name, func(t *testing.T) {
			r := simulated(t, faults...)
			must(t, r.do("ae manual"))
			before := r.save()
			_, err := r.Restore(t.Context(), visca.Settings{"zoom": "2x", "wb": "manual", "rgain": "10", "backlight": "on",
				"wdr": "on", "ae": "iris"})
			wantError(t, err, visca.RefusalNotExecutable, "put back")
			if after := r.save(); !maps.Equal(before, after) {
				t.Errorf("before %v\nafter %v", before, after)
			}
		})
	}
	wiretest.Run(t, "saves and restores around an undocumented mode", func(t *testing.T) {
		r := simulated(t, "unknown-ae")
		saved := r.save()
		if _, err := r.Restore(t.Context(), saved); err != nil || saved["ae"] != "" || r.value("ae") != "0D" {
			t.Errorf("saved ae %q: %v", saved["ae"], err)
		}
	})
	wiretest.Run(t, "leaves alone the modes that it is not given", func(t *testing.T) {
		r := simulated(t)
		must(t, r.do("ae manual"))
		skipped, err := r.Restore(t.Context(), visca.Settings{"backlight": "on", "gain": "12dB", "rgain": "10"})
		got := strings.Join(append(skipped, r.value("ae"), r.value("gain"), r.value("backlight")), " ")
		if err != nil || got != "rgain manual 07 on" {
			t.Errorf("got %s, %v", got, err)
		}
	})
}
