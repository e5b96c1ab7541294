// Package console writes everything that a run prints. Results go to stdout, as text or JSON. Messages, the trace and
// progress go to stderr. Start with console.go for results, and with log.go for messages.
package console

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"text/tabwriter"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/layout"
	"github.com/camctl/camctl/internal/transport"
)

// Console is the output of one run. It writes results to stdout, and everything else to stderr.
type Console struct {
	// Log writes the messages that are about the run as a whole. About gives a Log for one camera of several.
	*Log

	// These fields hold the values of --json, --quiet, --trace and --log-format.
	JSON, Quiet, Tracing bool
	LogFormat            LogFormat

	Stdout         *ResultWriter
	Stderr         io.Writer
	StdoutTerminal bool

	stdoutFile, stderrFile *os.File // Each is nil unless that stream is a terminal.

	// canRedraw reports whether a progress line can be drawn on stderr and erased again.
	canRedraw func() bool
	// rawStderr is stderr without the wrapper that AbandonWritesAfter adds, so that a child process can inherit it.
	rawStderr io.Writer
	// sharesStderr is true once another camctl process, a relay, may write to the same stderr. See relay.go.
	sharesStderr atomic.Bool
	// wrappers are the writers that AbandonWritesAfter has put around the two streams.
	wrappers []*ctxwait.Writer

	mu            sync.Mutex // mu guards progressDrawn, and keeps messages and the progress line from mixing.
	progressDrawn bool       // progressDrawn is true while the progress line is on the screen.
}

// New returns a Console that writes to the two streams, and notes which of them are terminals.
func New(stdout, stderr io.Writer) *Console {
	c := &Console{
		Stdout:     &ResultWriter{w: stdout},
		Stderr:     stderr,
		rawStderr:  stderr,
		stdoutFile: terminalOf(stdout),
		stderrFile: terminalOf(stderr),
	}
	c.Log = &Log{out: c}
	c.StdoutTerminal = c.stdoutFile != nil
	// This is decided at first use, because LogFormat is not set yet.
	c.canRedraw = sync.OnceValue(func() bool {
		return c.stderrFile != nil && c.LogFormat != LogJSON && enableEscapes(c.stderrFile)
	})
	return c
}

// AbandonWritesAfter makes a blocked write to either stream give up soon after ctx ends.
// Without that, a signal could not stop a run whose output nobody is reading.
func (c *Console) AbandonWritesAfter(ctx context.Context) {
	stdout := ctxwait.NewWriter(ctx, c.Stdout.w)
	stderr := ctxwait.NewWriter(ctx, c.Stderr)
	c.Stdout.w = stdout
	c.Stderr = stderr
	c.wrappers = []*ctxwait.Writer{stdout, stderr}
}

// AbandonedAWrite reports whether some output was lost because of AbandonWritesAfter.
func (c *Console) AbandonedAWrite() bool {
	return slices.ContainsFunc(c.wrappers, (*ctxwait.Writer).GaveUp)
}

// ResultWriter remembers a failed write, so that a lost result cannot end in exit 0.
type ResultWriter struct {
	w   io.Writer
	Err error
}

func (r *ResultWriter) Write(p []byte) (int, error) {
	if r.Err != nil {
		return 0, r.Err
	}
	n, err := r.w.Write(p)
	if err != nil {
		r.Err = fmt.Errorf("cannot write to standard output: %w", transport.WithoutPath(err))
	}
	return n, r.Err
}

// Result prints a line of text, or with --json the object.
func (c *Console) Result(text string, object any) error {
	if c.JSON {
		return writeJSON(c.Stdout, object)
	}
	_, err := fmt.Fprintln(c.Stdout, text)
	return err
}

func writeJSON(w io.Writer, object any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(object)
}

// Done reports that an action with no result has succeeded. With --json it prints the object. Otherwise it prints the
// text on stderr if that is a terminal, so that a person gets a confirmation and a script gets silence.
func (c *Console) Done(text string, object any) error {
	if c.JSON {
		return c.Result("", object)
	}
	if c.stderrFile != nil && !c.Quiet {
		c.print("", logEntry{Level: levelNotice, Message: text})
	}
	return nil
}

// Table prints rows in aligned columns. Only on a terminal can a row take more than one line.
func (c *Console) Table(rows [][]string) error {
	if c.stdoutFile != nil && len(rows) > 0 {
		_, err := fmt.Fprintln(c.Stdout, strings.Join(layout.Table(rows, widthOf(c.stdoutFile)), "\n"))
		return err
	}
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	_ = columns.Flush()
	for line := range strings.Lines(text.String()) {
		if _, err := fmt.Fprintln(c.Stdout, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

// printLine writes one line to stderr, in place of the progress line if that is showing.
func (c *Console) printLine(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseProgress()
	_, _ = fmt.Fprintln(c.Stderr, line)
}

// eraseProgress takes the progress line off the screen. The caller must hold c.mu.
func (c *Console) eraseProgress() {
	if c.progressDrawn {
		c.progressDrawn = false
		_, _ = io.WriteString(c.Stderr, eraseLine)
	}
}

// PrintList prints a table, or with --json each of the objects.
func PrintList[T any](c *Console, rows [][]string, objects ...T) error {
	if !c.JSON {
		return c.Table(rows)
	}
	for _, object := range objects {
		if err := c.Result("", object); err != nil {
			return err
		}
	}
	return nil
}
