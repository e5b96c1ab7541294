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

// maxLogLine bounds what is held of another program's output while its line has not ended.
const maxLogLine = 16 << 10

// atomicWrite is the most that Linux writes to a pipe in one piece.
const atomicWrite = 4096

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
	out   *Console
	named bool // text lines start with the port, as the run has several
	port  atomic.Value
	frame atomic.Int64
}

// About returns the Log for one camera of several.
func (c *Console) About(port string) *Log {
	l := &Log{out: c, named: true}
	l.SetPort(port)
	return l
}

// SetPort names the port or bus that later messages are about.
func (l *Log) SetPort(port string) { l.port.Store(port) }

// SetFrame names the frame that later messages are about; 0 is none.
func (l *Log) SetFrame(number int) { l.frame.Store(int64(number)) }

// Notice formats a message for Notify.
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

func (l *Log) print(prefix string, entry logEntry) {
	entry.Port, _ = l.port.Load().(string)
	entry.Message = strings.ReplaceAll(entry.Message, "\n", "; ")
	if l.out.LogFormat == LogJSON {
		entry.Time, entry.Frame = time.Now().Format(schedule.TimeLayout), int(l.frame.Load())
		l.printJSON(entry)
		return
	}
	if l.named && !strings.HasPrefix(entry.Message, entry.Port+": ") {
		prefix += entry.Port + ": "
	}
	if entry.Hint != "" {
		entry.Message += "\nhint: " + entry.Hint
	}
	l.out.printLine(prefix + entry.Message)
}

// printJSON writes an entry as one line. While a relay shares stderr, a long message is split, so that the
// lines of two processes cannot mix.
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

// Trace is where frames are traced, or nil without --trace.
func (l *Log) Trace() io.Writer {
	if !l.out.Tracing {
		return nil
	}
	return &lineWriter{log: l}
}

// lineWriter logs each line that is written to it, even with -q.
type lineWriter struct {
	log  *Log
	held []byte
}

func (w *lineWriter) Write(p []byte) (int, error) {
	for line := range bytes.Lines(p) {
		if w.held = append(w.held, line...); bytes.HasSuffix(line, []byte("\n")) || len(w.held) > maxLogLine {
			w.Flush()
		}
	}
	return len(p), nil
}

// Flush logs a last line that has no end.
func (w *lineWriter) Flush() {
	if len(w.held) > 0 {
		w.log.print("", logEntry{Level: levelNotice, Message: strings.TrimRight(string(w.held), "\r\n")})
		w.held = w.held[:0]
	}
}
