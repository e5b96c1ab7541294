package console

import (
	"os"
	"syscall"
)

// isDrained cannot tell here, so every run of a hook gets a relay. It ends at once if there is no job.
func isDrained(*os.File) bool { return false }

func ownProcessGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
