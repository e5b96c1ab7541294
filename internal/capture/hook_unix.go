//go:build unix

package capture

import (
	"context"
	"os/exec"
	"syscall"
	"time"
)

// shellCommand returns a command that runs in a process group of its own, so that stopping it also stops what it
// started.
func shellCommand(ctx context.Context, command string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", command)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	return cmd
}

// killChildren gives the shell's children hookGrace to act on SIGTERM, and then kills those that remain.
func killChildren(cmd *exec.Cmd) {
	group := -cmd.Process.Pid
	for giveUp := time.Now().Add(hookGrace); syscall.Kill(group, 0) == nil; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(giveUp) {
			_ = syscall.Kill(group, syscall.SIGKILL)
			return
		}
	}
}
