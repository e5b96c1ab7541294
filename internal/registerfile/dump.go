package registerfile

import (
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/pkg/adcm"
)

// Entry is a register and its value.
type Entry struct {
	adcm.Register
	Value adcm.Value
	Line  int // in the file that it came from
	// Momentary marks a row that the file itself calls w1c or self-clearing: a reading, not a setting.
	Momentary bool
}

// FormatDump writes entries as CSV. No cell can need quotes, since names are checked as they are read.
func FormatDump(entries []Entry) []byte {
	file := []byte("name,space,address,value,access,basis\n")
	for _, e := range entries {
		file = fmt.Appendf(file, "%s,%v,%s,%s,%v,%v\n", e.Name, e.Space, adcm.Hex(e.Space, e.Address), adcm.Hex(e.Space, e.Value), e.Access, e.Basis)
	}
	return file
}

// ParseDump reads a dump, or any table of values by name or by address, in the file's order.
func ParseDump(file []byte, m adcm.Map, notify func(string)) ([]Entry, error) {
	return readRows(file, [][]string{{"name", "address"}, {"value"}}, notify, func(row textfile.Row) (Entry, error) {
		r, err := locate(row, m)
		if err != nil {
			return Entry{}, err
		}
		if _, err := m.Lookup(r.String()); err != nil {
			notify(fmt.Sprintf("line %d: the map has no %v, so its address %s is used", row.Line, r, adcm.Hex(r.Space, r.Address)))
		}
		stated, err := access(row, adcm.ReadWrite)
		if err != nil {
			return Entry{}, err
		}
		if r.Access == adcm.ReadWrite { // the file can add a caution, but not lift one
			r.Access = stated
		}
		value, err := number(row, "value")
		return Entry{r, adcm.Value(value), row.Line, stated == adcm.WriteOneToClear || stated == adcm.SelfClearing}, err
	})
}

// locate goes by the name, so that a borrowed address stays borrowed. The row's own address serves
// where the map has none, and must otherwise agree with it.
func locate(row textfile.Row, m adcm.Map) (adcm.Register, error) {
	name, hasAddress := row.Cells["name"], row.Cells["address"] != ""
	if name == "" && !hasAddress {
		return adcm.Register{}, errors.New("it has neither a name nor an address")
	}
	address, err := number(row, "address")
	if hasAddress && err != nil {
		return adcm.Register{}, err
	}
	if name == "" {
		text, err := qualify(row, fmt.Sprint(address))
		if err != nil {
			return adcm.Register{}, err
		}
		return m.Lookup(text)
	}
	r, err := find(row, m)
	switch {
	case err != nil:
		return r, err
	case !hasAddress && r.Description == "" && r.Basis == adcm.Unknown:
		return r, fmt.Errorf("%w %q", adcm.ErrUnknownName, name)
	case hasAddress && r.Basis == adcm.Unknown:
		r.Address, r.Basis = adcm.Address(address), adcm.Numeric
	case hasAddress && r.Address != adcm.Address(address):
		return r, fmt.Errorf("%v is at %s here, but at %s in the map; give the --map that it was dumped with, or empty the name",
			r, adcm.Hex(r.Space, adcm.Address(address)), adcm.Hex(r.Space, r.Address))
	}
	return r, r.Check()
}
