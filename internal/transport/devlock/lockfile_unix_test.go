//go:build unix

package devlock

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/transport/wire"
)

func lockedFile(t *testing.T, path string, cfg Config) *os.File {
	t.Helper()
	f, err := NewWaiter(path, cfg).lockFile(t.Context(), path)
	if f == nil {
		t.Fatal("no lock: ", err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func TestANewLockFileSweepsAwayOldIdleOnes(t *testing.T) {
	const (
		idle    = "camctl-000000000000000a.lock"
		locked  = "camctl-000000000000000b.lock"
		recent  = "camctl-000000000000000c.lock"
		foreign = "camctl-mine.lock"
		note    = "camctl-ucam-000000000000000a.json"
	)
	dir := t.TempDir()
	old := time.Now().Add(-25 * time.Hour)
	lockedFile(t, filepath.Join(dir, locked), Config{})
	for name, made := range map[string]time.Time{idle: old, note: old, locked: old, recent: time.Now(), foreign: old} {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Chtimes(path, made, made)); err != nil {
			t.Fatal(err)
		}
	}
	lockedFile(t, filepath.Join(dir, "camctl-000000000000000d.lock"), Config{})
	for name, stays := range map[string]bool{idle: false, note: false, locked: true, recent: true, foreign: true} {
		if _, err := os.Stat(filepath.Join(dir, name)); (err == nil) != stays {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestWaiterDoesNotSettleForASweptFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "camctl-000000000000000a.lock")
	sweeper := lockedFile(t, path, Config{})
	removeAndUnlock := func(string) {
		_ = os.Remove(path)
		_ = sweeper.Close()
	}
	lockedFile(t, path, Config{LockWait: time.Minute, Notify: removeAndUnlock})
	if _, err := NewWaiter(path, Config{}).lockFile(t.Context(), path); !errors.Is(err, wire.ErrStillBusy) {
		t.Errorf("a newcomer got %v", err)
	}
}
