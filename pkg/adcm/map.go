package adcm

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const sensorPrefix = "sensor:"

// Map is a set of registers. The zero Map is the built-in one.
type Map struct{ registers []Register }

// Registers lists the pipeline's registers and then the sensor's, each by name.
func (m Map) Registers() []Register { return slices.Clone(m.all()) }

func (m Map) all() []Register {
	if m.registers == nil {
		return builtin()
	}
	return m.registers
}

// With returns a Map in which these registers replace those of the same name and space, or are added.
// A borrowed address that one of them takes was evidently wrong, and becomes unknown.
func (m Map) With(overrides ...Register) Map {
	type place struct {
		space   Space
		address Address
	}
	taken, replaced := map[place]bool{}, map[string]bool{}
	var registers []Register
	for _, r := range slices.Backward(overrides) {
		if key := strings.ToUpper(r.String()); !replaced[key] {
			r.Basis = Mapped
			taken[place{r.Space, r.Address}] = true
			replaced[key] = true
			registers = append(registers, r)
		}
	}
	for _, r := range m.all() {
		if r.Basis == Borrowed && taken[place{r.Space, r.Address}] {
			r.Basis, r.Address = Unknown, 0
		}
		if !replaced[strings.ToUpper(r.String())] {
			registers = append(registers, r)
		}
	}
	return Map{sorted(registers)}
}

// Amend is like With, but takes only the Access and the Description of registers that m has. Their addresses
// keep their Basis.
func (m Map) Amend(amendments ...Register) Map {
	registers := m.Registers()
	for _, a := range amendments {
		sameName := func(r Register) bool { return strings.EqualFold(r.String(), a.String()) }
		if i := slices.IndexFunc(registers, sameName); i >= 0 {
			registers[i].Access, registers[i].Description = a.Access, a.Description
		}
	}
	return Map{registers}
}

func sorted(registers []Register) []Register {
	slices.SortFunc(registers, func(a, b Register) int {
		return cmp.Or(cmp.Compare(a.Space, b.Space), compareNames(a.Name, b.Name))
	})
	return registers
}

func compareNames(a, b string) int { return strings.Compare(strings.ToUpper(a), strings.ToUpper(b)) }

// Lookup finds a register by mnemonic or by address, either of which may follow "sensor:". A mnemonic
// that only the sensor has needs no prefix. The register's address may be Unknown.
func (m Map) Lookup(text string) (Register, error) {
	spaces := []Space{Pipeline, Sensor}
	name := text
	if prefix, rest, found := strings.Cut(text, ":"); found {
		i := slices.IndexFunc(spaces, func(s Space) bool { return strings.EqualFold(s.String(), prefix) })
		if i < 0 {
			return Register{}, fmt.Errorf("%w %.40q", ErrUnknownName, text)
		}
		spaces = spaces[i : i+1]
		name = rest
	}
	if name != "" && strings.ContainsRune("0123456789-", rune(name[0])) {
		return m.lookupNumber(spaces[0], name)
	}
	name = cmp.Or(aliases[strings.ToUpper(name)], name)
	for _, space := range spaces {
		i, found := slices.BinarySearchFunc(m.all(), name, func(r Register, name string) int {
			return cmp.Or(cmp.Compare(r.Space, space), compareNames(r.Name, name))
		})
		if found {
			return m.all()[i], nil
		}
	}
	return Register{}, fmt.Errorf("%w %.40q", ErrUnknownName, text)
}

// lookupNumber returns the register at a numeric address. It takes the map's access, so that a write is not read
// back where that would mislead. It never makes the register read-only, since the user may know better than the
// map.
func (m Map) lookupNumber(space Space, text string) (Register, error) {
	address, err := ParseNumber(text)
	if err != nil {
		return Register{}, err
	}
	r := Register{Space: space, Address: Address(address)}
	if known, found := m.At(space, r.Address); found && known.Access != ReadOnly {
		r.Access = known.Access
	}
	return r, r.Check()
}

// At returns the whole register that is believed to be at an address. Of several, it prefers the one with the
// most trusted Basis, such as one from the user's map.
func (m Map) At(space Space, address Address) (best Register, found bool) {
	for _, r := range m.all() {
		matches := r.Address == address && r.Space == space && r.Bits == 0 && r.Basis != Unknown
		if matches && (!found || r.Basis < best.Basis) {
			best, found = r, true
		}
	}
	return best, found
}

// IsMailbox reports whether r is one of the four registers through which the sensor is reached.
func (m Map) IsMailbox(r Register) bool {
	return r.Space == Pipeline && slices.ContainsFunc(mailboxNames, func(name string) bool {
		box, _ := m.Lookup(name)
		return box.Name == r.Name || (r.Name == "" || r.Bits != 0) && box.Basis != Unknown && box.Address == r.Address
	})
}
