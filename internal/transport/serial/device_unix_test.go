//go:build unix

package serial

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func TestDescriptorWithAReusedNumberIsNotInherited(t *testing.T) {
	other, err := os.Open(os.DevNull)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = other.Close() }()
	fd := int(other.Fd())
	// Dup2 closes the number and opens it again, inheritable, as another goroutine and the library might.
	closeOnExec(func() { err = unix.Dup2(int(os.Stderr.Fd()), fd) })
	if err != nil {
		t.Fatal(err)
	}
	if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err != nil || flags&unix.FD_CLOEXEC == 0 {
		t.Errorf("a child would inherit it: flags %d, %v", flags, err)
	}
}
