package textfile

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// Table is a header and the rows below it.
type Table struct {
	Headings []string
	Rows     []Row
	// Windows1252 is true of a file that is not Unicode, whose encoding had to be guessed.
	Windows1252 bool
	// Lines is all of the file's text, and HeaderLine is the number of the header's line, counted from 1.
	Lines      []string
	HeaderLine int

	layout layout
}

// Row is one line of a table.
type Row struct {
	Line int
	// Cells has a trimmed cell for each heading, and then any that the line has beyond them.
	Cells []string
	// Unbroken is the line's text if the table is laid out with tabs or wide gaps and this line has none. Such a
	// line may be the rest of a cell that has wrapped.
	Unbroken string
	// SplitAtSpaces is true if neither separators, positions nor wide gaps showed the cells, so that each column got
	// one word.
	SplitAtSpaces bool
}

// Rate says how much some headings look like the header that is wanted. Zero means that they will not do.
type Rate func(headings []string) int

// ReadTable reads a CSV file with any usual separator and encoding, a Markdown table, or columns aligned with
// spaces. It passes over titles above the header, empty rows, repeated headers, and lines that start with #.
func ReadTable(file []byte, rate Rate) (Table, error) {
	text, err := Decode(file)
	if err != nil {
		return Table{}, err
	}
	lines := strings.Split(text, "\n")
	h, found := findHeader(lines, rate)
	if !found {
		return Table{}, ErrNoHeader
	}
	for i, line := range lines[:h.line-1] { // Sorting a sheet with its header can leave data above the header.
		if looksLikeData(strings.Split(line, h.layout.separator())) {
			return Table{}, fmt.Errorf("line %d: this looks like data, but the header is on line %d", i+1, h.line)
		}
	}
	records, err := h.layout.records(lines[h.line:], h.line+1)
	if err != nil {
		return Table{}, err
	}
	table := Table{
		Headings: h.headings, Windows1252: detect(file) == charmap.Windows1252,
		Lines: lines, HeaderLine: h.line, layout: h.layout,
	}
	for _, r := range records {
		row := Row{Line: r.line, Cells: cleanAll(r.cells), SplitAtSpaces: r.splitAtSpaces}
		if isComment(r.cells) || len(row.Cells) == 0 || slices.EqualFunc(row.Cells, h.headings, strings.EqualFold) {
			continue
		}
		row.Cells = padded(row.Cells, len(h.headings))
		line := strings.TrimSpace(lines[r.line-1])
		if strings.TrimSpace(h.layout.separator()) == "" && !strings.Contains(line, "\t") && len(phrases(line)) == 1 {
			row.Unbroken = line
		}
		table.Rows = append(table.Rows, row)
	}
	return table, nil
}

// padded adds empty cells until there is one for each column.
func padded(cells []string, columns int) []string {
	return append(cells, make([]string, max(0, columns-len(cells)))...)
}

// cleanAll cleans each cell, and drops the empty ones at the end.
func cleanAll(cells []string) []string {
	cleaned := make([]string, len(cells))
	end := 0
	for i, cell := range cells {
		cleaned[i] = clean(cell)
		if cleaned[i] != "" {
			end = i + 1
		}
	}
	return cleaned[:end]
}

// clean collapses a cell's white space, and drops the ' and ="..." with which people stop a spreadsheet from
// reading a number.
func clean(cell string) string {
	cell = strings.TrimSpace(cell)
	if inner, guarded := strings.CutPrefix(cell, `="`); guarded {
		cell = strings.TrimSuffix(inner, `"`)
	}
	return strings.Join(strings.Fields(strings.Trim(cell, "'")), " ")
}

// isComment reports whether a line starts with #, or is the code fence around a table copied from Markdown.
func isComment(cells []string) bool {
	return len(cells) > 0 &&
		(strings.HasPrefix(strings.TrimLeft(cells[0], " \t\""), "#") || strings.HasPrefix(cells[0], "```"))
}
