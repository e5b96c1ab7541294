package safefile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
)

// awayErrors are what a soft-mounted share gives while its server cannot be reached. FUSE gives ENOTCONN.
var awayErrors = []syscall.Errno{
	syscall.EHOSTDOWN, syscall.EIO, syscall.EAGAIN, syscall.ETIMEDOUT, syscall.ESTALE,
	syscall.EHOSTUNREACH, syscall.ENETUNREACH, syscall.ECONNRESET, syscall.ECONNABORTED, syscall.ENOTCONN,
}

// windowsAwayErrors are ERROR_BAD_NETPATH, ERROR_UNEXP_NET_ERR, ERROR_NETNAME_DELETED, ERROR_SEM_TIMEOUT and
// ERROR_NETWORK_UNREACHABLE.
var windowsAwayErrors = []syscall.Errno{53, 59, 64, 121, 1231}

// IsAway reports whether a file operation failed in a way that may pass by itself, as when a share's server restarts.
// It is false for a disk that is full or read-only.
func IsAway(err error) bool {
	errno, _ := errors.AsType[syscall.Errno](err)
	return slices.Contains(awayErrors, errno) || runtime.GOOS == "windows" && slices.Contains(windowsAwayErrors, errno)
}

// reservedCharacters are those that FAT, exFAT, NTFS and SMB do not allow in a name.
const reservedCharacters = `:*?"<>|\`

// windowsInvalidName is ERROR_INVALID_NAME.
const windowsInvalidName syscall.Errno = 123

// refusedCharacter means that a name could not be made in a directory that exists, and has a reserved character.
type refusedCharacter struct {
	character byte
	errno     syscall.Errno
}

func (e refusedCharacter) Error() string {
	if e.character == ':' {
		return "the file system refuses a colon (:) in a name"
	}
	return fmt.Sprintf("the file system refuses %c in a name", e.character)
}

func (e refusedCharacter) Unwrap() error { return e.errno }

func (refusedCharacter) Hint() string {
	return "choose a name without any of " + reservedCharacters + ", which FAT, exFAT and Windows shares do not allow"
}

// explainName returns errno, which came from making path. If the last name in path is the cause, the error says so.
func explainName(path string, errno syscall.Errno) error {
	dir, name := filepath.Split(path)
	at := strings.IndexAny(name, reservedCharacters)
	isAboutName := errno == syscall.EINVAL || errno == syscall.ENOENT ||
		runtime.GOOS == "windows" && errno == windowsInvalidName
	if at < 0 || !isAboutName || !exists(dir+".") {
		return errno
	}
	if _, err := os.Lstat(path); err == nil {
		return errno // The name is allowed, since something has it.
	}
	return refusedCharacter{name[at], errno}
}
