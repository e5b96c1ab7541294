package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/adcm"
	"github.com/camctl/camctl/pkg/ucam"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	exitOK = iota
	exitOther
	exitUsage
	exitUnavailable
	exitNoAnswer
	exitRefused
	exitCorrupt
	exitSignalBase = 128
)

// Stopped is the signal that ended a run.
type Stopped syscall.Signal

func (s Stopped) Error() string {
	return fmt.Sprintf("stopped by signal %d (%v)", s, syscall.Signal(s))
}

// ExitCode is the code that a shell would report for the signal.
func (s Stopped) ExitCode() int { return exitSignalBase + int(s) }

// usageError is a mistake in the command line or in a file that it names.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

type hinter interface {
	error
	Hint() string
}

type hintedError struct {
	error
	hint string
}

func (e hintedError) Unwrap() error { return e.error }
func (e hintedError) Hint() string  { return e.hint }

func withHint(err error, hint string) error {
	if err == nil || hint == "" {
		return err
	}
	return hintedError{err, hint}
}

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func isAny(err error, targets ...error) bool {
	for _, target := range targets {
		if errors.Is(err, target) {
			return true
		}
	}
	return false
}

// exitCode is the one map from errors to exit codes.
func exitCode(err error) int {
	switch {
	case isA[usageError](err), isAny(err, ucam.ErrInvalid, visca.ErrInvalid, adcm.ErrInvalid):
		return exitUsage
	case errors.Is(err, transport.ErrUnavailable):
		return exitUnavailable
	case isAny(err, ucam.ErrNoAnswer, visca.ErrNoAnswer, adcm.ErrNoAnswer):
		return exitNoAnswer
	case isA[ucam.NAK](err), isA[visca.Refusal](err):
		return exitRefused
	case isAny(err, ucam.ErrCorrupt, visca.ErrBadReply, visca.ErrMismatch, adcm.ErrMismatch):
		return exitCorrupt
	}
	return exitOther
}

// report prints the error that ended a run, if any, and returns the exit code.
func (a *app) report(ctx context.Context, cmd *cobra.Command, err error) int {
	if err == nil {
		return exitOK
	}
	if stopped, ok := errors.AsType[Stopped](context.Cause(ctx)); ok {
		if errors.Is(err, context.Canceled) {
			a.notify(strings.Replace(err.Error(), context.Canceled.Error(), stopped.Error(), 1))
		} else {
			a.printError(err)
		}
		return stopped.ExitCode()
	}
	if errors.Is(a.stdout.err, syscall.EPIPE) {
		return Stopped(syscall.SIGPIPE).ExitCode() // the reader has had enough, as with "| head"
	}
	if isA[usageError](err) && !isA[hinter](err) {
		err = withHint(err, fmt.Sprintf("see '%s --help'", cmd.CommandPath()))
	}
	a.printError(err)
	return exitCode(err)
}

func (c *console) printError(err error) {
	c.printLine("camctl: " + strings.ReplaceAll(err.Error(), "\n", "; "))
	if h, ok := errors.AsType[hinter](err); ok && h.Hint() != "" {
		c.printLine("hint: " + h.Hint())
	}
}
