package capture

import (
	"errors"
	"path/filepath"
	"testing"
)

func TestAvoidKnowsWindowsSpellingsOfAFramesName(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	drive := filepath.VolumeName(dir)
	pattern, err := ParsePattern(`out\%03n.jpg`)
	must(t, err)
	for _, latest := range []string{
		`out/001.jpg`, dir + `\out\001.jpg`, dir[len(drive):] + `\out\001.jpg`, drive + `out\001.jpg`,
	} {
		sink, err := OpenFileSink(pattern, true, false)
		must(t, err)
		if err := sink.Avoid(&Latest{path: latest}, 2); !errors.Is(err, ErrFrameName) {
			t.Errorf("%s: got %v", latest, err)
		}
	}
}
