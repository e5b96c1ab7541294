package console

import (
	"os"
	"syscall"
)

// isDrained always returns false, because camctl cannot tell on Windows whether a pipe still has a writer.
// Every run of the --exec command therefore gets a relay, which ends at once if no job was left running.
func isDrained(*os.File) bool { return false }

func ownProcessGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
