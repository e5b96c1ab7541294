package ucam_test

import (
	"errors"
	"testing"

	"github.com/camctl/camctl/pkg/ucam"
)

func errorOf[T any](_ T, err error) error { return err }

func TestBadArgumentsAreInvalid(t *testing.T) {
	ctx, opts := t.Context(), ucam.DefaultOptions()
	c, err := ucam.Open(ctx, "sim", opts)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = c.Close() }()
	for name, err := range map[string]error{
		"nil port":       errorOf(ucam.New(nil, opts)),
		"unknown fault":  errorOf(ucam.Open(ctx, "sim:dead,nonsense", opts)),
		"no fault":       errorOf(ucam.Open(ctx, "sim:", opts)),
		"fault count":    errorOf(ucam.Open(ctx, "sim:dead:0", opts)),
		"reset kind":     c.Reset(ctx, 99),
		"negative reset": c.Reset(ctx, -1),
		"nil camera":     c.Resume(ctx, nil),
		"no SYNCs":       c.Probe(ctx, 115200, 0),
		"probe rate":     c.Probe(ctx, 0, 1),
		"rate":           c.SetBaud(ctx, 0),
		"trait":          errorOf(c.Observe(ctx, 99)),
		"light":          c.Set(ctx, ucam.Settings{Light: 55}),
		"JPEG size":      errorOf(c.Snap(ctx, ucam.SnapOptions{Size: 99})),
		"RAW size":       errorOf(c.Raw(ctx, ucam.RawOptions{Size: 99})),
		"RAW format":     errorOf(c.Raw(ctx, ucam.RawOptions{Format: 99})),
		"no data":        errorOf(ucam.DecodeRaw(nil, ucam.Raw80x60, ucam.Gray8, ucam.Chroma{})),
	} {
		if !errors.Is(err, ucam.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
