package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"text/tabwriter"

	"golang.org/x/term"

	"github.com/camctl/camctl/internal/transport"
)

// console keeps results on stdout and everything else on stderr.
type console struct {
	json, quiet, tracing bool

	stdout         *resultWriter
	stderr         io.Writer
	stdoutTerminal bool
	stderrTerminal bool

	mu       sync.Mutex // guards stderr, which the progress bar shares
	clearBar func()
}

func newConsole(stdout, stderr io.Writer) *console {
	return &console{
		stdout: &resultWriter{w: stdout}, stderr: stderr,
		stdoutTerminal: isTerminal(stdout), stderrTerminal: isTerminal(stderr),
	}
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// resultWriter remembers a failed write, so that a lost result cannot end in exit 0.
type resultWriter struct {
	w   io.Writer
	err error
}

func (r *resultWriter) Write(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.w.Write(p)
	if err != nil {
		r.err = fmt.Errorf("cannot write to standard output: %w", transport.WithoutPath(err))
	}
	return n, r.err
}

// result prints a line of text, or with --json the object.
func (c *console) result(text string, object any) error {
	if c.json {
		encoder := json.NewEncoder(c.stdout)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(object)
	}
	_, err := fmt.Fprintln(c.stdout, text)
	return err
}

// done reports an action that has no result: to a person at a terminal, and to --json.
func (c *console) done(text string, object any) error {
	if c.json {
		return c.result("", object)
	}
	if c.stderrTerminal && !c.quiet {
		c.printLine(text)
	}
	return nil
}

// table prints rows in aligned columns.
func (c *console) table(rows [][]string) error {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	_ = columns.Flush()
	for line := range strings.Lines(text.String()) {
		if _, err := fmt.Fprintln(c.stdout, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

func (c *console) notice(format string, args ...any) { c.notify(fmt.Sprintf(format, args...)) }

func (c *console) notify(message string) {
	if !c.quiet {
		c.printLine("camctl: " + strings.ReplaceAll(message, "\n", "; "))
	}
}

func (c *console) printLine(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.clearBar != nil {
		c.clearBar()
	}
	_, _ = fmt.Fprintln(c.stderr, line)
}

func (c *console) traceWriter() io.Writer {
	if c.tracing {
		return c.stderr
	}
	return nil
}

// printList prints a table, or with --json each of the objects.
func printList[T any](c *console, rows [][]string, objects []T) error {
	if !c.json {
		return c.table(rows)
	}
	for _, object := range objects {
		if err := c.result("", object); err != nil {
			return err
		}
	}
	return nil
}
