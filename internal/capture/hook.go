package capture

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/hint"
)

// hookGrace is how long a hook gets between being asked to stop and being killed.
const hookGrace = time.Second

// ResultVariable is the environment variable in which a hook gets its frame's Result, as JSON.
const ResultVariable = "CAMCTL_RESULT"

var errWantsTerminal = hint.With(
	errors.New("it tried to use the terminal, perhaps to ask for a password, and a hook cannot"),
	"make the command run without questions; for ssh and scp, use a key, and connect once by hand first")

// Hook is a shell command to run on each saved file.
type Hook struct {
	Command string
	Timeout time.Duration
	// Output opens what takes both stdout and stderr of one run. finish is called when the shell has ended.
	Output func() (w io.Writer, finish func(), err error)
}

// hookEnvironment returns camctl's own environment, with the variables that describe a frame.
func hookEnvironment(result Result) ([]string, error) {
	var object strings.Builder
	encoder := json.NewEncoder(&object)
	encoder.SetEscapeHTML(false) // The text is then the same as --json prints.
	err := encoder.Encode(result)
	return append(os.Environ(), "CAMCTL_FILE="+result.Path, "CAMCTL_CAMERA="+result.Port,
		fmt.Sprint("CAMCTL_FRAME=", result.Frame), ResultVariable+"="+strings.TrimSpace(object.String())), err
}

// Run runs the command on one file. It passes the path in the environment, so that the shell can never take a file
// name for code.
func (h Hook) Run(ctx context.Context, result Result) error {
	path := result.Path
	environment, err := hookEnvironment(result)
	if err != nil {
		return fmt.Errorf("--exec failed on %s: %w", path, err)
	}
	output, finish, err := h.Output()
	if err != nil {
		return fmt.Errorf("--exec failed on %s: %w", path, err)
	}
	defer finish()
	stoppable, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	limited, cancel := context.WithTimeout(stoppable, h.Timeout)
	defer cancel()
	cmd := shellCommand(limited, h.Command)
	cmd.Env = environment
	cmd.Stdout = output
	cmd.Stderr = output
	cmd.WaitDelay = hookGrace
	err = runShell(limited, cmd, func() { stop(errWantsTerminal) })
	if cmd.Process != nil {
		if limited.Err() != nil {
			killChildren(cmd)
		}
		_ = cmd.Process.Release()
	}
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay): // ErrWaitDelay means that it succeeded, but left a child running.
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case stoppable.Err() != nil:
		return fmt.Errorf("--exec failed on %s: %w", path, context.Cause(stoppable))
	case limited.Err() != nil:
		return fmt.Errorf("--exec failed on %s: still running after %v", path, h.Timeout)
	default:
		return fmt.Errorf("--exec failed on %s: %w", path, err)
	}
}
