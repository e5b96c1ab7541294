//go:build unix

package capture

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// shellCommand returns a command that runs in a process group of its own, so that stopping it also stops what it
// started.
func shellCommand(ctx context.Context, command string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", command)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error {
		err := syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM)
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGCONT) // A stopped process acts on SIGTERM only once it runs.
		return err
	}
	return cmd
}

// runShell is like cmd.Run, for a command that ctx ends. It calls wantsTerminal if the system stops the command's
// process group for using the terminal, which belongs to camctl's group. cmd.Wait cannot see a stop, so this function
// waits for the process itself.
func runShell(ctx context.Context, cmd *exec.Cmd, wantsTerminal func()) error {
	if err := cmd.Start(); err != nil {
		return err
	}
	// The process has gone by then, so Wait always fails. It still finishes copying the output.
	defer func() { _ = cmd.Wait() }()
	for {
		var status syscall.WaitStatus
		_, err := syscall.Wait4(cmd.Process.Pid, &status, syscall.WUNTRACED, nil)
		switch {
		case errors.Is(err, syscall.EINTR):
		case err != nil:
			return err
		case status.Exited() && status.ExitStatus() == 0:
			return ctx.Err()
		case status.Exited():
			return fmt.Errorf("exit status %d", status.ExitStatus())
		case status.Signaled() && status.CoreDump():
			return fmt.Errorf("signal: %v (core dumped)", status.Signal())
		case status.Signaled():
			return fmt.Errorf("signal: %v", status.Signal())
		case stopsForTerminal(status.StopSignal()):
			wantsTerminal()
		}
	}
}

// stopsForTerminal reports whether a hook that was stopped by signal has tried to use the terminal. scp catches the
// system's signal and stops itself with SIGSTOP, so that counts too, unless there is no terminal.
func stopsForTerminal(signal syscall.Signal) bool {
	if signal != syscall.SIGSTOP {
		return signal == syscall.SIGTTIN || signal == syscall.SIGTTOU
	}
	terminal, err := os.OpenFile("/dev/tty", os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err == nil {
		_ = terminal.Close()
	}
	return err == nil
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
