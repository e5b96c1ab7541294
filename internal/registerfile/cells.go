// Package registerfile reads and writes the ADCM-1650's register maps, dumps and sequences, and the notation for
// values and bit fields that they share with the command line.
//
// Start with parseTable in table.go, which every reader calls. rows.go gives each column a role by its heading
// (headings.go) and by its cells (columns.go). Then map.go turns the rows into registers, and dump.go turns them
// into values. ambiguous.go refuses a table that can be split in two ways.
package registerfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/camctl/camctl/pkg/adcm"
)

// accessNames lists the ways in which manuals spell each kind of access, as accessKey normalizes them.
var accessNames = map[string]adcm.Access{
	"rw": adcm.ReadWrite, "readwrite": adcm.ReadWrite,
	"ro": adcm.ReadOnly, "r": adcm.ReadOnly, "readonly": adcm.ReadOnly,
	"wo": adcm.WriteOnly, "w": adcm.WriteOnly, "writeonly": adcm.WriteOnly,
	"w1c": adcm.WriteOneToClear, "rw1c": adcm.WriteOneToClear, "write1toclear": adcm.WriteOneToClear,
	"read": adcm.ReadOnly, "rc": adcm.ReadOnly, "write": adcm.WriteOnly, "wr": adcm.ReadWrite,
	"sc": adcm.SelfClearing, "rwsc": adcm.SelfClearing, "wsc": adcm.SelfClearing, "selfclearing": adcm.SelfClearing,
}

// accessKey drops case and punctuation, so that "R/W" and "rw" are the same key of accessNames.
func accessKey(text string) string {
	return strings.NewReplacer(" ", "", "/", "", "-", "", "_", "", ",", "").Replace(strings.ToLower(text))
}

func isAccess(text string) bool {
	_, known := accessNames[accessKey(text)]
	return known
}

// numberIn parses the row's cell in the given column.
func numberIn(row row, column role) (uint16, error) { return parseNumber(row.cells[column], column) }

// parseNumber reads a cell as the command line would, and also in the form 36h.
func parseNumber(text string, column role) (uint16, error) {
	if text == "" {
		return 0, fmt.Errorf("the %s is missing", column)
	}
	if digits, suffixed := strings.CutSuffix(strings.ToLower(text), "h"); suffixed {
		if n, err := adcm.ParseNumber("0x" + digits); err == nil {
			return n, nil
		}
	}
	parse := ParseValue
	if column == addressRole {
		parse = adcm.ParseNumber
	}
	n, err := parse(text)
	if err != nil {
		return 0, fmt.Errorf("the %s %w", column, err)
	}
	return n, nil
}

// qualify puts the row's space before a name or an address, in the form that Map.Lookup takes.
func qualify(row row, text string) (string, error) {
	space := strings.ToLower(row.cells[spaceRole])
	prefix, _, prefixed := strings.Cut(strings.ToLower(text), ":")
	switch {
	case space == "", prefixed && prefix == space:
		return text, nil
	case space != adcm.Pipeline.String() && space != adcm.Sensor.String():
		return "", fmt.Errorf("the space is pipeline or sensor, not %.40q", row.cells[spaceRole])
	case prefixed:
		return "", fmt.Errorf("%.40q is not in the %s space", text, space)
	}
	return space + ":" + text, nil
}

// accessOf returns the access that the row states, or usual if it states none.
func accessOf(row row, usual adcm.Access) (adcm.Access, error) {
	text := row.cells[accessRole]
	if text == "" {
		return usual, nil
	}
	named, known := accessNames[accessKey(text)]
	if !known {
		return 0, fmt.Errorf("the access is rw, ro, wo, w1c or self-clearing, not %.40q", text)
	}
	return named, nil
}

// bitsOf reads the row's bits as manuals write them: 5:4, [5:4], 5..4, 5-4 or 7. It gives 0 if there are none.
func bitsOf(row row, space adcm.Space) (adcm.Value, error) {
	text := row.cells[bitsRole]
	if text == "" {
		return 0, nil
	}
	plain := strings.NewReplacer("..", ":", "-", ":", "~", ":").Replace(strings.Trim(strings.ToLower(text), "bits []<>"))
	field, err := ParseField("["+plain+"]", space)
	if err != nil {
		return 0, fmt.Errorf("the bits %.40q: %w", text, err)
	}
	return field.Mask(), nil
}

// findByName looks the row's name up in m. If m lacks the name, it returns a new register with an unknown
// address.
func findByName(row row, m adcm.Map) (adcm.Register, error) {
	text, err := qualify(row, row.cells[nameRole])
	if err != nil {
		return adcm.Register{}, err
	}
	r, err := m.Lookup(text)
	if !errors.Is(err, adcm.ErrUnknownName) {
		return r, err
	}
	r = adcm.Register{Name: strings.ToUpper(text), Basis: adcm.Unknown}
	if name, inSensor := strings.CutPrefix(r.Name, "SENSOR:"); inSensor {
		r.Name, r.Space = name, adcm.Sensor
	}
	r.Name = strings.TrimPrefix(r.Name, "PIPELINE:")
	// Limiting the characters also keeps a spreadsheet from taking a name in a dump for a formula.
	if r.Name == "" || len(r.Name) > 64 || strings.Trim(r.Name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.") != "" {
		return r, fmt.Errorf("a name is up to 64 letters, digits, dots and _, not %.40q", row.cells[nameRole])
	}
	return r, nil
}
