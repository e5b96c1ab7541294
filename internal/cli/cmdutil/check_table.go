package cmdutil

import (
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/camctl/camctl/internal/check"
)

// checkTable prints a check's rows as they come. It holds notices back until the last row, so that
// they do not break the table up, and ends with a recap of the failures for a person at a terminal.
type checkTable struct {
	app      *App
	progress *Progress

	mu      sync.Mutex
	begun   bool
	notices []string       // in order of first appearance
	repeats map[string]int // how often each was given
}

func newCheckTable(app *App) *checkTable {
	return &checkTable{app: app, progress: &Progress{Out: app.Out}, repeats: map[string]int{}}
}

// recaps reports whether a recap will follow the table. If not, each hint goes under its row.
func (t *checkTable) recaps() bool {
	out := t.app.Out
	return out.stderrFile != nil && out.LogFormat != LogJSON && !out.Quiet
}

// usesColor reports whether to colour the text for a terminal, which may be nil.
func (t *checkTable) usesColor(terminal *os.File) bool {
	wanted := t.app.Getenv("NO_COLOR") == "" && t.app.Getenv("TERM") != "dumb"
	return terminal != nil && wanted && enableEscapes(terminal)
}

func (t *checkTable) printRow(row check.Row) error {
	t.mu.Lock()
	t.begun = true
	t.mu.Unlock()
	out := t.app.Out
	style := check.Style{Width: out.HelpWidth(), Color: t.usesColor(out.stdoutFile)}
	style.Hints = !out.StdoutTerminal || !t.recaps()
	return t.progress.Result(style.Row(row), row)
}

// notify prints a notice at once if there is no table to break, and otherwise keeps it for end.
func (t *checkTable) notify(message string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.begun || t.app.Out.JSON {
		t.app.Out.Notify(message)
		return
	}
	if !slices.Contains(t.notices, message) {
		t.notices = append(t.notices, message)
	}
	t.repeats[message]++
}

// end prints the notices that were held back, and then the recap.
func (t *checkTable) end(rows []check.Row) {
	t.mu.Lock()
	defer t.mu.Unlock()
	out := t.app.Out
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
