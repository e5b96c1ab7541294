package registerfile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/pkg/adcm"
)

// ParseMap returns the built-in map with a file's registers laid over it. It tells notify of
// anything that it had to ignore or guess.
func ParseMap(file []byte, notify func(string)) (adcm.Map, error) {
	entries, err := readRows(file, [][]string{{"name"}, {"address"}}, notify, func(row textfile.Row) (Entry, error) {
		r, err := parseMapRow(row)
		return Entry{Register: r}, err
	})
	if err != nil {
		return adcm.Map{}, err
	}
	registers := make([]adcm.Register, len(entries))
	for i, e := range entries {
		registers[i] = e.Register
	}
	return adcm.Map{}.With(registers...), nil
}

func parseMapRow(row textfile.Row) (adcm.Register, error) {
	if row.Cells["name"] == "" {
		return adcm.Register{}, errors.New("the name is missing")
	}
	r, err := find(row, adcm.Map{})
	if err != nil {
		return r, err
	}
	if r.Name == "" {
		return r, fmt.Errorf("a name starts with a letter, unlike %q", row.Cells["name"])
	}
	address, err := number(row, "address")
	if err != nil {
		return r, err
	}
	r.Address, r.Basis, r.Description = adcm.Address(address), adcm.Mapped, cmp.Or(row.Cells["description"], r.Description)
	if r.Access, err = access(row, r.Access); err != nil {
		return r, err
	}
	return r, r.Check()
}
