package console

import (
	"context"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/camctl/camctl/internal/check"
)

// CheckTable prints a check's rows as they come. It holds notices back until the last row, so that
// they do not break the table up, and ends with a recap of the failures for a person at a terminal.
type CheckTable struct {
	out      *Console
	getenv   func(string) string
	progress *Progress

	mu      sync.Mutex
	begun   bool           // begun is true once a row has been printed.
	notices []string       // notices has each postponed notice once, in order of first appearance.
	repeats map[string]int // repeats counts how often each notice was given.
}

// NewCheckTable returns an empty table. It reads NO_COLOR and TERM with getenv.
func NewCheckTable(out *Console, getenv func(string) string) *CheckTable {
	return &CheckTable{out: out, getenv: getenv, progress: &Progress{Out: out}, repeats: map[string]int{}}
}

// recaps reports whether a recap will follow the table. If not, each hint goes under its row.
func (t *CheckTable) recaps() bool {
	out := t.out
	return out.stderrFile != nil && out.LogFormat != LogJSON && !out.Quiet
}

// usesColor reports whether to colour the text written to a stream. Pass nil for a stream that is not a terminal.
func (t *CheckTable) usesColor(terminal *os.File) bool {
	wanted := t.getenv("NO_COLOR") == "" && t.getenv("TERM") != "dumb"
	return terminal != nil && wanted && enableEscapes(terminal)
}

// PrintRow prints one row, as text or as JSON.
func (t *CheckTable) PrintRow(row check.Row) error {
	t.mu.Lock()
	t.begun = true
	t.mu.Unlock()
	out := t.out
	style := check.Style{Width: out.HelpWidth(), Color: t.usesColor(out.stdoutFile)}
	style.Hints = !out.StdoutTerminal || !t.recaps()
	return t.progress.Result(style.Row(row), row)
}

// Notify prints a notice at once if there is no table to break, and otherwise keeps it for End.
func (t *CheckTable) Notify(message string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.begun || t.out.JSON {
		t.out.Notify(message)
		return
	}
	if !slices.Contains(t.notices, message) {
		t.notices = append(t.notices, message)
	}
	t.repeats[message]++
}

// End prints the notices that were held back, and then the recap.
func (t *CheckTable) End(rows []check.Row) {
	t.mu.Lock()
	defer t.mu.Unlock()
	out := t.out
	for _, message := range t.notices {
		if times := t.repeats[message]; times > 1 {
			message += fmt.Sprintf(" (%d times)", times)
		}
		out.Notify(message)
	}
	style := check.Style{Width: min(usualWidth, widthOf(out.stderrFile)), Color: t.usesColor(out.stderrFile)}
	if recap := style.Recap(rows); recap != "" && t.recaps() {
		out.printLine("\n" + recap + "\n")
	}
}

// ShowStep shows on a terminal which step is running, until stop is called.
func (t *CheckTable) ShowStep(ctx context.Context, name string) (stop func()) {
	return t.progress.Show(ctx, "checking "+name)
}
