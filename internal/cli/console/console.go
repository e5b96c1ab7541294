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

// Console keeps results on stdout and everything else on stderr.
type Console struct {
	*Log // for the run as a whole

	JSON, Quiet, Tracing bool
	LogFormat            LogFormat

	Stdout         *ResultWriter
	Stderr         io.Writer
	StdoutTerminal bool

	stdoutFile, stderrFile *os.File // nil unless they are terminals
	canRedraw              func() bool
	bareStderr             io.Writer   // for a child process to inherit
	sharesStderr           atomic.Bool // with a relay
	yielding               []*ctxwait.Writer

	mu    sync.Mutex // guards stderr, which the progress line shares
	drawn bool       // that line is on the screen
}

// New notes which of the streams are terminals.
func New(stdout, stderr io.Writer) *Console {
	c := &Console{
		Stdout: &ResultWriter{w: stdout}, Stderr: stderr, bareStderr: stderr,
		stdoutFile: terminalOf(stdout), stderrFile: terminalOf(stderr),
	}
	c.Log, c.StdoutTerminal = &Log{out: c}, c.stdoutFile != nil
	c.canRedraw = sync.OnceValue(func() bool { return c.stderrFile != nil && c.LogFormat != LogJSON && enableEscapes(c.stderrFile) })
	return c
}

// YieldTo makes a write that is blocked give up when ctx ends.
func (c *Console) YieldTo(ctx context.Context) {
	stdout, stderr := ctxwait.NewWriter(ctx, c.Stdout.w), ctxwait.NewWriter(ctx, c.Stderr)
	c.Stdout.w, c.Stderr, c.yielding = stdout, stderr, []*ctxwait.Writer{stdout, stderr}
}

// Yielded reports whether a write gave up.
func (c *Console) Yielded() bool { return slices.ContainsFunc(c.yielding, (*ctxwait.Writer).GaveUp) }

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

// Done reports an action that has no result: to a person at a terminal, and to --json.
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

func (c *Console) printLine(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	_, _ = fmt.Fprintln(c.Stderr, line)
}

// erase takes the progress line off the screen. The caller holds mu.
func (c *Console) erase() {
	if c.drawn {
		c.drawn = false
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
