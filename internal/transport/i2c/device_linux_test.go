package i2c

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile/sysfiletest"
	"github.com/camctl/camctl/internal/transport/wire"
)

func TestI2CClock(t *testing.T) {
	root := sysfiletest.FakeRoot(t, map[string]string{
		"sys/devices/soc/i2c-1/i2c-5/name": "i2c-1-mux (chan_id 0)",
		"sys/devices/soc/of_node/name":     "i2c",
		"sys/bus/i2c/devices/i2c-1":        "-> sys/devices/soc/i2c-1",
		"sys/bus/i2c/devices/i2c-5":        "-> sys/devices/soc/i2c-1/i2c-5",
		"sys/bus/i2c/devices/i2c-2/name":   "MCP2221 usb-i2c bridge",
		"sys/bus/i2c/devices/i2c-3/name":   "i2c-tiny-usb",
	})
	clockFile := filepath.Join(root, "sys/devices/soc/of_node/clock-frequency")
	if err := os.WriteFile(clockFile, []byte{0x00, 0x0F, 0x42, 0x40}, 0o644); err != nil {
		t.Fatal(err)
	}
	for bus, want := range map[string]int{"i2c-1": 1_000_000, "i2c-5": 1_000_000, "i2c-2": 400_000, "i2c-3": 0} {
		if got := describeI2C(root, bus).Clock; got != want {
			t.Errorf("%s runs at %d", bus, got)
		}
	}
}

func TestCP2112(t *testing.T) {
	bus := &Device{info: Info{Name: "CP2112 SMBus Bridge on hidraw0"}, hasSMBus: true}
	var asSMBus []bool
	revision1 := func(smbus bool) error {
		asSMBus = append(asSMBus, smbus)
		if !smbus {
			return unix.EOPNOTSUPP
		}
		return nil
	}
	err := errors.Join(bus.send(0x50, revision1), bus.send(0x50, revision1))
	if err != nil || !slices.Equal(asSMBus, []bool{false, true, true}) {
		t.Errorf("got %v, %v", asSMBus, err)
	}
	if err := explainI2C(bus.info, 0x50, unix.ETIMEDOUT); !errors.Is(err, ErrNoAcknowledge) {
		t.Errorf("its timeout gave %v", err)
	}
	if err := explainI2C(Info{Name: "bcm2835"}, 0x50, unix.ETIMEDOUT); !errors.Is(err, wire.ErrUnavailable) {
		t.Errorf("another adapter's timeout gave %v", err)
	}
}
