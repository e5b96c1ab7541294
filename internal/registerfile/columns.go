package registerfile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/textfile"
)

var (
	bitRange = lazy.Regexp(`^\[?\d\d? ?: ?\d\d?\]?$|^\[\d\d?\]$`)
	// instruction matches a word that could say whether or how a row is to be written.
	instruction = lazy.Regexp(`(?i)^(yes|no|y|n|x|true|false|on|off|skip|read|write|r|w|set|clear|and|or|xor|poll)$`)
)

// assignRoles gives each column its role, by its heading and its cells, and leaves out empty columns. If several
// columns ask for one role, the best rank wins. Columns of equal rank, and all access columns, keep the role
// together, and newRow then requires their cells to agree.
func assignRoles(table textfile.Table) []column {
	var columns []column
	for _, c := range readHeadings(table.Headings) {
		if cells := filledCells(table, c); len(cells) > 0 {
			columns = append(columns, c.judgedBy(cells))
		}
	}
	slices.SortStableFunc(columns, func(a, b column) int { return cmp.Compare(a.rank, b.rank) })
	holders := map[role]column{}
	for i, c := range columns {
		holder, taken := holders[c.role]
		switch {
		case !taken, c.role == "", c.role == unusableRole:
			holders[c.role] = c
		case c.role == nameRole && holders[descriptionRole].role == "":
			// A second name column, beside the mnemonic, spells the name out, so it serves as the description.
			columns[i].role = descriptionRole
			holders[descriptionRole] = columns[i]
		case c.role == nameRole, c.role == descriptionRole, c.rank > holder.rank && c.role != accessRole:
			columns[i].role = remarkRole
		}
	}
	return columns
}

// filledCells returns the column's cells that are not blank.
func filledCells(table textfile.Table, c column) (cells []string) {
	for _, row := range table.Rows {
		if cell := row.Cells[c.index]; !isBlank(cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// judgedBy corrects a column's role where its cells say more than its heading.
func (c column) judgedBy(cells []string) column {
	count := func(is func(string) bool) (n int) {
		for _, cell := range cells {
			if is(cell) {
				n++
			}
		}
		return n
	}
	all := len(cells)
	accessWords := count(isAccess)
	undecided := c.role == "" || c.role == unusableRole
	last := len(headingRules)
	switch {
	case c.mayBeAddress() && count(looksLikeNumber) == all:
		c.role, c.rank = addressRole, last
	// A third of the cells is enough, so that a misspelt access gives an error and does not hide the column.
	case undecided && 3*accessWords >= all,
		(c.role == remarkRole || c.role == descriptionRole) && accessWords == all:
		c.role = accessRole
	case (undecided || c.role == fieldRole) && count(bitRange().MatchString) > 0:
		c.role, c.rank = bitsRole, last
	case c.role == bitsRole && slices.Contains(cells, "16") &&
		count(func(cell string) bool { return cell == "8" || cell == "16" }) == all:
		c.role = remarkRole // A column of only 8 and 16 gives the registers' widths.
	case c.role == unusableRole && count(startsWithDigit)+count(instruction().MatchString) == 0:
		c.role = remarkRole // Plain words, such as "Exposure" in a Block column, cannot change a write.
	}
	return c
}

// checkIgnored refuses a column that could change a write but is not understood, and reports the columns that are
// ignored.
func checkIgnored(columns []column, tell Listener) error {
	var remarks, unknown []string
	for _, c := range columns {
		switch {
		case c.heading == "":
		case c.role == remarkRole:
			remarks = append(remarks, c.heading)
		case c.role == unusableRole:
			return hint.With(fmt.Errorf("the column %.40q could change what is written, and is not understood", c.heading),
				`say it with address, bits, mask or delay columns; if it only explains, put "note" in its heading`)
		case c.role == "":
			unknown = append(unknown, c.heading)
		}
	}
	if len(remarks) > 0 {
		tell.Notify(fmt.Sprintf("ignoring the columns %.200q", remarks))
	}
	if len(unknown) > 0 {
		const advice = `if one only explains, put "note" in its heading`
		tell.Warn(fmt.Sprintf("ignoring the unknown columns %.200q; %s", unknown, advice))
	}
	return nil
}

// isBlank reports whether a cell is empty or holds only dashes, which is how a printed table shows an empty cell.
func isBlank(cell string) bool { return strings.Trim(cell, "-—") == "" }

func startsWithDigit(cell string) bool { return cell != "" && '0' <= cell[0] && cell[0] <= '9' }

func looksLikeNumber(cell string) bool {
	return startsWithDigit(cell) && strings.Trim(strings.ToLower(cell), "0123456789abcdefxh") == ""
}

// withUnit applies the heading's unit to a cell that has none. A number under "(hex)" or "(dec)" is returned as hex
// with 0x, so that no doubt about its base remains. A delay gets its unit of time.
func (c column) withUnit(cell string) (string, error) {
	isNumber := c.role == addressRole || c.role == valueRole || c.role == maskRole
	isHex := c.unit == "hex" && isNumber
	binary := c.role != addressRole && isBinary(cell)
	decimal, notDecimal := strconv.ParseUint(cell, 10, 16)
	switch {
	case c.unit == "dec" && isNumber && notDecimal == nil:
		return fmt.Sprintf("0x%X", decimal), nil
	case c.role == delayRole && c.unit != "dec" && strings.Trim(cell, "0123456789.") == "":
		return cell + c.unit, nil
	case !isHex, binary && len(cell) > hexDigits:
	case binary && cell[1] == 'b':
		return "", fmt.Errorf("the %s %s could be binary or hex; write 0x%s for hex, or 0b00%s for binary",
			c.role, cell, cell, cell[2:])
	case strings.Trim(cell, "0123456789abcdefABCDEF") == "":
		return "0x" + cell, nil
	}
	return cell, nil
}
