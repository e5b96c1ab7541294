package adcm_test

import (
	"testing"

	"github.com/camctl/camctl/internal/sim/adcmsim"
	"github.com/camctl/camctl/pkg/adcm"
)

func TestInfoKnowsEverySibling(t *testing.T) {
	for rev, want := range map[uint16]string{
		0x0059: "ADCM-1700", 0x0600: "ADCM-2650", 0x0060: "ADCM-2700",
		0x0061: "ADCM-2700", 0x0068: "ADCM-3800", 0x0123: "",
	} {
		chip := adcmsim.New()
		chip.Pipeline[0] = rev
		camera, err := adcm.New(adcmsim.Bus{Chip: chip}, adcm.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		if info, err := camera.Info(t.Context()); err != nil || info.Sibling != want {
			t.Errorf("REV %#04x: got %q, %v", rev, info.Sibling, err)
		}
	}
}
