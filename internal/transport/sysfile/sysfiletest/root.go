// Package sysfiletest builds stand-ins for sysfs and /proc, for tests. It is all in root.go.
package sysfiletest

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// FakeRoot builds a tree of files, where a value of "-> TARGET" makes a link.
func FakeRoot(t *testing.T, files map[string]string) string {
	t.Helper()
	root := t.TempDir()
	for name, content := range files {
		path := filepath.Join(root, name)
		err := os.MkdirAll(filepath.Dir(path), 0o755)
		if target, isLink := strings.CutPrefix(content, "-> "); isLink {
			err = errors.Join(err, os.Symlink(filepath.Join(root, target), path))
		} else {
			err = errors.Join(err, os.WriteFile(path, []byte(content+"\n"), 0o644))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return root
}
