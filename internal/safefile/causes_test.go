//go:build unix

package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestIsAway(t *testing.T) {
	for errno, want := range map[syscall.Errno]bool{
		syscall.EHOSTDOWN: true, syscall.EIO: true, syscall.EAGAIN: true, syscall.ETIMEDOUT: true, syscall.ESTALE: true,
		syscall.ENOSPC: false, syscall.EDQUOT: false, syscall.EROFS: false, syscall.EACCES: false, syscall.ENOENT: false,
	} {
		if got := IsAway(writeError("a.jpg", &fs.PathError{Err: errno})); got != want {
			t.Errorf("IsAway(%v) = %v", errno, got)
		}
	}
}

func TestRefusedCharacterIsNamed(t *testing.T) {
	dir := t.TempDir()
	if err := os.Symlink("gone/a.jpg", filepath.Join(dir, "link:1")); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name  string
		errno syscall.Errno
		want  string
	}{
		{"12:30.jpg", syscall.ENOENT, "refuses a colon (:) in a name"},
		{"why?.jpg", syscall.EINVAL, "refuses ? in a name"},
		{"12:30.jpg", syscall.ENOSPC, "no space left on device"},
		{"missing/12:30.jpg", syscall.ENOENT, "no such file or directory"},
		{"link:1", syscall.ENOENT, "no such file or directory"},
	} {
		err := writeError(filepath.Join(dir, c.name), c.errno)
		if !strings.HasSuffix(err.Error(), c.want) || !errors.Is(err, c.errno) {
			t.Errorf("got %q, want %q", err, c.want)
		}
	}
}
