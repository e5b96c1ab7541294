package capture

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/wiretest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestPattern(t *testing.T) {
	at := time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC)
	for text, want := range map[string]string{
		"Jan 2 15.jpg":    "Jan 2 15.jpg",
		"%n-%04n-%1n":     "12-0012-12",
		"%Y/%m/%d/%H%M%S": "2026/03/04/050607",
		"100%%n":          "100%n",
	} {
		if p, err := ParsePattern(text); err != nil || p.Expand(12, at) != want {
			t.Errorf("%s: got %s, %v", text, p.Expand(12, at), err)
		}
	}
	for _, text := range []string{"100%", "%x", "%04d", "%04", "%99999999999999999999n"} {
		if _, err := ParsePattern(text); err == nil {
			t.Errorf("accepted %s", text)
		}
	}
}

// save runs a series of two frames, and returns their paths.
func save(t *testing.T, text string) string {
	t.Helper()
	pattern, err := ParsePattern(text)
	must(t, err)
	sink, err := OpenFileSink(pattern, true, false)
	must(t, err)
	var paths []string
	for i := range 2 {
		path, err := sink.Save(t.Context(), sink.First+i, time.Now().UTC(), []byte("x"))
		must(t, err)
		paths = append(paths, path)
	}
	return strings.Join(paths, " ")
}

func TestSecondRunKeepsTheFirstRunsFrames(t *testing.T) {
	for text, want := range map[string]string{
		"a/b[/%03n.jpg": "a/b[/001.jpg a/b[/002.jpg a/b[/003.jpg a/b[/004.jpg",
		"run%n/x.jpg":   "run1/x.jpg run2/x.jpg run3/x.jpg run4/x.jpg",
		"%S.jpg":        "00.jpg 00-2.jpg 00-3.jpg 00-4.jpg",
		os.DevNull:      strings.Repeat(os.DevNull+" ", 3) + os.DevNull,
	} {
		wiretest.Run(t, text, func(t *testing.T) {
			skipIfNameIsRefused(t, text)
			t.Chdir(t.TempDir())
			if got := save(t, text) + " " + save(t, text); got != want {
				t.Errorf("got %s", got)
			}
		})
	}
}

func TestNumberingGoesOnPastGaps(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"f02.jpg", "f41.jpg", "f99.png", "g99.jpg"} {
		must(t, os.WriteFile(name, nil, 0o644))
	}
	if got := save(t, "f%02n.jpg"); got != "f42.jpg f43.jpg" {
		t.Errorf("got %s", got)
	}
}

func TestFixedNameIsRefusedForASeries(t *testing.T) {
	pattern, _ := ParsePattern("100%%.jpg")
	if _, err := OpenFileSink(pattern, true, false); !errors.Is(err, errRepeats) {
		t.Errorf("got %v", err)
	}
}

// FuzzPattern requires that frames get different names exactly when the pattern has a number.
func FuzzPattern(f *testing.F) {
	f.Add("%Y/%m%d-%H%M%S-%04n%%.jpg")
	f.Fuzz(func(t *testing.T, text string) {
		var at time.Time
		p, err := ParsePattern(text)
		if err == nil && (p.Expand(1, at) != p.Expand(2, at)) != p.numbered() {
			t.Errorf("%q names frame 1 %q", text, p.Expand(1, at))
		}
		if escaped, err := ParsePattern(strings.ReplaceAll(text, "%", "%%")); err != nil || escaped.Expand(1, at) != text {
			t.Errorf("%q does not survive escaping: %v", text, err)
		}
	})
}
