//go:build wine && linux

package windows

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// snap returns the arguments for a small picture, followed by more.
func snap(port string, more ...string) []string {
	return append([]string{"ucam", "snap", "--port", port, "--settle", "0", "--size", "160x128"}, more...)
}

func linuxPicture(t *testing.T) []byte {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), linuxProgram, snap("sim", "-o", "-")...)
	cmd.Env = []string{"XDG_CACHE_HOME=" + t.TempDir()}
	picture, err := cmd.Output()
	must(t, err)
	return picture
}

func (f folder) wantFiles(dir string, want ...string) {
	f.t.Helper()
	entries, err := os.ReadDir(f.path(dir))
	must(f.t, err)
	var got []string
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".camctl-keep") {
			got = append(got, entry.Name())
		}
	}
	if !slices.Equal(got, want) {
		f.t.Errorf("%s holds %q, want %q", dir, got, want)
	}
}

func TestPictureFromSimEqualsThatOnLinux(t *testing.T) {
	f, want := newFolder(t), linuxPicture(t)
	f.camctl(0, snap("sim", "-o", "café 1.jpg")...)
	if !bytes.Equal(f.read("café 1.jpg"), want) {
		t.Error("the file differs")
	}
	if stdout, _ := f.camctl(0, snap("sim", "-o", "-")...); stdout != string(want) {
		t.Error("the picture on stdout differs")
	}
}

func TestPictureOverTCPArrivesUnchanged(t *testing.T) {
	f, want := newFolder(t), linuxPicture(t)
	must(t, os.WriteFile(f.path("scene.jpg"), want, 0o600))
	port := serve(t, "115200", "ucam", "--image", f.path("scene.jpg"))
	f.camctl(0, snap(port, "-o", "img.jpg")...)
	if !bytes.Equal(f.read("img.jpg"), want) {
		t.Error("the file differs from the camera's picture")
	}
}

func TestZoomMoves(t *testing.T) {
	f, port := newFolder(t), serve(t, "9600", "visca")
	f.camctl(0, "visca", "zoom", "direct", "0123", "--port", port)
	if stdout, _ := f.camctl(0, "visca", "inquire", "zoom", "--port", port); !strings.Contains(stdout, "0123") {
		t.Errorf("the zoom is at %q, want 0123", stdout)
	}
}

func TestSeriesWithKeepLatestAndHook(t *testing.T) {
	f := newFolder(t)
	series := snap("sim", "--count", "3", "-o", `my frames\%04n.jpg`, "--keep", "2", "--latest", "latest.jpg",
		"--exec", `copy /b "%CAMCTL_FILE%" "copies\%CAMCTL_FRAME%.jpg"`)
	must(t, os.Mkdir(f.path("copies"), 0o700))
	f.camctl(0, series...)
	f.wantFiles("my frames", "0002.jpg", "0003.jpg")

	// A second run goes on numbering, and deletes the first run's files too.
	f.camctl(0, series...)
	f.wantFiles("my frames", "0005.jpg", "0006.jpg")
	f.wantFiles("copies", "1.jpg", "2.jpg", "3.jpg", "4.jpg", "5.jpg", "6.jpg")
	for _, name := range []string{"latest.jpg", "copies/6.jpg"} {
		if !bytes.Equal(f.read(name), f.read("my frames/0006.jpg")) {
			t.Errorf("%s differs from the last frame", name)
		}
	}
}

func TestFailedHookIsReported(t *testing.T) {
	_, stderr := newFolder(t).camctl(1, snap("sim", "-o", "img.jpg", "--exec", "echo no luck& exit 9")...)
	if !strings.Contains(stderr, "no luck") || !strings.Contains(stderr, "status 9") {
		t.Errorf("want the hook's output and its status, got %q", stderr)
	}
}
