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

// killChildren does nothing on Windows, where only the shell itself is stopped.
func killChildren(*exec.Cmd) {}
