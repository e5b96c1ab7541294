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
	rows, err := readRows(file, addressRole, tell)
	if err != nil {
		return adcm.Map{}, err
	}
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
	wholes, fields := claims{}, claims{}
	for i, r := range registers {
		line := rows[i].line
		err := wholes.name(r, line)
		switch {
		case r.Basis != adcm.Mapped: // a row that was copied from the built-in map gives way
			copied = append(copied, r)
		case r.Bits == 0:
			own, err = append(own, r), cmp.Or(err, wholes.bits(r, 0, line))
		default:
			own, err = append(own, r), cmp.Or(err, fields.bits(r, r.Bits, line))
		}
		if err != nil {
			return adcm.Map{}, rows[i].wrap(err)
		}
	}
	tell.bareNumbers(rows, registers, adcm.Map{})
	return adcm.Map{}.With(own...).Amend(copied...), nil
}

func parseMapRow(row row) (adcm.Register, error) {
	if row.cells[nameRole] == "" {
		return adcm.Register{}, errors.New("the name is missing")
	}
	r, err := find(row, adcm.Map{})
	if err != nil {
		return r, err
	}
	if r.Name == "" {
		return r, fmt.Errorf("a name starts with a letter, unlike %q", row.cells[nameRole])
	}
	r.Description = cmp.Or(row.cells[descriptionRole], r.Description)
	if r.Access, err = access(row, r.Access); err != nil {
		return r, err
	}
	basis := strings.ToLower(row.cells[basisRole])
	if _, notListed := (adcm.Map{}).Lookup(r.String()); row.cells[addressRole] == "" && notListed == nil &&
		(r.Basis == adcm.Unknown || basis == adcm.Unknown.String()) {
		return r, nil // not filled in yet
	}
	address, err := number(row, addressRole)
	if err = cmp.Or(err, checkMissingPrefix(row, r)); err != nil {
		return r, err
	}
	// A row that was copied from the built-in map is no evidence for its address.
	if r.Basis == adcm.Unknown || r.Address != adcm.Address(address) || basis != r.Basis.String() && basis != labelledBasis(r.Basis) {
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
	_ = csv.NewWriter(&file).WriteAll(rows) // a buffer cannot fail
	if bytes.ContainsFunc(file.Bytes(), func(r rune) bool { return r > unicode.MaxASCII }) {
		return append([]byte("\ufeff"), file.Bytes()...) // or Excel would not read it as UTF-8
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
