package visca

import (
	"encoding/hex"
	"strings"
)

// code is a value as the wire carries it.
type code uint16

// template is a packet's body, written as in the datasheet. Upper-case hex digits are fixed, and
// the letters p, q, r and s stand for nibbles of the first to fourth value, high nibble first.
type template string

const hexDigits = "0123456789ABCDEF"

func (t template) nibbles() []byte { return []byte(strings.ReplaceAll(string(t), " ", "")) }

// fill returns the packet's body with the values in place of their letters.
func (t template) fill(values ...code) []byte {
	nibbles := t.nibbles()
	var shift [4]int
	for i := len(nibbles) - 1; i >= 0; i-- {
		if n := int(nibbles[i]) - 'p'; n >= 0 {
			nibbles[i] = hexDigits[values[n]>>shift[n]&0xF]
			shift[n] += 4
		}
	}
	body, _ := hex.DecodeString(string(nibbles))
	return body
}

// match returns the first value in data, if data has the template's length and fixed nibbles.
func (t template) match(data []byte) (value code, ok bool) {
	nibbles := t.nibbles()
	if len(nibbles) != 2*len(data) {
		return 0, false
	}
	for i, want := range nibbles {
		got := data[i/2] >> (4 - i%2*4) & 0xF
		if want == 'p' {
			value = value<<4 | code(got)
		} else if want < 'p' && want != hexDigits[got] {
			return 0, false
		}
	}
	return value, true
}
