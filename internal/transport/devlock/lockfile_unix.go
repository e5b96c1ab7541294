//go:build unix

package devlock

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/lazy"
)

// lockFileLife is the age from which a lock file that is not locked may be removed.
const lockFileLife = 24 * time.Hour

// removableName matches lock files, and the files of camera state that are kept beside them while a port is shared.
var removableName = lazy.Regexp(`^camctl-([0-9a-f]{16}\.lock|[a-z]+-[0-9a-f]{16}\.json)$`)

// LockName locks a file that stands for key, in up to three directories. SharedDir is the one that every user sees. A
// confined service may be able to write only to /tmp, and the first release looks only in TMPDIR. A directory in which
// no file can be made or locked is skipped, so this can succeed without locking anything.
func (w *Waiter) LockName(ctx context.Context, key string) (unlock func(), err error) {
	sum := sha256.Sum256([]byte(strings.ToLower(key)))
	var held []*os.File
	unlock = func() {
		for _, f := range slices.Backward(held) {
			_ = f.Close()
		}
	}
	for _, dir := range []string{SharedDir(), "/tmp", os.TempDir()} {
		path := filepath.Join(dir, fmt.Sprintf("camctl-%x.lock", sum[:8]))
		if slices.ContainsFunc(held, func(f *os.File) bool { return isAt(f, path) }) {
			continue
		}
		f, err := w.lockFile(ctx, path)
		if err != nil {
			unlock()
			return nil, err
		}
		if f != nil {
			held = append(held, f)
			// The Lease stays tied to the first file, which is where the other runs queue.
			w.lease = nil
		}
	}
	return unlock, nil
}

// lockFile opens and locks path. It returns nil and no error if the file cannot be opened, or its file system
// gives no lock. It starts again if the file was removed during the wait, because nobody else could see a lock on it.
func (w *Waiter) lockFile(ctx context.Context, path string) (*os.File, error) {
	for ctx.Err() == nil {
		f := openLockFile(path)
		if f == nil {
			return nil, nil
		}
		w.file = path
		err := w.Lock(ctx, f)
		if err == nil && isAt(f, path) {
			return f, nil
		}
		_ = f.Close()
		// NFS gives EBADF for a file that is open only for reading, and ENOLCK if its lock service is not running.
		if errors.Is(err, unix.EBADF) || errors.Is(err, unix.ENOLCK) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}

// lockFileFlags keep a link or a FIFO that someone has left in a shared directory from redirecting or blocking us.
const lockFileFlags = os.O_RDONLY | unix.O_NOFOLLOW | unix.O_NONBLOCK

// openLockFile opens or creates path, or returns nil.
func openLockFile(path string) *os.File {
	// In a sticky directory O_CREATE is refused on another user's file, so that is opened without it.
	if f, err := os.OpenFile(path, lockFileFlags|os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		// Other users must be able to open the file, whatever our umask.
		_ = f.Chmod(0o644)
		removeOldLockFiles(filepath.Dir(path))
		return f
	}
	f, _ := os.OpenFile(path, lockFileFlags, 0)
	return f
}

// removeOldLockFiles keeps a script that uses a new name each time from filling dir. A file cannot simply be removed
// when it is unlocked, because a waiter from the first release would then lock a file that nobody else can see.
func removeOldLockFiles(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !removableName().MatchString(entry.Name()) {
			continue
		}
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && time.Since(info.ModTime()) > lockFileLife {
			removeUnlocked(filepath.Join(dir, entry.Name()))
		}
	}
}

func removeUnlocked(path string) {
	f, err := os.OpenFile(path, lockFileFlags, 0)
	if err != nil {
		return
	}
	defer func() { _ = f.Close() }()
	if tryFlock(f) == nil && isAt(f, path) {
		_ = os.Remove(path)
	}
}

// isAt reports whether path leads to the open file.
func isAt(f *os.File, path string) bool {
	opened, _ := f.Stat()
	named, _ := os.Stat(path)
	return os.SameFile(opened, named)
}
