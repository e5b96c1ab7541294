package adcm_test

import (
	"errors"
	"testing"

	"github.com/camctl/camctl/pkg/adcm"
)

func errorOf[T any](_ T, err error) error { return err }

func TestBadArgumentsAreInvalid(t *testing.T) {
	ctx, opts := t.Context(), adcm.DefaultOptions()
	c, err := adcm.Open(ctx, "sim", opts)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = c.Close() }()
	for name, err := range map[string]error{
		"nil bus":      errorOf(adcm.New(nil, opts)),
		"space":        errorOf(c.Read(ctx, adcm.Register{Space: 9})),
		"basis":        c.Write(ctx, adcm.Register{Address: 0x10, Basis: 9}, 1),
		"access":       c.Write(ctx, adcm.Register{Address: 0x10, Access: 9}, 1),
		"empty name":   errorOf(opts.Map.Lookup("")),
		"empty number": errorOf(adcm.ParseNumber("")),
	} {
		if !errors.Is(err, adcm.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
