package capture

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand writes the command line itself, as cmd.exe does not undo Go's quoting.
func shellCommand(ctx context.Context, command string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "cmd.exe")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /s /c "` + command + `"`}
	return cmd
}

// killStragglers does nothing here: only the shell itself is stopped.
func killStragglers(*exec.Cmd) {}
