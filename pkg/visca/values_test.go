package visca_test

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

func TestMain(m *testing.M) {
	_, _ = flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

func TestPhysicalValues(t *testing.T) {
	cases := map[string]string{
		"zoom direct 0x2590": "zoom 2590 (3.0x)", "zoom direct 2.5X": "zoom 1FEC (2.5x)",
		"zoom direct 12DB": "zoom 12DB (1.7x)",
		"gain direct 0db":  "gain 01 (0dB)", "expcomp direct 9dB": "expcomp 0D (9dB)",
		"color-hue direct +14°": "color-hue 0E (14deg)",
	}
	for i, position := range strings.Fields("0000 1A48 2590 2C82 3192 35A4 3914 3BF7 3E45 4000") {
		cases[fmt.Sprintf("zoom direct %dx", i+1)] = fmt.Sprintf("zoom %s (%d.0x)", position, i+1)
	}
	for row := range strings.FieldsSeq(`15:10000 14:6000 13:4000:3500 12:3000:2500 11:2000:1750 10:1500:1250
		0F:1000 0E:725:600
		0D:500:425 0C:350:300 0B:250:215 0A:180:150 09:125:120 08:100 07:90:75 06:60:50 05:30:25`) {
		cells := strings.Split(row, ":")
		for _, speed := range cells[1:] {
			cases["shutter direct 1/"+speed] = fmt.Sprintf("shutter %s (1/%s)", cells[0], speed)
		}
	}
	for command, want := range cases {
		if got := parse(t, command).String(); got != want {
			t.Errorf("%s: got %s, want %s", command, got, want)
		}
	}
}

func TestBadValuesAreRefusedWithTheirRange(t *testing.T) {
	for command, want := range map[string]string{
		"zoom direct 4001":                  "hex 0000..4000 or 1x..10x",
		"zoom direct 10.1x":                 "1x..10x",
		"zoom direct NaNx":                  "1x..10x",
		"zoom direct 12dB":                  "hex 0000..4000",
		"zoom direct -1":                    "hex 0000..4000",
		"zoom direct":                       "needs POS",
		"zoom tele speed=8":                 "0..7",
		"zoom stop now":                     `unexpected "now"`,
		"focus direct 10000":                "hex 0000..FFFF",
		"gain direct 12":                    "hex 01..0F or 0dB..28dB",
		"gain direct 13dB":                  "12dB and 14dB",
		"gain limit 4dB":                    "6dB..28dB",
		"shutter direct 1/240":              "1/215 and 1/250",
		"shutter direct 1/20000":            "1/25..1/10000",
		"preset recall 6":                   "0..5 or custom",
		"preset recall 128":                 "0..5 or custom",
		"register set 80 00":                "hex 00..7F",
		"cancel 0":                          "1..2",
		"title show 11":                     "0..10 or all",
		"title set all A":                   "0..10",
		"title set 0 café":                  "no 'é'",
		"title set 0 123456789012345678901": "21 characters",
		"pan left":                          "unknown command",
	} {
		_, err := visca.Parse(strings.Fields(command)...)
		wantError(t, err, visca.ErrInvalid, want)
	}
	for _, packet := range []string{
		"81 FF", "90 41 FF", "81 01 04", "81 FF 01 FF", "81 9 FF", "81" + strings.Repeat("00", 15) + "FF",
	} {
		_, err := visca.ParsePacket(packet)
		wantError(t, err, visca.ErrInvalid, "")
	}
}

func TestOnlyUndocumentedBaudValuesAreHazardous(t *testing.T) {
	for command, want := range map[string]bool{
		"register set 0 1": true, "register set 0 10": true, "register set 0 0": false, "register set 72 1": false,
		"register get 0": false,
	} {
		if parse(t, command).Hazardous() != want {
			t.Errorf("%s: want %v", command, want)
		}
	}
}

// setters pairs each inquiry with the command that takes its value back.
var setters = map[string]string{
	"power": "power", "focus-mode": "focus", "af-sensitivity": "focus sensitivity", "af-mode": "focus af-mode",
	"wb": "wb", "ae": "ae",
	"gain-limit": "gain limit", "expcomp-mode": "expcomp", "backlight": "backlight", "wdr": "wdr", "nr": "nr",
	"gamma":  "gamma",
	"mirror": "mirror", "freeze": "freeze", "flip": "flip", "icr": "icr", "auto-icr": "auto-icr",
	"preset":       "preset recall",
	"video-format": "video-format", "zoom": "zoom direct", "focus": "focus direct", "rgain": "rgain direct",
	"bgain":   "bgain direct",
	"shutter": "shutter direct", "gain": "gain direct", "expcomp": "expcomp direct", "aperture": "aperture direct",
	"color-gain": "color-gain direct", "color-hue": "color-hue direct",
}

// drawValue draws any value that the named command takes.
func drawValue(t *rapid.T, command string) string {
	most, ok := map[string]int{"zoom direct": 0x4000, "focus direct": 0xFFFF, "rgain direct": 0xFF,
		"bgain direct": 0xFF}[command]
	if ok {
		return fmt.Sprintf("%x", rapid.IntRange(0, most).Draw(t, command))
	}
	for _, syntax := range allCommands() {
		if syntax.Name == command {
			return rapid.SampledFrom(syntax.Params[0].Choices).Draw(t, command).Name
		}
	}
	panic("no command " + command)
}

func TestEachInquiredValueIsAcceptedBackUnchanged(t *testing.T) {
	for name, command := range setters {
		t.Run(name, func(t *testing.T) {
			rapid.Check(t, func(rt *rapid.T) {
				set := command + " " + drawValue(rt, command)
				synctest.Test(t, func(t *testing.T) {
					r := simulated(t)
					must(t, r.do("focus manual", "wb manual"))
					if name == "shutter" || name == "gain" {
						must(t, r.do("ae manual"))
					}
					if r.do("video-format 720p30", set) != nil { // a speed from the other column
						must(t, r.do("video-format 720p25", set))
					}
					value := r.value(name)
					again := parse(t, command+" "+value)
					must(t, r.Do(t.Context(), again))
					code, _, _ := strings.Cut(parse(t, set).String(), " (")
					if r.value(name) != value || !strings.HasPrefix(again.String(), code) {
						t.Errorf("%s reads as %s, which is %v", set, value, again)
					}
				})
			})
		})
	}
}

func TestShutterColumnFollowsTheVideoFormat(t *testing.T) {
	wiretest.Run(t, "known", func(t *testing.T) {
		r := simulated(t)
		must(t, r.do("ae shutter", "shutter direct 1/250", "video-format 1080p25"))
		wantError(t, r.do("shutter direct 1/250"), visca.ErrInvalid, "1/215 and 1/300")
		if readings, err := r.InquireAll(t.Context(), "shutter"); err != nil || readings[0].Meaning != "1/215" {
			t.Errorf("got %v, %v", readings, err)
		}
	})
	wiretest.Run(t, "not told", func(t *testing.T) {
		must(t, simulated(t, "few-inquiries").do("ae shutter", "shutter direct 1/250", "shutter direct 1/215"))
	})
}

func TestSlowestShutterNeedsASlowFormat(t *testing.T) {
	wiretest.Run(t, "1/30", func(t *testing.T) {
		r := simulated(t)
		wantError(t, r.do("ae shutter", "shutter direct 1/30"), visca.ErrInvalid,
			"1080i60: it is only for the p30 and p25 formats; the slowest here is 1/60")
		must(t, r.do("video-format 1080p30", "shutter direct 1/30"))
	})
}

func TestBareNumbersThatLookPhysical(t *testing.T) {
	for command, want := range map[string]string{
		"zoom direct 3": "zoom 3 is the hex code 0003, which is 1.0x; if you meant 3x, write that", "zoom direct 10": "10x",
		"gain direct 6":    "6dB",
		"zoom direct 0003": "", "zoom direct 0": "", "zoom direct 2590": "", "zoom direct 0x3": "", "gain direct 06": "",
		"nr 3": "", "zoom stop": "",
	} {
		if got := parse(t, command).Warning(); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", command, got, want)
		}
	}
	if got := (visca.Settings{"zoom": "3", "nr": "3"}).Warnings(); len(got) != 1 || !strings.Contains(got[0], "3x") {
		t.Errorf("got %q", got)
	}
	for command, want := range map[string]string{
		"zoom direct 2.5": "2.5x?", "shutter direct 250": "1/250?", "gain direct 12": "12dB?",
	} {
		_, err := visca.Parse(strings.Fields(command)...)
		wantError(t, err, visca.ErrInvalid, want)
	}
}

// allCommands builds the list of commands once, as the properties draw thousands of values from it.
var allCommands = sync.OnceValue(visca.Commands)
