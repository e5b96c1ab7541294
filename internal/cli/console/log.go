package console

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/schedule"
)

// LogFormat is how lines on stderr are written.
type LogFormat string

// The log formats.
const (
	LogText LogFormat = "text"
	LogJSON LogFormat = "json"
)

type level string

const (
	levelNotice  level = "notice"
	levelWarning level = "warning"
	levelError   level = "error"
)

// maxLogLine is the most that a lineWriter buffers while it waits for the end of a line.
const maxLogLine = 16 << 10

// atomicWrite is the most that Linux writes to a pipe in one piece.
const atomicWrite = 4096

// logEntry is one message, in the form that --log-format json prints.
type logEntry struct {
	Time    string `json:"time"`
	Level   level  `json:"level"`
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
	Exit    int    `json:"exit,omitempty"`
	Port    string `json:"port,omitempty"`
	Frame   int    `json:"frame,omitempty"`
}

// Log writes messages on stderr, and knows which port and frame they are about.
type Log struct {
	out        *Console
	prefixPort bool         // If prefixPort is true, a text line starts with the port, because the run has several.
	port       atomic.Value // port holds a string.
	frame      atomic.Int64
}

// About returns the Log for one camera of several.
func (c *Console) About(port string) *Log {
	l := &Log{out: c, prefixPort: true}
	l.SetPort(port)
	return l
}

// SetPort names the port or bus that later messages are about.
func (l *Log) SetPort(port string) { l.port.Store(port) }

// SetFrame names the frame that later messages are about; 0 is none.
func (l *Log) SetFrame(number int) { l.frame.Store(int64(number)) }

// Notice is like Notify, but formats its message as fmt.Sprintf does.
func (l *Log) Notice(format string, args ...any) { l.Notify(fmt.Sprintf(format, args...)) }

// Notify prints a message that -q hides.
func (l *Log) Notify(message string) {
	if !l.out.Quiet {
		l.print("camctl: ", logEntry{Level: levelNotice, Message: message})
	}
}

// Warn prints a message that -q does not hide. It is for input that is valid, but probably not what was meant.
func (l *Log) Warn(message string) {
	l.print("camctl: warning: ", logEntry{Level: levelWarning, Message: message})
}

// Error prints an error, and its hint if it has one. exit is the run's exit code, or 0 if it goes on.
func (l *Log) Error(err error, exit int) {
	l.print("camctl: ", logEntry{Level: levelError, Message: err.Error(), Hint: hint.Of(err), Exit: exit})
}

// Stopped says that a signal ended the run, which -q hides.
func (l *Log) Stopped(message string, exit int) {
	if !l.out.Quiet {
		l.print("camctl: ", logEntry{Level: levelNotice, Message: message, Exit: exit})
	}
}

// print writes an entry in the chosen format. The prefix is only for the text format.
func (l *Log) print(prefix string, entry logEntry) {
	entry.Port, _ = l.port.Load().(string)
	entry.Message = strings.ReplaceAll(entry.Message, "\n", "; ")
	if l.out.LogFormat == LogJSON {
		entry.Time = time.Now().Format(schedule.TimeLayout)
		entry.Frame = int(l.frame.Load())
		l.printJSON(entry)
		return
	}
	if l.prefixPort && !strings.HasPrefix(entry.Message, entry.Port+": ") {
		prefix += entry.Port + ": "
	}
	if entry.Hint != "" {
		entry.Message += "\nhint: " + entry.Hint
	}
	l.out.printLine(prefix + entry.Message)
}

// printJSON writes an entry as one line. While a relay shares stderr, it halves a long message until each line fits
// in one atomic write, so that the lines of the two processes cannot mix.
func (l *Log) printJSON(entry logEntry) {
	var line strings.Builder
	_ = writeJSON(&line, entry)
	if line.Len() <= atomicWrite || !l.out.sharesStderr.Load() || utf8.RuneCountInString(entry.Message) < 2 {
		l.out.printLine(strings.TrimSuffix(line.String(), "\n"))
		return
	}
	message := []rune(entry.Message)
	for half := range slices.Chunk(message, (len(message)+1)/2) {
		entry.Message = string(half)
		l.printJSON(entry)
	}
}

// Trace returns the writer for a driver's trace of the wire, or nil without --trace.
func (l *Log) Trace() io.Writer {
	if !l.out.Tracing {
		return nil
	}
	return &lineWriter{log: l}
}

// lineWriter logs each line that is written to it, even with -q.
type lineWriter struct {
	log     *Log
	pending []byte // pending is the start of a line whose end has not been written yet.
}

func (w *lineWriter) Write(p []byte) (int, error) {
	for line := range bytes.Lines(p) {
		w.pending = append(w.pending, line...)
		if bytes.HasSuffix(line, []byte("\n")) || len(w.pending) > maxLogLine {
			w.Flush()
		}
	}
	return len(p), nil
}

// Flush logs the buffered text, even if its line has not ended.
func (w *lineWriter) Flush() {
	if len(w.pending) > 0 {
		w.log.print("", logEntry{Level: levelNotice, Message: strings.TrimRight(string(w.pending), "\r\n")})
		w.pending = w.pending[:0]
	}
}
