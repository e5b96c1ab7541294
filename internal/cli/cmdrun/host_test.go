//go:build unix

package cmdrun

import "testing"

func TestLooksCut(t *testing.T) {
	for name, want := range map[string]struct{ anywhere, underCron bool }{
		"img-": {true, true}, "shots/cam_": {true, true}, "img.": {true, true}, "v1.2-": {true, true},
		"out": {false, true}, "shots/": {false, true},
		"": {}, "-": {}, ".": {}, "img.jpg": {}, "%n-": {}, "/dev/null": {}, "/dev/stdout": {}, "/dev/fd/63": {},
	} {
		if got := looksCut(name, func() bool { return false }); got != want.anywhere {
			t.Errorf("%q: got %v", name, got)
		}
		if got := looksCut(name, func() bool { return true }); got != want.underCron {
			t.Errorf("%q under cron: got %v", name, got)
		}
	}
}
