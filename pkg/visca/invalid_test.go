package visca_test

import (
	"errors"
	"testing"

	"github.com/camctl/camctl/pkg/visca"
)

func errorOf[T any](_ T, err error) error { return err }

func TestBadArgumentsAreInvalid(t *testing.T) {
	ctx, opts := t.Context(), visca.DefaultOptions()
	c, err := visca.Open(ctx, "sim", opts)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = c.Close() }()
	for name, err := range map[string]error{
		"nil port":      errorOf(visca.New(nil, opts)),
		"unknown fault": errorOf(visca.Open(ctx, "sim:dead,nonsense", opts)),
		"no fault":      errorOf(visca.Open(ctx, "sim:", opts)),
		"fault count":   errorOf(visca.Open(ctx, "sim:dead:0", opts)),
		"no words":      errorOf(visca.Parse()),
		"no inquiry":    errorOf(c.Inquire(ctx)),
		"empty inquiry": errorOf(c.InquireAll(ctx, "")),
		"no setting":    errorOf(visca.DescribeSetting("")),
		"zero command":  c.Do(ctx, visca.Command{}),
		"zero start":    c.Start(ctx, visca.Command{}),
		"zero move":     c.DoFor(ctx, visca.Command{}, 1),
		"nil packet":    errorOf(c.Send(ctx, nil)),
		"empty packet":  errorOf(visca.ParsePacket("")),
		"white balance": c.SetWhiteBalance(ctx, 99),
		"next balance":  c.SetWhiteBalance(ctx, visca.WBManual+1),
		"zoom":          c.ZoomTo(ctx, 0xFFFF),
		"ratio":         errorOf(visca.ZoomPositionFor(0)),
		"empty value":   errorOf(c.Restore(ctx, visca.Settings{"zoom": ""})),
		"empty name":    errorOf(c.Restore(ctx, visca.Settings{"": "1"})),
	} {
		if !errors.Is(err, visca.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
