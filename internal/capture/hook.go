package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

// hookGrace is how long a hook gets between being asked to stop and being killed.
const hookGrace = time.Second

// Hook is a shell command to run on each saved file.
type Hook struct {
	Command string
	Timeout time.Duration
	// Output opens what takes both stdout and stderr of one run. finish is called when the shell has ended.
	Output func() (w io.Writer, finish func(), err error)
}

// Run runs the command on one file. It passes the path in the environment, so that the shell can never take a file
// name for code.
func (h Hook) Run(ctx context.Context, path, port string, frame int) error {
	output, finish, err := h.Output()
	if err != nil {
		return fmt.Errorf("--exec failed on %s: %w", path, err)
	}
	defer finish()
	limited, cancel := context.WithTimeout(ctx, h.Timeout)
	defer cancel()
	cmd := shellCommand(limited, h.Command)
	cmd.Env = append(os.Environ(), "CAMCTL_FILE="+path, "CAMCTL_CAMERA="+port, fmt.Sprint("CAMCTL_FRAME=", frame))
	cmd.Stdout = output
	cmd.Stderr = output
	cmd.WaitDelay = hookGrace
	err = cmd.Run()
	if limited.Err() != nil && cmd.Process != nil {
		killChildren(cmd)
	}
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay): // ErrWaitDelay means that it succeeded, but left a child running.
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case limited.Err() != nil:
		return fmt.Errorf("--exec failed on %s: still running after %v", path, h.Timeout)
	default:
		return fmt.Errorf("--exec failed on %s: %w", path, err)
	}
}
