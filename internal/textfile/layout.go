package textfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/camctl/camctl/internal/lazy"
)

// layout is a way to write cells on lines.
type layout interface {
	separator() string
	// cells splits a line that may be the header.
	cells(line string) []string
	// records splits the lines below the header, the first of which has the given number.
	records(lines []string, first int) ([]record, error)
}

// record is the raw cells of a row, and the number of the line on which the row starts.
type record struct {
	line  int
	cells []string
	// splitAtSpaces is as in Row.
	splitAtSpaces bool
}

// separated is CSV with this separator.
type separated rune

func (s separated) separator() string { return string(s) }

func (s separated) reader(text string) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = rune(s)
	r.FieldsPerRecord = -1
	r.TrimLeadingSpace = s != '\t'
	return r
}

func (s separated) cells(line string) []string {
	cells, _ := s.reader(line).Read()
	return cells
}

func (s separated) records(lines []string, first int) (records []record, _ error) {
	text := strings.Join(lines, "\n")
	if s == '\t' {
		text = tabbedCell().ReplaceAllStringFunc(text, quoteIfBare)
	}
	reader := s.reader(text)
	reader.Comment = '#'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return records, nil
		}
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			const advice = `put the whole cell in quotes, and write "" for one inside it`
			return nil, fmt.Errorf("line %d: a quote is out of place; %s", first-1+bad.StartLine, advice)
		}
		line, _ := reader.FieldPos(0)
		records = append(records, record{line: first - 1 + line, cells: cells})
	}
}

var (
	tabbedCell = lazy.Regexp(`(?m)"(?:[^"]|"")*"(?:\t|$)|[^\t\n]+`)
	quotedCell = lazy.Regexp(`^"(?:[^"]|"")*"\t?$`)
)

// quoteIfBare quotes a cell whose quotes are part of its text, as in a table copied from a manual.
func quoteIfBare(cell string) string {
	if !strings.Contains(cell, `"`) || quotedCell().MatchString(cell) {
		return cell
	}
	return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
}

// markdown is a table with | between its cells and a rule below its header. Quotes mean nothing in it.
type markdown struct{}

func (markdown) separator() string { return "|" }

func (markdown) cells(line string) []string {
	const escapedBar = "\x00" // Decode refuses text with a zero byte, so no cell can hold one.
	line = strings.NewReplacer(`\|`, escapedBar, `\_`, "_", "`", "", "**", "").Replace(strings.TrimSpace(line))
	cells := strings.Split(strings.TrimSuffix(strings.TrimPrefix(line, "|"), "|"), "|")
	for i, cell := range cells {
		cells[i] = strings.ReplaceAll(cell, escapedBar, "|")
	}
	return withoutDashes(cells)
}

// records passes over the prose around a table, but not over a row that has lost its bars.
func (m markdown) records(lines []string, first int) (records []record, _ error) {
	for i, line := range lines {
		switch {
		case isRule(line):
		case strings.Contains(line, "|"):
			records = append(records, record{line: first + i, cells: m.cells(line)})
		case looksLikeData(texts(phrases(line))), looksLikeData(strings.Split(line, ",")):
			return nil, fmt.Errorf("line %d: this looks like data, but has no | between its cells", first+i)
		}
	}
	return records, nil
}

// isRule reports whether a line is empty or a horizontal rule, such as "---|---".
func isRule(line string) bool { return strings.Trim(line, "-=+:|─— \t") == "" }

// withoutDashes empties the cells that hold only a dash, which is how a printed table shows an empty one.
func withoutDashes(cells []string) []string {
	for i, cell := range cells {
		if strings.Trim(cell, "-— ") == "" {
			cells[i] = ""
		}
	}
	return cells
}
