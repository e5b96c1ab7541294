package adcm

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// Address is a register's place in its Space.
type Address uint16

// Value is a register's content.
type Value uint16

// Space says which of the module's two chips holds a register.
type Space uint8

const (
	// Pipeline registers have 16 bits, and even addresses up to 0x7FFE.
	Pipeline Space = iota
	// Sensor registers have 8 bits, and are reached through a mailbox of pipeline registers.
	Sensor
)

const lastPipelineAddress = 0x7FFE

func (s Space) String() string {
	if s == Sensor {
		return "sensor"
	}
	return "pipeline"
}

// allBits is the largest value, and the mask for a whole register.
func (s Space) allBits() Value {
	if s == Sensor {
		return 0xFF
	}
	return 0xFFFF
}

// Hex writes an address or a value at the space's width: 0x0600 or 0x60.
func Hex[N Address | Value](s Space, n N) string {
	if s == Sensor {
		return fmt.Sprintf("0x%02X", uint16(n))
	}
	return fmt.Sprintf("0x%04X", uint16(n))
}

// Basis says where a register's address comes from.
type Basis uint8

// These are the kinds of Basis, from the most trusted to the least.
const (
	Numeric  Basis = iota // The address was given as a number.
	Mapped                // The address is from the user's map.
	Family                // Every related part that has the register has it at this address.
	Borrowed              // The address is the ADCM-2650's, and related parts differ.
	Unknown               // No address is known.
)

func (b Basis) String() string {
	return map[Basis]string{
		Numeric: "numeric", Mapped: "your map", Family: "family", Borrowed: "borrowed", Unknown: "unknown",
	}[b]
}

// Access says what a write does.
type Access uint8

// The kinds of access. Only a ReadWrite register is expected to read back as written.
const (
	ReadWrite Access = iota
	ReadOnly
	WriteOnly
	WriteOneToClear
	SelfClearing
)

func (a Access) String() string {
	return map[Access]string{
		ReadWrite: "rw", ReadOnly: "ro", WriteOnly: "wo", WriteOneToClear: "w1c", SelfClearing: "self-clearing",
	}[a]
}

// Register is one register. A literal with only an Address is that pipeline register.
type Register struct {
	Name        string // Name is empty for a register that was given as a number.
	Space       Space
	Address     Address
	Basis       Basis
	Access      Access
	Description string
	// Bits, unless it is 0, makes this a field: a write changes only the bits that are set here.
	// Values are not shifted, and a read gives the whole register.
	Bits Value
}

// String returns the register's name or address, in a form that [Map.Lookup] accepts.
func (r Register) String() string {
	text := cmp.Or(r.Name, Hex(r.Space, r.Address))
	if r.Space == Sensor {
		return sensorPrefix + text
	}
	return text
}

// Check reports whether the register has an address that can go on the wire.
func (r Register) Check() error {
	switch {
	case r.Space > Sensor, r.Basis > Unknown, r.Access > SelfClearing:
		return invalidf("the Space, Basis or Access of %v is not one of this package's constants", r)
	case r.Basis == Unknown:
		return fmt.Errorf("%w for %v", ErrUnknownAddress, r)
	case r.Space == Sensor && r.Address > 0xFF:
		return invalidf("sensor addresses run 0x00..0xFF, so there is no %#x", r.Address)
	case r.Space != Sensor && (r.Address > lastPipelineAddress || r.Address%2 != 0):
		return invalidf("pipeline addresses are even and run 0x0000..0x7FFE, so there is no %s",
			Hex(r.Space, r.Address))
	}
	return nil
}

// ParseNumber reads a number as i2c-tools does: hex after 0x, and otherwise decimal. It refuses a
// leading zero, which could mean hex, octal or decimal.
func ParseNumber(text string) (uint16, error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x")
	base := 10
	if isHex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, 16)
	_, notHex := strconv.ParseUint(digits, 16, 16)
	looksHex := err != nil && strings.ContainsAny(digits, "abcdef")
	leadingZero := len(text) > 1 && text[0] == '0'
	switch {
	case !isHex && notHex == nil && (looksHex || leadingZero):
		return 0, invalidf("%s is ambiguous: write 0x%s for hex, or a decimal number with no leading zero", text, text)
	case err != nil:
		return 0, invalidf("%.40q is not a number in 0..65535 or 0x0000..0xFFFF", text)
	}
	return uint16(n), nil
}
