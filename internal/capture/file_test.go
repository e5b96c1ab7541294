//go:build unix

package capture

import (
	"image"
	"image/color"
	"os"
	"strings"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFiles(t *testing.T, want string) {
	t.Helper()
	entries, err := os.ReadDir(".")
	must(t, err)
	var got []string
	for _, entry := range entries {
		content, _ := os.ReadFile(entry.Name())
		got = append(got, entry.Name()+"="+string(content))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWriteFileKeepsLinksAndModes(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Symlink("real", "link"))
	must(t, CheckWritable("link"))
	wantFiles(t, "link=")
	must(t, WriteFile("link", []byte("one")))
	must(t, os.Chmod("real", 0o640))
	must(t, WriteFile("link", []byte("two")))
	wantFiles(t, "link=two real=two")
	if info, _ := os.Stat("real"); info.Mode() != 0o640 {
		t.Errorf("the mode became %v", info.Mode())
	}
	must(t, WriteFile(os.DevNull, []byte("x")))
	if info, _ := os.Stat(os.DevNull); info.Mode().IsRegular() {
		t.Error("the device was replaced")
	}
}

func TestCheckWritableNamesTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	long := strings.Repeat("x", 300)
	for path, want := range map[string]string{"no/x": "no such file or directory", ".": "is a directory", "new/": "is a directory", long: "file name too long"} {
		if err := CheckWritable(path); err == nil || err.Error() != "cannot write "+path+": "+want {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestNetpbm(t *testing.T) {
	img := image.NewRGBA(image.Rect(0, 0, 2, 1))
	img.Set(0, 0, color.RGBA{255, 0, 0, 255})
	img.Set(1, 0, color.White)
	for name, want := range map[string]string{"a.PGM": "P5\n2 1\n255\n\x4c\xff", "a.ppm": "P6\n2 1\n255\n\xff\x00\x00\xff\xff\xff"} {
		if got, err := EncoderFor(name)(img); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}
