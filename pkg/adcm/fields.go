package adcm

// bitAccess has, for each kind of access, the bits of one register that are of that kind.
type bitAccess map[Access]Value

func (b bitAccess) set(bits Value, access Access) {
	for other := range b {
		b[other] &^= bits
	}
	b[access] |= bits
}

// bitAccess describes the whole register that r is, or is a field of. Bits that no field names take
// the access of that register, or r's own if the map has only fields there.
func (m Map) bitAccess(r Register) bitAccess {
	rest := r.Access
	if whole, found := m.At(r.Space, r.Address); found && r.Bits != 0 {
		rest = whole.Access
	}
	if rest == SelfClearing { // Such a register may hold settings beside its trigger, so its other bits are kept.
		rest = ReadWrite
	}
	bits := bitAccess{rest: r.Space.allBits()}
	for _, field := range m.all() {
		if field.Bits != 0 && field.Space == r.Space && field.Address == r.Address {
			bits.set(field.Bits, field.Access)
		}
	}
	bits.set(r.Bits, r.Access)
	return bits
}

// settingBits returns the bits of r's register that hold settings, or 0 if r is no setting itself. A register given
// as a number takes the access that the map has for its address.
func (m Map) settingBits(r Register) Value {
	if known, found := m.At(r.Space, r.Address); found && r.Name == "" && r.Access == ReadWrite {
		r.Access = known.Access
	}
	if r.Access != ReadWrite {
		return 0
	}
	return m.bitAccess(r)[ReadWrite]
}

// checkKeepsOthers refuses a write to the bits in mask if the others cannot be read, and so cannot be kept.
func (m Map) checkKeepsOthers(r Register, mask Value) error {
	if lost := m.bitAccess(r)[WriteOnly] &^ mask; lost != 0 {
		return invalidf("%v cannot be written in part: the bits %s at %s are write-only, so they cannot be kept",
			r, Hex(r.Space, lost), Hex(r.Space, r.Address))
	}
	return nil
}
