package registerfile

import (
	"cmp"
	"errors"
	"maps"
	"strings"

	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/pkg/adcm"
)

// ownWidth matches the [1:0] in MODE[1:0], with which a manual says how wide a field is.
var ownWidth = lazy.Regexp(` ?\[\d+:0\]$`)

// splitFieldColumn gives a register and its fields a row each, where a table has columns for both names.
func splitFieldColumn(rows []row) (split []row) {
	var above map[role]string
	for _, r := range rows {
		name, address, field := r.cells[nameRole], r.cells[addressRole], r.cells[fieldRole]
		moved := address != "" && !agree(addressRole, address, above[addressRole])
		isNew := name != "" && (moved || !strings.EqualFold(name, above[nameRole]))
		if isNew && field != "" {
			split = append(split, row{r.line, map[role]string{
				nameRole: name, addressRole: address, spaceRole: r.cells[spaceRole],
			}})
		}
		if isNew {
			above = maps.Clone(r.cells)
		}
		r.cells[nameRole] = cmp.Or(field, name)
		split = append(split, r)
	}
	return split
}

// parseMapRows gives the rows that name something, and what each names. A row with bits but no address
// belongs to the address above it, and takes the access of the register there unless it has its own.
func parseMapRows(rows []row) (named []row, registers []adcm.Register, _ error) {
	var address string
	var whole adcm.Register // This is the register at that address, if a row has named it.
	var space string
	for _, row := range rows {
		cells := row.cells
		hasBits := cells[bitsRole] != ""
		if own := cells[addressRole]; !hasBits || own != "" && !agree(addressRole, own, address) {
			address, whole, space = own, adcm.Register{}, cells[spaceRole]
		}
		if row.isReserved() {
			continue
		}
		if hasBits {
			cells[addressRole] = address
			cells[nameRole] = ownWidth().ReplaceAllString(cells[nameRole], "")
			if !strings.Contains(cells[nameRole], ":") {
				cells[spaceRole] = cmp.Or(cells[spaceRole], space)
			}
			if whole.Name != "" {
				cells[accessRole] = cmp.Or(cells[accessRole], whole.Access.String())
			}
		}
		r, err := parseMapRow(row)
		if err != nil {
			return nil, nil, row.wrap(err)
		}
		r.Bits, err = namedBits(row, r.Space)
		if err != nil {
			return nil, nil, row.wrap(err)
		}
		if r.Bits == AllBits(r.Space) && whole.Name == "" {
			r.Bits = 0
		}
		switch {
		case r.Bits == 0:
			whole = r
		case address == "":
			return nil, nil, row.wrap(errors.New("the address is missing"))
		default:
			r.Basis = adcm.Mapped
		}
		space = r.Space.String()
		named = append(named, row)
		registers = append(registers, r)
	}
	return named, registers, nil
}

// namedBits gives the bits that a map's row names, from its bits or else its mask. Beside a value,
// as in a dump, a mask belongs to that value and not to the name.
func namedBits(row row, space adcm.Space) (adcm.Value, error) {
	if row.cells[bitsRole] != "" || row.cells[maskRole] == "" || row.cells[valueRole] != "" {
		return bitsOf(row, space)
	}
	mask, err := numberIn(row, maskRole)
	bits := adcm.Value(mask) & AllBits(space)
	if err == nil && len(Fields(bits)) != 1 {
		err = errors.New("a mask in a map makes the name a field, so it must be one run of bits")
	}
	return bits, err
}

// qualifyRepeatedFields renames a field to REGISTER.FIELD if something else in the table has its name.
func qualifyRepeatedFields(registers []adcm.Register) {
	uses := map[string]int{}
	wholes := map[adcm.Register]string{}
	for _, r := range registers {
		uses[r.String()]++
		if r.Bits == 0 && r.Basis != adcm.Unknown {
			wholes[adcm.Register{Space: r.Space, Address: r.Address}] = r.Name
		}
	}
	for i, r := range registers {
		whole := wholes[adcm.Register{Space: r.Space, Address: r.Address}]
		if r.Bits != 0 && uses[r.String()] > 1 && whole != "" {
			registers[i].Name = whole + "." + r.Name
		}
	}
}
