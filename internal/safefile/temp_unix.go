//go:build unix

package safefile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// markInUse locks a temporary file until it is closed, so that no sweep takes it, however long the write lasts or the
// clock jumps. The lock must be exclusive and on the descriptor that writes, because SMB enforces locks: it refuses
// writes through any other descriptor, and a shared lock refuses them all.
func markInUse(file *os.File) {
	_ = tryLock(file) // Some file systems have no locks.
}

// tryLock takes an exclusive lock without waiting. NFS grants one only on a file that is open for writing.
func tryLock(file *os.File) error {
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
}

// isOursAndUnused reports whether the file belongs to this user, and no writer has it locked.
func isOursAndUnused(path string, info fs.FileInfo) bool {
	if stat, ok := info.Sys().(*syscall.Stat_t); !ok || int(stat.Uid) != os.Geteuid() {
		return false
	}
	file, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	return !errors.Is(tryLock(file), syscall.EWOULDBLOCK)
}
