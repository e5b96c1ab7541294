package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/camctl/camctl/internal/cli/cmdline"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/wire"
	"github.com/camctl/camctl/internal/video"
	"github.com/camctl/camctl/pkg/adcm"
	"github.com/camctl/camctl/pkg/ucam"
	"github.com/camctl/camctl/pkg/visca"
)

// These are the exit codes that 'camctl help exit-codes' explains. Scripts depend on their values.
const (
	exitOK = iota
	exitOther
	exitUsage
	exitUnavailable
	exitNoAnswer
	exitRefused
	exitCorrupt
	exitMissed
	exitSignalBase = 128
)

// Stopped is the signal that ended a run.
type Stopped syscall.Signal

func (s Stopped) Error() string {
	return fmt.Sprintf("stopped by signal %d (%v)", s, syscall.Signal(s))
}

// ExitCode is the code that a shell would report for the signal.
func (s Stopped) ExitCode() int { return exitSignalBase + int(s) }

func isAny(err error, targets ...error) bool {
	return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
}

// exitCode is the one map from errors to exit codes.
func exitCode(err error) int {
	switch {
	case errors.As(err, new(cmdutil.UsageError)),
		isAny(err, picture.ErrOutside, ucam.ErrInvalid, visca.ErrInvalid, adcm.ErrInvalid):
		return exitUsage
	case errors.Is(err, transport.ErrUnavailable):
		return exitUnavailable
	case isAny(err, ucam.ErrNoAnswer, visca.ErrNoAnswer, adcm.ErrNoAnswer, video.ErrNoSignal):
		return exitNoAnswer
	case errors.As(err, new(ucam.NAK)), errors.As(err, new(visca.Refusal)):
		return exitRefused
	case isAny(err, ucam.ErrCorrupt, visca.ErrBadReply, visca.ErrMismatch, adcm.ErrMismatch, video.ErrDamaged):
		return exitCorrupt
	case errors.As(err, new(cmdutil.Missed)):
		return exitMissed
	}
	return exitOther
}

// explainDamage adds to an error any reason to think that the port changed bytes on their way. A VISCA refusal keeps
// its exit code, because a camera gives the same one for a command that it lacks.
func explainDamage(ctx context.Context, err error) error {
	damage := transport.DamageSeen(ctx)
	switch {
	case isAny(err, visca.RefusalBadSyntax, visca.RefusalTooLong):
		damage.Suspicion = min(damage.Suspicion, wire.Possible)
		return damage.Explain(err)
	case errors.As(err, new(ucam.NAK)),
		isAny(err, ucam.ErrNoAnswer, ucam.ErrCorrupt, visca.ErrNoAnswer, visca.ErrBadReply, visca.ErrMismatch):
		return damage.Explain(err)
	}
	return err
}

// closedPipeErrors lists what a system reports in place of EPIPE.
var closedPipeErrors = map[string][]error{
	// These are ERROR_BROKEN_PIPE, ERROR_NO_DATA and ERROR_PIPE_NOT_CONNECTED.
	"windows": {syscall.Errno(109), syscall.Errno(232), syscall.Errno(233)},
}

func isClosedPipe(goos string, err error) bool {
	return errors.Is(err, syscall.EPIPE) || isAny(err, closedPipeErrors[goos]...)
}

// report prints the error that ended a run, if any, and returns the exit code.
func report(ctx context.Context, out *console.Console, typed cmdline.Line, err error) int {
	if err == nil {
		return exitOK
	}
	if stopped, ok := errors.AsType[Stopped](context.Cause(ctx)); ok {
		if errors.Is(err, context.Canceled) {
			out.Stopped(strings.Replace(err.Error(), context.Canceled.Error(), stopped.Error(), 1), stopped.ExitCode())
		} else {
			out.Error(err, stopped.ExitCode())
		}
		return stopped.ExitCode()
	}
	if isClosedPipe(runtime.GOOS, out.Stdout.Err) {
		// The reader has stopped reading, as "| head" does. Like other programs, camctl then exits with no message.
		return Stopped(syscall.SIGPIPE).ExitCode()
	}
	err = explainDamage(ctx, err)
	out.Error(hint.With(err, hintFor(typed, err)), exitCode(err))
	return exitCode(err)
}
