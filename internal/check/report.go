package check

import (
	"bytes"
	"fmt"
	"sync"
)

const (
	reportWidth = 80
	// traceHalf is how much of a trace's start, and of its end, is always kept.
	traceHalf = 2 << 20
)

// Field is one line of a report's heading.
type Field struct{ Name, Value string }

// Report is the text to attach to a bug report.
func Report(title string, heading []Field, rows []Row, trace *Trace) []byte {
	var text bytes.Buffer
	text.WriteString(title + "\n\n")
	for _, field := range heading {
		fmt.Fprintf(&text, "%-9s%s\n", field.Name+":", field.Value)
	}
	fmt.Fprintf(&text, "\nResults: %s\n\n", Summary(rows))
	for _, row := range rows {
		text.WriteString(Style{Width: reportWidth, Hints: true}.Row(row) + "\n")
	}
	text.WriteString("\nTrace\n\n" + trace.String())
	return text.Bytes()
}

// Trace collects what went over the wire. Past its limit it keeps the start and the end.
type Trace struct {
	mu         sync.Mutex
	head, tail []byte
	dropped    int
}

// Write never fails, and may be called from several goroutines.
func (t *Trace) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	n := min(len(p), traceHalf-len(t.head))
	t.head = append(t.head, p[:n]...)
	t.tail = append(t.tail, p[n:]...)
	if extra := len(t.tail) - traceHalf; extra > 0 {
		t.tail = t.tail[extra:]
		t.dropped += extra
	}
	return len(p), nil
}

func (t *Trace) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.dropped == 0 {
		return string(t.head) + string(t.tail)
	}
	return fmt.Sprintf("%s\n# %d bytes of the trace are left out here\n%s", t.head, t.dropped, t.tail)
}
