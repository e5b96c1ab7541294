// Package layout fits text and tables to a terminal's width. Help wraps a command's help, and Table aligns rows.
package layout

import (
	"strings"
	"unicode/utf8"

	"github.com/camctl/camctl/internal/lazy"
)

const (
	gap          = 2  // This many spaces stand between columns.
	narrowest    = 24 // A column is not wrapped into less room than this.
	continuation = "    "
)

var (
	// lastColumn matches up to the text of a row such as "  --port PORT   a device".
	lastColumn = lazy.Regexp(`^.*\S  +`)
	// shellWord matches a word of a command line. It keeps quoted text whole, and a flag with its value.
	shellWord = lazy.Regexp(`(?:--?[a-z][\w-]* +)?(?:'[^']*'|"[^"]*"|[^\s'"-])(?:'[^']*'|"[^"]*"|\S)*|\S+`)
)

func length(text string) int { return utf8.RuneCountInString(text) }

// fill puts as many words on each line as fit. The first line starts with first, and the others with rest.
func fill(words []string, first, rest string, width int) []string {
	lines := []string{first}
	for i, word := range words {
		last := &lines[len(lines)-1]
		switch {
		case i == 0:
			*last += word
		case length(*last)+1+length(word) <= width:
			*last += " " + word
		default:
			lines = append(lines, rest+word)
		}
	}
	return lines
}

func isProse(line string) bool {
	return line != "" && line[0] != ' ' && !lastColumn().MatchString(line)
}

// Help wraps a command's help. Prose flows on into its next line, a row hangs under its last column,
// and an indented line that starts with program is continued with a backslash.
func Help(text, program string, width int) string {
	var out []string
	lines := strings.Split(text, "\n")
	for i := 0; i < len(lines); i++ {
		line := lines[i]
		body := strings.TrimLeft(line, " ")
		indent, lead := line[:len(line)-len(body)], lastColumn().FindString(line)
		switch {
		case length(line) <= width:
			out = append(out, line)
		case indent != "" && strings.HasPrefix(body, program+" "):
			words := shellWord().FindAllString(body, -1)
			out = append(out, strings.Join(fill(words, indent, indent+continuation, width-len(` \`)), " \\\n"))
		case lead != "" && width-length(lead) >= narrowest:
			out = append(out, fill(strings.Fields(line[len(lead):]), lead, strings.Repeat(" ", length(lead)), width)...)
		default:
			for ; isProse(line) && i+1 < len(lines) && isProse(lines[i+1]) && !strings.HasSuffix(lines[i], "."); i++ {
				body += " " + lines[i+1]
			}
			out = append(out, fill(strings.Fields(body), indent, indent, width)...)
		}
	}
	return strings.Join(out, "\n")
}

// Table aligns rows within width. The last column wraps if it has room; else the cells that do not
// fit go under their row. No word is ever broken, so that a path can still be copied.
func Table(rows [][]string, width int) []string {
	var widths []int
	longestWord := 0
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], length(cell))
		}
	}
	starts := []int{0} // This holds the offset of each column.
	beside := 0        // This many columns stand side by side, and the rest go under their row.
	for i, w := range widths {
		starts = append(starts, starts[i]+w+gap)
		if starts[i]+w <= width {
			beside = i + 1
		}
	}
	// A last column that is too wide still stands beside the others, if it can wrap there without breaking a word.
	last := len(widths) - 1
	for _, row := range rows {
		for word := range strings.FieldsSeq(strings.Join(row[min(max(last, 0), len(row)):], " ")) {
			longestWord = max(longestWord, length(word))
		}
	}
	if beside == last && width-starts[last] >= max(narrowest, longestWord) {
		beside++
	}
	var out []string
	for _, row := range rows {
		lines := []string{""}
		for i, cell := range row {
			lead := lines[0] + strings.Repeat(" ", max(0, starts[i]-length(lines[0])))
			switch {
			case cell == "", i >= beside && cell == "-":
			case i >= beside:
				lines = append(lines, fill(strings.Fields(cell), continuation, continuation, width)...)
			case starts[i]+length(cell) <= width:
				lines[0] = lead + cell
			default:
				lines = fill(strings.Fields(cell), lead, strings.Repeat(" ", starts[i]), width)
			}
		}
		out = append(out, lines...)
	}
	return out
}
