package safefile

import (
	"os"
	"runtime"
	"strings"
	"syscall"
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
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no Unix modes")
	}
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
}

func TestWriteLeavesADevice(t *testing.T) {
	if err := os.WriteFile(os.DevNull, nil, 0o666); err != nil && runtime.GOOS == "windows" {
		t.Skip("under Wine 8, Go cannot write to NUL:", err)
	}
	must(t, Write(os.DevNull, []byte("x")))
	if info, _ := os.Stat(os.DevNull); info.Mode().IsRegular() {
		t.Error("the device was replaced")
	}
}

// This matters on Windows, which cannot replace a file that is open.
func TestWriteOutlastsABriefReader(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("a", []byte("one")))
	reader, err := os.Open("a")
	must(t, err)
	time.AfterFunc(5*readerPoll, func() { _ = reader.Close() })
	must(t, Write("a", []byte("two")))
	wantFiles(t, "a=two")
}

func TestCheckWritableNamesTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	long := strings.Repeat("x", 300)
	causes := map[string]string{
		"no/x": "no such file or directory",
		".":    "is a directory",
		"new/": "is a directory",
		long:   "file name too long",
	}
	if runtime.GOOS == "windows" { // Windows' own errors come in its words, and in the user's language.
		causes["no/x"] = syscall.ENOTDIR.Error() // This is ERROR_PATH_NOT_FOUND there.
		delete(causes, long)                     // Wine 8 reports such a name as a missing file.
		causes["why?.jpg"] = "the file system refuses ? in a name"
	}
	for path, want := range causes {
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
	link := ""
	if runtime.GOOS != "windows" { // Windows asks for a privilege to make a link, and Wine makes none.
		must(t, os.Symlink("x.tmp", ".camctl-LINK234567.tmp"))
		link = " .camctl-LINK234567.tmp="
	}
	inUse, err := os.OpenFile(".camctl-INUSE23456.tmp", os.O_WRONLY, 0)
	must(t, err)
	defer func() { _ = inUse.Close() }()
	markInUse(inUse)
	must(t, Write("a", nil))
	wantFiles(t, ".camctl-INUSE23456.tmp="+link+" .camctl-YOUNG23456.tmp= .camctl-my-notes-1.tmp= a= x.tmp=")
}
