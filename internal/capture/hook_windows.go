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

// runShell runs cmd. On Windows a hook shares the console, so it is never stopped for using it.
func runShell(_ context.Context, cmd *exec.Cmd, _ func()) error { return cmd.Run() }

// killChildren does nothing on Windows, where only the shell itself is stopped.
func killChildren(*exec.Cmd) {}
