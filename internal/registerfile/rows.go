package registerfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/textfile"
)

// Listener is told of what a reader had to ignore or guess.
type Listener struct {
	Notify func(message string) // Notify gets remarks that cannot change what is written.
	Warn   func(message string) // Warn gets readings that may not be what the file's author meant.
}

// silent is for a reading whose messages the user should not see.
var silent = Listener{Notify: func(string) {}, Warn: func(string) {}}

// warnOnce gives the first of the warnings, which are alike and each about one line, and counts them.
func (l Listener) warnOnce(warnings []string) {
	switch {
	case len(warnings) == 1:
		l.Warn(warnings[0])
	case len(warnings) > 1:
		l.Warn(fmt.Sprintf("%s (%d lines are like this)", warnings[0], len(warnings)))
	}
}

// row is a line of a register table. It has only the cells that are filled.
type row struct {
	line  int
	cells map[role]string
}

func (r row) wrap(err error) error { return fmt.Errorf("line %d: %w", r.line, err) }

var (
	reserved = lazy.Regexp(`(?i)^[(\[<]?(reserved|rsvd|not used)[)\]>.]?$`)
	// mnemonicFirst matches a line that starts with a register's name, and so is no running text.
	mnemonicFirst = lazy.Regexp(`^(\w*_\w*|[A-Z][A-Z0-9]+)( |$)`)
)

// isReserved is true of a row that stands for addresses or bits with no use.
func (r row) isReserved() bool {
	for _, column := range []role{fieldRole, nameRole, descriptionRole} {
		if cell := r.cells[column]; cell != "" {
			return reserved().MatchString(cell)
		}
	}
	return false
}

// readRows gives each cell of a table its role, and joins the descriptions that have wrapped.
func readRows(table textfile.Table, tell Listener) ([]row, error) {
	wrapped := takeWrappedLines(&table, tell)
	columns := assignRoles(table)
	if err := checkIgnored(columns, tell); err != nil {
		return nil, err
	}
	var rows []row
	for _, line := range table.Rows {
		r, err := newRow(line, columns, len(table.Headings))
		if err := cmp.Or(err, checkNameIsCertain(line, table.Lines[line.Line-1], columns)); err != nil {
			return nil, r.wrap(err)
		}
		more := wrapped[line.Line]
		if len(r.cells) == 1 && r.cells[descriptionRole] != "" && len(rows) > 0 {
			more = slices.Insert(more, 0, r.cells[descriptionRole])
		} else if len(r.cells) > 0 {
			rows = append(rows, r)
		}
		if len(more) > 0 && len(rows) > 0 {
			rows[len(rows)-1].extendDescription(" ", more)
		}
	}
	if len(rows) == 0 {
		return nil, errors.New("it has no registers below its header")
	}
	return rows, nil
}

// extendDescription appends text to the row's description. It stops at about 1 KB, so that a huge file stays
// quick to read.
func (r row) extendDescription(separator string, more []string) {
	const longest = 1 << 10
	for _, text := range more {
		if old := r.cells[descriptionRole]; text != "" && len(old) < longest {
			r.cells[descriptionRole] = strings.TrimPrefix(old+separator+text, separator)
		}
	}
}

// takeWrappedLines removes from the table the lines of a description that wrapped to the left margin, as in text
// copied from a PDF. It returns them, keyed by the line number of the row that they continue. A line that could
// be a row stays in the table, to be checked as one.
func takeWrappedLines(table *textfile.Table, tell Listener) map[int][]string {
	columns := readHeadings(table.Headings)
	if !slices.ContainsFunc(columns, func(c column) bool { return c.role == descriptionRole }) {
		return nil
	}
	wrapped := map[int][]string{}
	var rows []textfile.Row
	for _, line := range table.Rows {
		first, _, _ := strings.Cut(line.Unbroken, " ")
		couldBeRow := line.Unbroken == "" || mnemonicFirst().MatchString(line.Unbroken) ||
			strings.HasPrefix(strings.ToLower(first), "0x") ||
			slices.ContainsFunc(columns, func(c column) bool {
				cell := line.Cells[c.index]
				numeric := c.role == addressRole || c.role == bitsRole || c.role == valueRole || c.role == delayRole
				return numeric &&
					(looksLikeNumber(cell) || strings.HasPrefix(cell, "0x") || bitRange().MatchString(cell))
			})
		if couldBeRow || len(rows) == 0 {
			rows = append(rows, line)
			continue
		}
		above := rows[len(rows)-1].Line
		if line.Cells[0] != "" {
			tell.Notify(fmt.Sprintf("line %d is read as more of the description on line %d", line.Line, above))
		}
		wrapped[above] = append(wrapped[above], line.Unbroken)
	}
	table.Rows = rows
	return wrapped
}

// newRow puts a line's cells under their roles. A description in the last column may hold the separator.
func newRow(line textfile.Row, columns []column, width int) (row, error) {
	r := row{line.Line, map[role]string{}}
	for _, c := range columns {
		if c.role == "" || c.role == remarkRole || isBlank(line.Cells[c.index]) {
			continue
		}
		cell, err := c.withUnit(line.Cells[c.index])
		if err != nil {
			return r, err
		}
		other := r.cells[c.role]
		if other != "" && !agree(c.role, other, cell) {
			return r, fmt.Errorf("two %s columns disagree: %.40q and %.40q", c.role, other, cell)
		}
		// Of two cells that agree, a bare number gives way, since the other cell confirms its base.
		if _, bare := asHex(other); other == "" || bare {
			r.cells[c.role] = cell
		}
	}
	beyond := line.Cells[width:]
	endsInText := slices.ContainsFunc(columns, func(c column) bool {
		return c.role == descriptionRole && c.index == width-1
	})
	if len(beyond) > 0 && !endsInText {
		return r, fmt.Errorf("%.40q is beyond the last column", beyond[len(beyond)-1])
	}
	r.extendDescription(", ", beyond)
	return r, nil
}

// agree reports whether two cells say the same, however they spell it.
func agree(column role, a, b string) bool {
	if column == accessRole && isAccess(a) && isAccess(b) {
		return accessNames[accessKey(a)] == accessNames[accessKey(b)]
	}
	first, errA := parseNumber(a, column)
	second, errB := parseNumber(b, column)
	return strings.EqualFold(a, b) || errA == nil && errB == nil && first == second
}
