package registerfile

import (
	"errors"
	"fmt"
	"math/bits"
	"strconv"
	"strings"

	"github.com/camctl/camctl/pkg/adcm"
)

// ParseValue reads a number as adcm.ParseNumber does, and also as binary after 0b.
// 0B10 stays ambiguous, since it is how a manual writes 0x0B10.
func ParseValue(text string) (uint16, error) {
	if !isBinary(text) || text[1] == 'B' && len(text) <= hexDigits {
		return adcm.ParseNumber(text)
	}
	n, err := strconv.ParseUint(text, 0, 16)
	if err != nil {
		return 0, fmt.Errorf("%.40q is an %w: a binary number has up to 16 bits", text, adcm.ErrInvalid)
	}
	return uint16(n), nil
}

// hexDigits is the width of a 16-bit number in hex.
const hexDigits = 4

// isBinary reports whether text is 0b or 0B followed by binary digits.
func isBinary(text string) bool {
	digits, prefixed := strings.CutPrefix(strings.ToLower(text), "0b")
	return prefixed && digits != "" && strings.Trim(digits, "01_") == ""
}

// Field is a run of bits in a register. The zero Field has none.
type Field struct{ low, width int }

// ParseField reads [7:4] or [3].
func ParseField(text string, space adcm.Space) (Field, error) {
	inner, closed := strings.CutSuffix(strings.TrimPrefix(text, "["), "]")
	from, to, isRange := strings.Cut(inner, ":")
	if !isRange {
		to = from
	}
	high, badHigh := strconv.ParseUint(strings.TrimSpace(from), 10, 16)
	low, badLow := strconv.ParseUint(strings.TrimSpace(to), 10, 16)
	top := uint64(bits.Len16(uint16(AllBits(space))) - 1)
	switch {
	case !closed || badHigh != nil || badLow != nil:
		return Field{}, errors.New("a field is written as [7:4], or [3] for one bit")
	case max(high, low) > top:
		return Field{}, fmt.Errorf("a %v register's bits run 0..%d", space, top)
	case high < low:
		return Field{}, fmt.Errorf("the high bit comes first, as in [%d:%d]", low, high)
	}
	return Field{int(low), int(high-low) + 1}, nil
}

// Fields lists the runs of set bits in a mask, from the top.
func Fields(mask adcm.Value) (fields []Field) {
	for mask != 0 {
		above := bits.LeadingZeros16(uint16(mask))
		width := bits.LeadingZeros16(^(uint16(mask) << above))
		field := Field{16 - above - width, width}
		fields = append(fields, field)
		mask &^= field.Mask()
	}
	return fields
}

// FieldOf gives the field that a name in a map stands for, or the zero Field for a whole register.
func FieldOf(r adcm.Register) Field {
	if r.Bits == 0 {
		return Field{}
	}
	return Field{bits.TrailingZeros16(uint16(r.Bits)), bits.OnesCount16(uint16(r.Bits))}
}

// AllBits is the mask for a whole register.
func AllBits(space adcm.Space) adcm.Value {
	if space == adcm.Sensor {
		return 0xFF
	}
	return 0xFFFF
}

// Fit shifts a value that a user gave up to the field's bits. It refuses a value that is too wide, with an error
// that refers to the field by name.
func (f Field) Fit(name fmt.Stringer, value adcm.Value) (adcm.Value, error) {
	if most := f.Extract(f.Mask()); value > most {
		return 0, fmt.Errorf("%v takes 0..%d (%s), not %d (%s)", name, most, f.Hex(most), value, f.Hex(value))
	}
	return f.Place(value), nil
}

// String is 7:4, or 3 for one bit.
func (f Field) String() string {
	if f.width == 1 {
		return strconv.Itoa(f.low)
	}
	return fmt.Sprintf("%d:%d", f.low+f.width-1, f.low)
}

// Mask has the field's bits set.
func (f Field) Mask() adcm.Value { return f.Place(1<<f.width - 1) }

// Place shifts a field's value up to its bits.
func (f Field) Place(value adcm.Value) adcm.Value { return value << f.low }

// Extract gives the field's value within a register's.
func (f Field) Extract(register adcm.Value) adcm.Value { return register & f.Mask() >> f.low }

// Hex writes a value with as many digits as the field can need.
func (f Field) Hex(value adcm.Value) string {
	return fmt.Sprintf("0x%0*X", (f.width+3)/4, uint16(value))
}
