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

// The fixture is a record for -o %H%M-%02n.raw. Only it shows that the first file is no frame though it looks like one,
// and that the other two are frames though they do not.
func TestAVersion1RecordStillCarriesASeriesOn(t *testing.T) {
	const raw = "ucam raw --port sim --baud 921600 --size 80x60 --settle 0s -o "
	record := readFile(t, filepath.Join(testdata, "keep-record-version1.txt"))
	t.Chdir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		output(t, nil, raw+"0900-01.raw")
		err := errors.Join(
			os.WriteFile("1201-03.raw", []byte("third"), 0o644),
			os.WriteFile("1102-04.raw", []byte("fourth"), 0o644),
			os.WriteFile(".camctl-keep-507e09cc.list", []byte(record), 0o644),
		)
		if err != nil {
			t.Fatal(err)
		}
		output(t, nil, raw+"%H%M-%02n.raw --keep 2")
		want := []string{"0900-01.raw", "1102-04.raw"}
		if got, err := filepath.Glob("*-0[1-4].raw"); err != nil || !slices.Equal(got, want) {
			t.Errorf("the capture left %q, want %q: %v", got, want, err)
		}
	})
}
