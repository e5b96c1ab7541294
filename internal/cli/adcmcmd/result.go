package adcmcmd

import (
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

// registerResult is what --json prints for a register. Time is set only in a run over time. NameBasis is set only if
// the register was given by address, and Name is merely what the map calls that address.
type registerResult struct {
	Time        string      `json:"time,omitempty"`
	Name        string      `json:"name,omitempty"`
	Space       string      `json:"space"`
	Address     string      `json:"address,omitempty"`
	Basis       string      `json:"basis"`
	NameBasis   string      `json:"name_basis,omitempty"`
	Bits        string      `json:"bits,omitempty"`
	Value       string      `json:"value,omitempty"`
	Number      *adcm.Value `json:"number,omitempty"`
	Access      string      `json:"access,omitempty"`
	Description string      `json:"description,omitempty"`
}

func describeRegister(r adcm.Register) registerResult {
	result := registerResult{Name: r.Name, Space: r.Space.String(), Basis: r.Basis.String()}
	if r.Bits != 0 {
		result.Bits = registerfile.FieldOf(r).String()
	}
	if r.Basis != adcm.Unknown {
		result.Address = adcm.Hex(r.Space, r.Address)
	}
	return result
}

func describeLabelled(e registerfile.Entry) registerResult {
	result := describeRegister(e.Register)
	if e.Label.Name != "" {
		result.Name = e.Label.Name
		result.NameBasis = e.Label.Basis.String()
	}
	return result
}

func describeEntry(e registerfile.Entry) registerResult {
	return describeField(e, registerfile.FieldOf(e.Register))
}

// describeField describes an entry with its value. If field is not zero, the value is only those bits, shifted down.
func describeField(e registerfile.Entry, field registerfile.Field) registerResult {
	result := describeLabelled(e)
	result.Value = adcm.Hex(e.Space, e.Value)
	result.Number = &e.Value
	if field != (registerfile.Field{}) {
		value := field.Extract(e.Value)
		result.Bits = field.String()
		result.Value = field.Hex(value)
		result.Number = &value
	}
	return result
}

// printEach prints a line for each reading: its value, or with --json all of it.
func printEach[T any](app *cmdutil.App, readings []T, describe func(T) registerResult) error {
	for _, reading := range readings {
		result := describe(reading)
		if err := app.Out.Result(result.Value, result); err != nil {
			return err
		}
	}
	return nil
}
