package registerfile

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/pkg/adcm"
)

// asHex reads a decimal number as hex, as its author may have meant it. differs is false if text is not a number
// in both bases, or is the same number in both.
func asHex(text string) (n uint16, differs bool) {
	decimal, notDecimal := strconv.ParseUint(text, 10, 16)
	hex, notHex := strconv.ParseUint(text, 16, 16)
	return uint16(hex), notDecimal == nil && notHex == nil && hex != decimal
}

// checkMissingPrefix refuses a decimal address whose digits are the hex of where that name is known to be.
func checkMissingPrefix(row row, known adcm.Register) error {
	text := row.cells[addressRole]
	if hex, differs := asHex(text); !differs || known.Basis == adcm.Unknown || known.Address != adcm.Address(hex) {
		return nil
	}
	decimal, _ := adcm.ParseNumber(text)
	meant, read := adcm.Hex(known.Space, known.Address), adcm.Hex(known.Space, adcm.Address(decimal))
	err := fmt.Errorf("the address %s is decimal, which is %s, but %v is listed at %s", text, read, known, meant)
	return hint.With(err,
		fmt.Sprintf("write %s, and 0x before every other hex number; if you do mean decimal, write %s", meant, read))
}

// AddressWarning describes a decimal address on the command line that is more plausible as hex, and otherwise gives "".
func AddressWarning(text string, r adcm.Register, m adcm.Map) string {
	hex, differs := asHex(text)
	meant := adcm.Register{Space: r.Space, Address: adcm.Address(hex)}
	if !differs || meant.Check() != nil || plausibility(meant, m) <= plausibility(r, m) {
		return ""
	}
	return fmt.Sprintf("the address %s is decimal, which is %s; for hex, write %s",
		text, adcm.Hex(r.Space, r.Address), adcm.Hex(r.Space, meant.Address))
}

// plausibility is 2 for a register's address, 1 for another in a block that has registers, and otherwise 0.
func plausibility(r adcm.Register, m adcm.Map) int {
	if _, found := m.At(r.Space, r.Address); found {
		return 2
	}
	if slices.ContainsFunc(m.Registers(), func(known adcm.Register) bool {
		return known.Basis != adcm.Unknown && known.Space == r.Space && known.Address>>7 == r.Address>>7
	}) {
		return 1
	}
	return 0
}

// MaskWarning describes a value with bits outside its mask, and offers it shifted if it then fits.
func MaskWarning(space adcm.Space, value, mask adcm.Value) (warning string, fitsShifted bool) {
	if value&^mask == 0 {
		return "", false
	}
	warning = fmt.Sprintf("%s has bits outside the mask %s, so only %s is written",
		adcm.Hex(space, value), adcm.Hex(space, mask), adcm.Hex(space, value&mask))
	shift := bits.TrailingZeros16(uint16(mask))
	if value&^(mask>>shift) != 0 {
		return warning, false
	}
	return fmt.Sprintf("%s; to put %d in those bits, write %s", warning, value, adcm.Hex(space, value<<shift)), true
}

// warnOfBareNumbers gives one warning for a file that has bare numbers which would be other numbers in hex. Every such
// address counts. A value or a mask is often a count, so it counts only in a column that has hex too, and a field's
// value never does.
func (l Listener) warnOfBareNumbers(rows []row, registers []adcm.Register) {
	hasHex := map[role]bool{}
	columns := []role{addressRole, valueRole, maskRole}
	for _, column := range columns {
		hasHex[column] = slices.ContainsFunc(rows, func(r row) bool { return strings.ContainsAny(r.cells[column], "xXhH") })
	}
	var warnings []string
	for i, row := range rows {
		for _, column := range columns {
			text := row.cells[column]
			if _, differs := asHex(text); differs && (column == addressRole || hasHex[column] && registers[i].Bits == 0) {
				decimal, _ := adcm.ParseNumber(text)
				warnings = append(warnings, fmt.Sprintf(`line %d: the %s %s is read as decimal, which is 0x%04X; `+
					`write 0x%s for hex, or add "(hex)" or "(dec)" to the column's heading`,
					row.line, column, text, decimal, text))
				break
			}
		}
	}
	l.warnOnce(warnings)
}
