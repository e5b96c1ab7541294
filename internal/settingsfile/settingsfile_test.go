package settingsfile

import (
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/camctl/camctl/pkg/visca"
)

const header = "camctl-visca-settings = 1\n"

func TestFormsThatPeopleType(t *testing.T) {
	want := visca.Settings{"gain-limit": "12dB", "expcomp": "-3dB"}
	for _, file := range []string{
		header + "gain-limit = 12dB\nexpcomp = -3dB\n",
		"Bench 2, north wall\n\n" + header + "\tGain_Limit: 12dB # night\r\n\r\nexpcomp \u22123dB",
		"camctl-visca-settings;1;\n;;\n\"gain-limit\";\"12dB\";\nexpcomp,-3dB\r",
		"expcomp=-3dB\ngain-limit=12dB\n# caf\xe9\n" + header,
	} {
		if got, err := Parse([]byte(file)); err != nil || !maps.Equal(got, want) {
			t.Errorf("%q: got %v, %v", file, got, err)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for file, want := range map[string]string{
		"":                                     "is missing",
		"zoom = 2590":                          "is missing",
		header:                                 "no settings",
		"camctl-visca-settings = 2\nzoom = 1":  `line 1: the file is version "2"`,
		header + "zom = 1":                     `line 2: unknown setting "zom"; did you mean zoom?`,
		"zom = 1\n" + header:                   "line 1: unknown setting",
		header + "zoom = 2,5x":                 `line 2: invalid zoom "2,5x"`,
		header + "zoom":                        `line 2: invalid zoom ""`,
		header + "nr = 1\n\nNR = 2":            "line 4: nr is already set on line 2",
		header + "video-format = 720p60":       "line 2: restore does not set video-format",
		header + "wdr = on\nae = manual":       "cannot have wdr on with ae manual",
		header + strings.Repeat("\n", 1<<20):   "larger than 1 MB",
		"\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01": "not text",
	} {
		if _, err := Parse([]byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", file, err, want)
		}
	}
}

// Users keep these files, so this one must open whole in every release.
func TestVersion1StillOpens(t *testing.T) {
	file, err := os.ReadFile("testdata/version1.txt")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Parse(file); err != nil || len(got) != 26 || got["rgain"] != "C8" || got["af-mode"] != "normal" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestFormatCommentsOutWhatCannotBeRestored(t *testing.T) {
	file, omitted := Format([]visca.Reading{
		{Name: "nr", Value: "2"}, {Name: "gain", Value: "00"}, {Name: "gamma", Err: visca.RefusalBadSyntax},
	})
	if got, err := Parse(file); err != nil || !maps.Equal(got, visca.Settings{"nr": "2"}) ||
		strings.Join(omitted, " ") != "gain gamma" {
		t.Errorf("got %v, %v, omitting %v", got, err, omitted)
	}
}

// FuzzSettings requires that whatever is accepted survives being saved and read again.
func FuzzSettings(f *testing.F) {
	f.Add([]byte("title\n" + header + "zoom: 2.5x # near\r\n\"WB\";manual;\nshutter 1/250"))
	f.Add([]byte("\xff\xfen\x00r\x00=\x001\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		settings, err := Parse(file)
		if err != nil {
			return
		}
		var readings []visca.Reading
		for name, value := range settings {
			readings = append(readings, visca.Reading{Name: name, Value: value})
		}
		saved, _ := Format(readings)
		if again, err := Parse(saved); err != nil || !maps.Equal(again, settings) {
			t.Errorf("%q became %q: %v", settings, again, err)
		}
	})
}
