package devlock

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/camctl/camctl/internal/transport/sysfile/sysfiletest"
	"github.com/camctl/camctl/internal/transport/wire"
)

func TestHolders(t *testing.T) {
	root := sysfiletest.FakeRoot(t, map[string]string{
		"consoles": "tty0                 -WU (EC p  )    4:1\nttyS0                -W- (E  p a)    4:64",
		"locks":    "1: FLOCK  ADVISORY  WRITE 12 00:05:77 0 EOF\n1: -> FLOCK  ADVISORY  WRITE 11 00:05:77 0 EOF",
		"10/comm":  "agetty", "10/stat": "10 (a) b) S 1 10 10 1088 10",
		"11/comm": "cat", "12/comm": "camctl",
		"13/comm": "socat", "13/fdinfo/4": "pos:\t0\ntty-index:\t3",
		"14/comm": "screen", "14/fdinfo/4": "pos:\t0\ntty-index:\t30",
	})
	for link, target := range map[string]string{
		"11/fd/3": "/dev/pts/3", "12/fd/3": "/dev/pts/3",
		"13/fd/3": "/dev/pts/3", "13/fd/4": "/dev/ptmx",
		"14/fd/3": "/dev/pts/3", "14/fd/4": "/dev/ptmx",
	} {
		link = filepath.Join(root, link)
		if err := errors.Join(os.MkdirAll(filepath.Dir(link), 0o755), os.Symlink(target, link)); err != nil {
			t.Fatal(err)
		}
	}
	p := procDir(root)
	uart := openFile{path: "/dev/ttyS0", terminal: "1088"}
	for want, got := range map[string][]wire.Holder{
		"pid 10 (agetty)":                  p.lockHolders(uart),
		"pid 11 (cat) and pid 14 (screen)": withoutCamctl(p.openers(openFile{path: "/dev/pts/3"})),
		"pid 12 (camctl)":                  p.lockHolders(openFile{path: "/dev/pts/3", lockID: "00:05:77"}),
	} {
		if wire.NameHolders(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	if !p.isConsole(uart) || p.isConsole(openFile{path: "/dev/ttyS01"}) {
		t.Error("only ttyS0 is a console")
	}
}
