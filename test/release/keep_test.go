package release

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
)

// The fixture is the bounds file that 6cb2950 left for --keep 2 -o %05n.jpg. Without it, the two frames that it names
// could be the user's own files, named for a time of day.
func TestAVersion1BoundsFileStillCarriesASeriesOn(t *testing.T) {
	const snap = "ucam snap --port sim --baud 921600 --size 160x128 --settle 0s -o "
	bounds := readFile(t, filepath.Join(testdata, "keep-bounds-version1.txt"))
	t.Chdir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		frame := []byte(output(t, nil, snap+"-"))
		err := errors.Join(
			os.WriteFile("100002.jpg", frame, 0o644),
			os.WriteFile("100003.jpg", frame, 0o644),
			os.WriteFile(".camctl-keep-b83626d0", []byte(bounds), 0o644),
		)
		if err != nil {
			t.Fatal(err)
		}
		output(t, nil, snap+"%05n.jpg --count 2 --keep 3")
		want := []string{"100003.jpg", "100004.jpg", "100005.jpg"}
		if got, err := filepath.Glob("*.jpg"); err != nil || !slices.Equal(got, want) {
			t.Errorf("the series left %q, want %q: %v", got, want, err)
		}
	})
}
