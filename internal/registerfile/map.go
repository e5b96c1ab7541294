package registerfile

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/pkg/adcm"
)

// ParseMap returns the built-in map with a file's registers and fields laid over it.
func ParseMap(file []byte, tell Listener) (adcm.Map, error) {
	m, _, err := parseTable(file, addressRole, tell, mapOf, func(a, b adcm.Map) bool {
		return slices.EqualFunc(a.Registers(), b.Registers(), sameRegister)
	})
	return m, adviseCSV(err, addressRole)
}

// mapOf lays a table's rows over the built-in map.
func mapOf(rows []row, tell Listener) (adcm.Map, error) {
	if !slices.ContainsFunc(rows, func(r row) bool { return r.cells[addressRole]+r.cells[basisRole] != "" }) {
		return adcm.Map{}, hint.With(rows[0].wrap(errors.New("the address is missing, as on every line")),
			"head the column of addresses with address, or with address (hex)")
	}
	rows, registers, err := parseMapRows(splitFieldColumn(rows))
	if err != nil {
		return adcm.Map{}, err
	}
	qualifyRepeatedFields(registers)
	var own, copied []adcm.Register
	wholes, fields := firstLines{}, firstLines{}
	for i, r := range registers {
		line := rows[i].line
		err := wholes.name(r, line)
		switch {
		case r.Basis != adcm.Mapped: // A row that was copied from the built-in map gives way to the user's own.
			copied = append(copied, r)
		case r.Bits == 0:
			own = append(own, r)
			err = cmp.Or(err, wholes.bits(r, 0, line))
		default:
			own = append(own, r)
			err = cmp.Or(err, fields.bits(r, r.Bits, line))
		}
		if err != nil {
			return adcm.Map{}, rows[i].wrap(err)
		}
	}
	tell.warnOfBareNumbers(rows, registers)
	return adcm.Map{}.With(own...).Amend(copied...), nil
}

// parseMapRow reads one register of a map. The register's Basis is Mapped if the row gives an address of its own,
// and otherwise stays as in the built-in map.
func parseMapRow(row row) (adcm.Register, error) {
	if row.cells[nameRole] == "" {
		return adcm.Register{}, errors.New("the name is missing")
	}
	r, err := findByName(row, adcm.Map{})
	if err != nil {
		return r, err
	}
	if r.Name == "" {
		return r, fmt.Errorf("a name starts with a letter, unlike %q", row.cells[nameRole])
	}
	r.Description = cmp.Or(row.cells[descriptionRole], r.Description)
	r.Access, err = accessOf(row, r.Access)
	if err != nil {
		return r, err
	}
	basis := strings.ToLower(row.cells[basisRole])
	_, lookupErr := adcm.Map{}.Lookup(r.String())
	unknown := r.Basis == adcm.Unknown || basis == adcm.Unknown.String()
	if row.cells[addressRole] == "" && lookupErr == nil && unknown {
		return r, nil // The user has not filled this built-in register's address in yet.
	}
	address, err := numberIn(row, addressRole)
	err = cmp.Or(err, checkMissingPrefix(row, r))
	if err != nil {
		return r, err
	}
	// A row that was copied from the built-in map is no evidence for its address.
	sameBasis := basis == r.Basis.String() || basis == labelledBasis(r.Basis)
	if r.Basis == adcm.Unknown || r.Address != adcm.Address(address) || !sameBasis {
		r.Basis = adcm.Mapped
	}
	r.Address = adcm.Address(address)
	return r, r.Check()
}

// FormatMap writes a map to fill in, with empty cells for the unknown addresses.
func FormatMap(registers []adcm.Register) []byte {
	rows := [][]string{{"name", "space", "address", "access", "basis", "description"}}
	hasFields := slices.ContainsFunc(registers, func(r adcm.Register) bool { return r.Bits != 0 })
	if hasFields {
		rows[0] = slices.Insert(rows[0], 3, "bits")
	}
	for _, r := range registers {
		address := adcm.Hex(r.Space, r.Address)
		if r.Basis == adcm.Unknown {
			address = ""
		}
		cells := []string{r.Name, r.Space.String(), address}
		if r.Bits != 0 {
			cells = append(cells, fmt.Sprintf("[%v]", FieldOf(r)))
		} else if hasFields {
			cells = append(cells, "")
		}
		rows = append(rows, append(cells, r.Access.String(), r.Basis.String(), asText(r.Description)))
	}
	var file bytes.Buffer
	_ = csv.NewWriter(&file).WriteAll(rows) // Writing to a buffer cannot fail.
	if bytes.ContainsFunc(file.Bytes(), func(r rune) bool { return r > unicode.MaxASCII }) {
		return append([]byte("\ufeff"), file.Bytes()...) // Excel needs the byte order mark to read UTF-8.
	}
	return file.Bytes()
}

// asText keeps a spreadsheet from taking a cell for a formula, a number or a date. Our reader drops the '.
func asText(cell string) string {
	if first, _ := utf8.DecodeRuneInString(cell); cell == "" || unicode.IsLetter(first) {
		return cell
	}
	return "'" + cell
}
