//go:build unix

package safefile

import (
	"os"
	"strings"
	"testing"
	"time"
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
	must(t, Check("link"))
	wantFiles(t, "link=")
	must(t, Write("link", []byte("one")))
	must(t, os.Chmod("real", 0o640))
	must(t, Write("link", []byte("two")))
	wantFiles(t, "link=two real=two")
	if info, _ := os.Stat("real"); info.Mode() != 0o640 {
		t.Errorf("the mode became %v", info.Mode())
	}
	must(t, Write(os.DevNull, []byte("x")))
	if info, _ := os.Stat(os.DevNull); info.Mode().IsRegular() {
		t.Error("the device was replaced")
	}
}

func TestCheckWritableNamesTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	long := strings.Repeat("x", 300)
	for path, want := range map[string]string{
		"no/x": "no such file or directory",
		".":    "is a directory",
		"new/": "is a directory",
		long:   "file name too long",
	} {
		if err := Check(path); err == nil || err.Error() != "cannot write "+path+": "+want {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestWriteRemovesOnlyStaleTemporaryFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	old := time.Now().Add(-time.Hour)
	for _, name := range []string{".camctl-STALE23456.tmp", ".camctl-INUSE23456.tmp", ".camctl-my-notes-1.tmp", "x.tmp"} {
		must(t, os.WriteFile(name, nil, 0o644))
		must(t, os.Chtimes(name, old, old))
	}
	must(t, os.WriteFile(".camctl-YOUNG23456.tmp", nil, 0o644))
	must(t, os.Symlink("x.tmp", ".camctl-LINK234567.tmp"))
	inUse, err := os.OpenFile(".camctl-INUSE23456.tmp", os.O_WRONLY, 0)
	must(t, err)
	defer func() { _ = inUse.Close() }()
	markInUse(inUse)
	must(t, Write("a", nil))
	wantFiles(
		t,
		".camctl-INUSE23456.tmp= .camctl-LINK234567.tmp= .camctl-YOUNG23456.tmp= .camctl-my-notes-1.tmp= a= x.tmp=",
	)
}
