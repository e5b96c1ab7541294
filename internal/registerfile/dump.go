package registerfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/pkg/adcm"
)

// Entry is a register and its value.
type Entry struct {
	adcm.Register
	Value adcm.Value
	Mask  adcm.Value // Mask has the bits to write, or 0 for all. A field's Value is already shifted to match.
	Line  int        // Line is the entry's line number in its file.
	// Momentary marks a row that the file itself calls w1c or self-clearing: a reading, not a setting.
	Momentary bool
	// Label is the register that the map has at an address that was given as a number. It is only for display.
	Label adcm.Register
	// Delay is the wait after a row of a sequence. With DelayOnly, the row has no register.
	Delay     time.Duration
	DelayOnly bool
}

// labelledBasis returns the basis cell for a register that was read by number but is shown with a name, such as
// "numeric (borrowed)".
func labelledBasis(ofLabel adcm.Basis) string { return fmt.Sprintf("%v (%v)", adcm.Numeric, ofLabel) }

// isLabelled reports whether the row's name is only a label, so that its address alone identifies the register.
func isLabelled(row row) bool {
	bases := []adcm.Basis{adcm.Mapped, adcm.Family, adcm.Borrowed}
	return row.cells[addressRole] != "" && slices.ContainsFunc(bases, func(b adcm.Basis) bool {
		return strings.EqualFold(row.cells[basisRole], labelledBasis(b))
	})
}

// FormatDump writes entries as CSV. No cell can need quotes, since names are checked as they are read.
// A dump with fields has two more columns, and a field's value is shifted down.
func FormatDump(entries []Entry) []byte {
	hasFields := slices.ContainsFunc(entries, func(e Entry) bool { return e.Bits != 0 })
	file := []byte("name,space,address,value,access,basis")
	if hasFields {
		file = append(file, ",bits,mask"...)
	}
	for _, e := range entries {
		name, basis := e.Name, e.Basis.String()
		if e.Label.Name != "" {
			name, basis = e.Label.Name, labelledBasis(e.Label.Basis)
		}
		file = fmt.Appendf(file, "\n%s,%v,%s,%s,%v,%s",
			name, e.Space, adcm.Hex(e.Space, e.Address), e.Hex(e.Value), e.Access, basis)
		switch {
		case e.Bits != 0:
			// The brackets keep a spreadsheet from taking 5:4 for a time.
			file = fmt.Appendf(file, ",[%v],", FieldOf(e.Register))
		case hasFields && e.Mask != 0:
			file = fmt.Appendf(file, ",,%s", adcm.Hex(e.Space, e.Mask))
		case hasFields:
			file = append(file, ",,"...)
		}
	}
	return append(file, '\n')
}

// Hex writes what the entry's name stands for in a register's value: all of it, or a field shifted down.
func (e Entry) Hex(register adcm.Value) string {
	if field := FieldOf(e.Register); e.Bits != 0 {
		return field.Hex(field.Extract(register))
	}
	return adcm.Hex(e.Space, register)
}

// ParseDump reads a dump, or any table of values by name or by address, in the file's order.
func ParseDump(file []byte, m adcm.Map, tell Listener) ([]Entry, error) {
	entries, err := ParseSequence(file, m, tell)
	if err != nil {
		return nil, err
	}
	if err := checkUnique(entries); err != nil {
		err = hint.With(err, "to write a register more than once, in the file's order, give --sequence")
		return nil, adviseCSV(err, valueRole)
	}
	return entries, nil
}

// ParseReadings is ParseDump for values that are only compared. A row's own address counts, whatever the map says.
func ParseReadings(file []byte, m adcm.Map, tell Listener) ([]Entry, error) {
	entries, _, err := readValues(file, m, true, tell)
	entries = slices.DeleteFunc(entries, func(e Entry) bool { return e.DelayOnly })
	return entries, adviseCSV(cmp.Or(err, checkUnique(entries)), valueRole)
}

// checkUnique refuses entries that give a value for the same bit twice.
func checkUnique(entries []Entry) error {
	seen := firstLines{}
	for _, e := range entries {
		if e.DelayOnly {
			continue
		}
		if err := seen.bits(e.Register, e.Mask, e.Line); err != nil {
			return fmt.Errorf("line %d: %w", e.Line, err)
		}
	}
	return nil
}

// readValues reads a table of values. If trustAddress is set, a row's own address and bits override the map's.
// Otherwise they must agree with the map.
func readValues(file []byte, m adcm.Map, trustAddress bool, tell Listener) ([]Entry, textfile.Table, error) {
	parse := func(rows []row, tell Listener) ([]Entry, error) { return entriesOf(rows, m, trustAddress, tell) }
	return parseTable(file, valueRole, tell, parse, slices.Equal[[]Entry])
}

// entriesOf makes an entry of each row that is not reserved.
func entriesOf(rows []row, m adcm.Map, trustAddress bool, tell Listener) ([]Entry, error) {
	nameRowsAfterFields(rows)
	rows = slices.DeleteFunc(rows, func(r row) bool {
		return r.isReserved() && r.cells[valueRole]+r.cells[delayRole] == ""
	})
	if len(rows) == 0 {
		return nil, errors.New("it has only reserved rows")
	}
	entries := make([]Entry, len(rows))
	registers := make([]adcm.Register, len(rows))
	for i, row := range rows {
		e, err := parseEntry(row, m, trustAddress, tell)
		if err != nil {
			return nil, row.wrap(err)
		}
		e.Line = row.line
		entries[i], registers[i] = e, e.Register
	}
	warnOfMaskedBits(entries, tell)
	tell.warnOfBareNumbers(rows, registers)
	return entries, checkTotalDelay(entries)
}

// nameRowsAfterFields makes a field's name the name of its row, since that is what the row's value is for.
func nameRowsAfterFields(rows []row) {
	for _, r := range rows {
		r.cells[nameRole] = cmp.Or(r.cells[fieldRole], r.cells[nameRole])
	}
}

// parseEntry reads a row that has a write, a delay, or both.
func parseEntry(row row, m adcm.Map, trustAddress bool, tell Listener) (Entry, error) {
	cells := row.cells
	delay, err := parseDelay(cells[delayRole])
	if err != nil {
		return Entry{}, err
	}
	hasWrite := cells[nameRole]+cells[addressRole]+cells[valueRole]+cells[maskRole]+cells[bitsRole] != ""
	if cells[delayRole] != "" && !hasWrite {
		return Entry{Delay: delay, DelayOnly: true}, nil
	}
	r, err := registerOf(row, m, trustAddress)
	if err != nil {
		return Entry{}, err
	}
	if _, err := m.Lookup(r.String()); err != nil {
		tell.Notify(fmt.Sprintf("line %d: the map has no %v, so its address %s is used",
			row.line, r, adcm.Hex(r.Space, r.Address)))
	}
	bits, err := bitsOf(row, r.Space)
	switch {
	case err != nil:
		return Entry{}, err
	case bits != 0 && r.Bits != 0 && bits != r.Bits && !trustAddress:
		return Entry{}, fmt.Errorf("%v has the bits %s here, but %v in the map", r, cells[bitsRole], FieldOf(r))
	case bits != 0 && bits != AllBits(r.Space):
		r.Bits = bits
	}
	e, err := parseValueRow(row, r)
	e.Delay = delay
	return e, err
}

// parseValueRow reads the access, the value and the mask of a row whose register is r.
func parseValueRow(row row, r adcm.Register) (Entry, error) {
	stated, err := accessOf(row, adcm.ReadWrite)
	if err != nil {
		return Entry{}, err
	}
	if r.Access == adcm.ReadWrite { // The file can restrict the map's access, but cannot lift a restriction.
		r.Access = stated
	}
	value, err := numberIn(row, valueRole)
	if err != nil {
		return Entry{}, err
	}
	momentary := stated == adcm.WriteOneToClear || stated == adcm.SelfClearing
	e := Entry{Register: r, Value: adcm.Value(value), Momentary: momentary}
	switch masked := row.cells[maskRole] != ""; {
	case r.Bits != 0 && masked:
		return Entry{}, fmt.Errorf("%v is a field, so it cannot have a mask too", r)
	case r.Bits != 0:
		e.Mask = r.Bits
		e.Value, err = FieldOf(r).Fit(r, e.Value)
		return e, err
	case !masked:
		return e, nil
	}
	e.Mask, err = maskOf(row, r)
	return e, err
}

// Location returns a register with only its space and address, which prints as a user would type the address.
// It serves as a map key that is the same for a register and all its fields.
func Location(r adcm.Register) adcm.Register {
	return adcm.Register{Space: r.Space, Address: r.Address}
}

// warnOfMaskedBits warns of a value that has bits outside its mask. Bits that a field's row sets do not count,
// because a dump shows a register's whole value, and masks out the fields that have rows of their own.
func warnOfMaskedBits(entries []Entry, tell Listener) {
	fieldBits := map[adcm.Register]adcm.Value{}
	for _, e := range entries {
		fieldBits[Location(e.Register)] |= e.Bits
	}
	for _, e := range entries {
		if e.Mask == 0 || e.Value&^(e.Mask|fieldBits[Location(e.Register)]) == 0 {
			continue
		}
		warning, _ := MaskWarning(e.Space, e.Value, e.Mask)
		tell.Warn(fmt.Sprintf("line %d: %s", e.Line, warning))
	}
}

// maskOf parses the row's mask, and refuses one that cannot be applied to r.
func maskOf(row row, r adcm.Register) (adcm.Value, error) {
	n, err := numberIn(row, maskRole)
	switch whole := n == 0xFFFF || r.Space == adcm.Sensor && n == 0xFF; {
	case err != nil:
		return 0, err
	case n == 0:
		return 0, errors.New("the mask 0 would change nothing; leave the cell empty to write the whole register")
	case r.Access == adcm.WriteOnly && !whole:
		return 0, fmt.Errorf("%v is write-only, so the bits outside the mask cannot be kept", r)
	}
	return adcm.Value(n), nil
}

// registerOf finds the register that a row of values is for. It goes by the name if there is one, so that a
// borrowed address stays marked as borrowed. The row's own address is used where the map has none. Otherwise it
// must agree with the map's, unless trustAddress is set.
func registerOf(row row, m adcm.Map, trustAddress bool) (adcm.Register, error) {
	name, hasAddress := row.cells[nameRole], row.cells[addressRole] != ""
	if name == "" && !hasAddress {
		return adcm.Register{}, errors.New("it has neither a name nor an address")
	}
	address, err := numberIn(row, addressRole)
	if hasAddress && err != nil {
		return adcm.Register{}, err
	}
	if name == "" || isLabelled(row) {
		text, err := qualify(row, fmt.Sprint(address))
		if err != nil {
			return adcm.Register{}, err
		}
		return m.Lookup(text)
	}
	r, err := findByName(row, m)
	if err == nil && (r.Basis == adcm.Unknown || r.Address != adcm.Address(address)) {
		// The row's address may be hex that lacks its 0x. Either m or the built-in map, the zero Map, can show that.
		builtin, _ := findByName(row, adcm.Map{})
		err = cmp.Or(checkMissingPrefix(row, r), checkMissingPrefix(row, builtin))
	}
	// The basis is Unknown both for a name that the map lacks and for one that it describes without an address.
	unknownName := r.Basis == adcm.Unknown && r.Description == ""
	switch {
	case err != nil:
		return r, err
	case !hasAddress && unknownName:
		return r, fmt.Errorf("%w %q", adcm.ErrUnknownName, name)
	case !hasAddress && r.Basis == adcm.Unknown:
		return r, adcm.Options{Map: m}.CheckRead(r) // This always fails, and says that the address is unknown.
	case r.Basis == adcm.Unknown && strings.EqualFold(row.cells[basisRole], adcm.Borrowed.String()):
		r.Address, r.Basis = adcm.Address(address), adcm.Borrowed
	case r.Basis == adcm.Unknown:
		r.Address, r.Basis = adcm.Address(address), adcm.Numeric
	case hasAddress && r.Address != adcm.Address(address) && trustAddress:
		r = adcm.Register{Name: r.Name, Space: r.Space, Address: adcm.Address(address), Bits: r.Bits}
	case hasAddress && r.Address != adcm.Address(address):
		const advice = "use the map that it was dumped with, or empty the name"
		return r, fmt.Errorf("%v is at %s here, but at %s in the map; %s",
			r, adcm.Hex(r.Space, adcm.Address(address)), adcm.Hex(r.Space, r.Address), advice)
	}
	return r, r.Check()
}
