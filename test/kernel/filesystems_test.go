//go:build kernel && linux

package kernel

import (
	"bytes"
	"fmt"
	"image/jpeg"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// simSnap takes pictures 160 pixels wide from the built-in simulator.
const simSnap = "camctl ucam snap --port sim --settle 0 --timeout 10s --size 160x128 "

// TestFileSystems does each kind of writing in an empty directory on each file system.
func TestFileSystems(t *testing.T) {
	uses := []struct {
		name string
		test func(*testing.T)
	}{
		{"save and replace", testSaveAndReplace},
		{"number", testNumbering},
		{"two runs at once", testTwoRunsAtOnce},
		{"keep", testKeepsTheNewest},
		{"temporary files", testTemporaryFiles},
		{"dump and state", testDumpAndState},
		{"cache", testCache},
	}
	for _, system := range fileSystems {
		t.Run(system.name, func(t *testing.T) {
			top := system.mount(t)
			for _, use := range uses {
				t.Run(use.name, func(t *testing.T) {
					dir := filepath.Join(top, use.name)
					must(t, os.Mkdir(dir, 0o777))
					t.Chdir(dir)
					use.test(t)
				})
			}
		})
	}
}

func TestRefusedCharacter(t *testing.T) {
	t.Chdir(mountExFAT(t))
	run(t, 1, "refuses a colon", simSnap+"-o %H:%M:%S.jpg")
	run(t, 1, "refuses a colon", simSnap+"-o %H:%M/%n.jpg")
	run(t, 1, "refuses a colon", simSnap+"--count 2 -o %H:%M:%S.jpg")
	wantPictures(t, 160)
}

func testSaveAndReplace(t *testing.T) {
	run(t, 0, "img.jpg", simSnap+"-o img.jpg")
	wantPictures(t, 160, "img.jpg")
	run(t, 0, "img.jpg", simSnap+"-o img.jpg --size 320x240")
	wantPictures(t, 320, "img.jpg")
}

func testNumbering(t *testing.T) {
	run(t, 0, "", simSnap+"--count 2 -o new/%03n.jpg")
	run(t, 0, "003.jpg", simSnap+"-o new/%03n.jpg")
	wantPictures(t, 160, "new/001.jpg", "new/002.jpg", "new/003.jpg")
}

// Both runs want the same names, and neither may replace a frame of the other's.
func testTwoRunsAtOnce(t *testing.T) {
	var runs sync.WaitGroup
	for range 2 {
		runs.Go(func() { run(t, 0, "", simSnap+"--count 2 -o %Y.jpg") })
	}
	runs.Wait()
	year := time.Now().Format("2006")
	wantPictures(t, 160, year+"-2.jpg", year+"-3.jpg", year+"-4.jpg", year+".jpg")
}

func testKeepsTheNewest(t *testing.T) {
	const keep = simSnap + "--keep 2 -o %Y/%03n.jpg "
	year := time.Now().Format("2006")
	run(t, 0, "", keep+"--count 3")
	wantPictures(t, 160, year+"/002.jpg", year+"/003.jpg")
	run(t, 0, "", keep+"--count 2")
	wantPictures(t, 160, year+"/004.jpg", year+"/005.jpg")

	// Two runs at once share the record, and an emptied directory goes.
	const shared = simSnap + "--keep 2 -o %03n/frame.jpg "
	must(t, os.RemoveAll(year))
	must(t, os.WriteFile(".two", []byte(shared+"--count 3 & "+shared+"--count 3; wait"), 0o644))
	run(t, 0, "", "sh .two")
	run(t, 0, "", shared)
	run(t, 0, "", shared)
	if left, _ := filepath.Glob("0*"); len(left) != 2 {
		t.Errorf("the directories are %q, want two", left)
	}
}

// An old temporary file is removed, unless its writer still has it locked.
func testTemporaryFiles(t *testing.T) {
	const abandoned, inUse = ".camctl-ABANDONED2.tmp", ".camctl-INUSE23456.tmp"
	old := time.Now().Add(-time.Hour)
	for _, name := range []string{abandoned, inUse} {
		must(t, os.WriteFile(name, nil, 0o644))
		must(t, os.Chtimes(name, old, old))
	}
	writer, err := os.OpenFile(inUse, os.O_WRONLY, 0)
	must(t, err)
	defer func() { _ = writer.Close() }()
	must(t, unix.Flock(int(writer.Fd()), unix.LOCK_EX))

	run(t, 0, "", simSnap+"-o img.jpg")
	if left, _ := filepath.Glob("*.tmp"); !slices.Equal(left, []string{inUse}) {
		t.Errorf("the temporary files are %q, want only %s", left, inUse)
	}
}

// The simulator's state, its lock file in TMPDIR and the dump are all on the file system.
func testDumpAndState(t *testing.T) {
	const adcm = "env TMPDIR=. camctl adcm --bus sim:state.json "
	run(t, 0, "", adcm+"write 0x36 0x0123")
	run(t, 0, "", adcm+"dump -o dump.csv")
	run(t, 0, "0x0036[^\n]*0x0123", "cat dump.csv")
}

// The built-in simulator has no entry in the cache, so this camera is on a pseudo-terminal.
func testCache(t *testing.T) {
	dir, err := os.Getwd()
	must(t, err)
	t.Setenv("XDG_CACHE_HOME", dir)
	port := filepath.Join(t.TempDir(), "ucam")
	newDevice(t, port, func() { startServer(t, "camctl sim ucam -q --link "+port) })
	run(t, 0, "115200", "camctl ucam sync --timeout 10s --port "+port)
	run(t, 0, "115200", "grep -r 115200 camctl")
}

// wantPictures requires that the files below the current directory are the named ones, and are whole JPEGs of the
// given width. Hidden files are not counted, except for temporary ones.
func wantPictures(t *testing.T, width int, want ...string) {
	t.Helper()
	var got []string
	must(t, filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), ".") && filepath.Ext(path) != ".tmp" {
			return err
		}
		got = append(got, path)
		return checkPicture(path, width)
	}))
	if !slices.Equal(got, want) {
		t.Errorf("the files are %q, want %q", got, want)
	}
}

func checkPicture(path string, width int) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	picture, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if got := picture.Bounds().Dx(); got != width {
		return fmt.Errorf("%s is %d pixels wide, want %d", path, got, width)
	}
	return nil
}
