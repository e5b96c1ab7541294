package console

import (
	"io"
	"os"

	"golang.org/x/term"
)

const usualWidth = 80

// terminalOf returns the terminal behind a reader or a writer, or nil.
func terminalOf(stream any) *os.File {
	if f, ok := stream.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		return f
	}
	return nil
}

// widthOf returns a terminal's present width, which changes when its window is resized.
// It returns usualWidth for nil, and for a terminal that reports no size, such as a serial console.
func widthOf(terminal *os.File) int {
	if terminal != nil {
		if width, _, err := term.GetSize(int(terminal.Fd())); err == nil && width > 0 {
			return width
		}
	}
	return usualWidth
}

// HelpWidth returns the width to wrap help to: 80 columns, or fewer on a narrower terminal.
func (c *Console) HelpWidth() int { return min(usualWidth, widthOf(c.stdoutFile)) }

// IsTerminal reports whether r reads from a terminal.
func IsTerminal(r io.Reader) bool { return terminalOf(r) != nil }
