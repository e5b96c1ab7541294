package registerfile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/textfile"
)

// readTable finds a table of addresses or of values in a file.
func readTable(file []byte, about role) (textfile.Table, error) {
	table, err := textfile.ReadTable(file, func(headings []string) int { return rateHeader(headings, about) })
	if errors.Is(err, textfile.ErrNoHeader) {
		err = hint.With(fmt.Errorf("%w that says which column is the register, and which the %s", err, about),
			"start it with a line that names its columns in their order")
	}
	return table, err
}

// parseTable reads a file's table, and gives its rows to parse. If the headings can be split in a second way that
// parse accepts too, the two results must be the same.
func parseTable[T any](
	file []byte, about role, tell Listener, parse func([]row, Listener) (T, error), same func(a, b T) bool,
) (none T, _ textfile.Table, _ error) {
	read := func(table textfile.Table, tell Listener) (T, error) {
		rows, err := readRows(table, tell)
		if err != nil {
			return none, err
		}
		return parse(rows, tell)
	}
	table, err := readTable(file, about)
	if err != nil {
		return none, table, err
	}
	if table.Windows1252 {
		tell.Notify("it is not UTF-8, so it is read as Windows-1252; only free text can be affected")
	}
	result, err := read(table, tell)
	if err != nil {
		return none, table, err
	}
	for heading, other := range otherSplits(table, about) {
		if second, err := read(other, silent); err == nil && !same(result, second) {
			return none, table, fmt.Errorf("line %d: %q could be one heading or two", table.HeaderLine, heading)
		}
	}
	return result, table, nil
}

// adviseCSV adds to a refusal's hint the layout that is never in doubt. It returns nil if err is nil.
func adviseCSV(err error, about role) error {
	headings := "name,address"
	if about == valueRole {
		headings += ",value"
	}
	return hint.WithCauses(err, hint.Cause{Cure: cmp.Or(hint.Of(err), "correct it")},
		hint.Cause{Cure: "save it as CSV with the headings: " + headings})
}
