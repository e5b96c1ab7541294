package registerfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/camctl/camctl/pkg/adcm"
)

var errDuplicate = errors.New("duplicate")

// firstLines records the line on which each name, and each bit of a register, was first given.
type firstLines map[string]int

// name records r's name, and fails if an earlier line had it.
func (c firstLines) name(r adcm.Register, line int) error {
	key := "name " + strings.ToUpper(r.String())
	if first := c[key]; first != 0 {
		return fmt.Errorf("%w %v, already on line %d", errDuplicate, r, first)
	}
	c[key] = line
	return nil
}

// bits records the bits in mask at r's address, and fails if an earlier line had one of them. A mask of 0 means
// all bits.
func (c firstLines) bits(r adcm.Register, mask adcm.Value, line int) error {
	place := adcm.Register{Space: r.Space, Address: r.Address}.String()
	for bit := range 16 {
		if mask != 0 && mask>>bit&1 == 0 {
			continue
		}
		key := fmt.Sprintf("%s[%d]", place, bit)
		switch first := c[key]; {
		case first == 0:
			c[key] = line
		case mask == 0:
			return fmt.Errorf("%w %s, already on line %d", errDuplicate, place, first)
		default:
			return fmt.Errorf("%w %s, already on line %d", errDuplicate, key, first)
		}
	}
	return nil
}
