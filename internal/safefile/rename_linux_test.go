package safefile

import (
	"errors"
	"io/fs"
	"os"
	"testing"
)

func TestRenameNoReplaceLeavesATakenName(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("temp", []byte("new"), 0o644))
	must(t, os.WriteFile("taken", []byte("old"), 0o644))
	err := renameNoReplace("temp", "taken")
	if !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v, want %v", err, fs.ErrExist)
	}
	must(t, renameNoReplace("temp", "free"))
	wantFiles(t, "free=new taken=old")
}
