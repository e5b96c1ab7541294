package adcm

import (
	"errors"
	"testing"
)

func TestCheckWriteOfAField(t *testing.T) {
	mode := Register{Name: "MODE", Address: 0x38, Bits: 0x0030}
	trigger := Register{Name: "GO", Address: 0x38, Bits: 0x0001, Access: WriteOnly}
	alone := Options{Map: Map{}.With(mode)}
	if err := alone.CheckWrite(mode, 0x0020); err != nil {
		t.Errorf("a value in the field's bits: %v", err)
	}
	if err := alone.CheckWrite(mode, 2); !errors.Is(err, ErrInvalid) {
		t.Errorf("a value that was not shifted: got %v", err)
	}
	if err := (Options{Map: Map{}.With(mode, trigger)}).CheckWrite(mode, 0x0020); !errors.Is(err, ErrInvalid) {
		t.Errorf("a field beside a write-only one: got %v", err)
	}
}
