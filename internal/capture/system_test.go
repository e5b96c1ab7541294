package capture

import (
	"os"
	"runtime"
	"strings"
	"testing"
)

// symlink makes a symbolic link, or skips the test on a Windows that does not make it. Windows asks for a privilege,
// and Wine reports success without making one.
func symlink(t *testing.T, target, link string) {
	t.Helper()
	err := os.Symlink(target, link)
	if _, missing := os.Lstat(link); missing != nil && runtime.GOOS == "windows" {
		t.Skip("this Windows makes no symbolic links")
	}
	must(t, err)
}

// skipIfNameIsRefused skips a test whose file names the system does not allow.
func skipIfNameIsRefused(t *testing.T, name string) {
	t.Helper()
	if runtime.GOOS == "windows" && strings.Contains(name, "*") {
		t.Skip("Windows allows no * in a name")
	}
	if runtime.GOOS == "windows" && name == os.DevNull {
		if err := os.WriteFile(name, nil, 0o666); err != nil {
			t.Skip("under Wine 8, Go cannot write to NUL:", err)
		}
	}
}
