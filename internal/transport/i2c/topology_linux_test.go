package i2c

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/transport/sysfile/sysfiletest"
)

// bench builds the sysfs of the adapter i2c-1. Its mux at 0x70 has the channels i2c-5 and i2c-6, and its mux at 0x71
// has i2c-7 and i2c-8.
func bench(t *testing.T, adapter string, files map[string]string) string {
	const dir = "sys/devices/host/i2c-1"
	files[dir+"/name"] = adapter
	files["sys/bus/i2c/devices/i2c-1"] = "-> " + dir
	for i := range 4 {
		bus := fmt.Sprint("/i2c-", 5+i)
		files[dir+bus+"/name"] = fmt.Sprintf("i2c-1-mux (chan_id %d)", i%2)
		files[dir+bus+"/mux_device"] = fmt.Sprintf("-> %s/1-007%d", dir, i/2)
		files["sys/bus/i2c/devices"+bus] = "-> " + dir + bus
	}
	return sysfiletest.FakeRoot(t, files)
}

func TestAChannelIsKnownByItsAdapter(t *testing.T) {
	for adapter, c := range map[string]struct {
		files map[string]string
		want  Info
	}{
		"MCP2221 usb-i2c bridge": {map[string]string{}, Info{Clock: 400_000}},
		"FT260 usb-i2c bridge":   {map[string]string{"sys/devices/host/clock": "60"}, Info{Clock: 60_000}},
		"i2c-tiny-usb":           {map[string]string{}, Info{}},
		// FakeRoot ends the file with 0A, which makes the cell 000F420A.
		"bcm2835": {map[string]string{"sys/devices/host/of_node/clock-frequency": "\x00\x0F\x42"}, Info{Clock: 999_946}},
		"monitor": {map[string]string{"sys/class/drm/card0-DP-1/ddc": "-> sys/devices/host/i2c-1"}, Info{Display: true}},
	} {
		root := bench(t, adapter, c.files)
		for bus, name := range map[string]string{"i2c-1": adapter, "i2c-6": "i2c-1-mux (chan_id 1)"} {
			c.want.Name = name
			c.want.Adapter = adapter
			if got := describe(root, bus); got != c.want {
				t.Errorf("%s is %+v, want %+v", bus, got, c.want)
			}
		}
	}
}

func TestMuxWarnings(t *testing.T) {
	for _, c := range []struct {
		bus, first, second string
		want               []string
	}{
		{"i2c-5", "-1", "-1", []string{"1-0071"}},
		{"i2c-5", "-1", "-2", nil},
		{"i2c-7", "0", "-2", []string{"1-0070"}},
		{"i2c-1", "-1", "-1", []string{"1-0070", "1-0071"}},
		{"i2c-1", "-2", "", nil},
	} {
		root := bench(t, "i2c-tiny-usb", map[string]string{
			"sys/devices/host/i2c-1/1-0070/idle_state": c.first,
			"sys/devices/host/i2c-1/1-0071/idle_state": c.second,
		})
		got := nodeOf(root, c.bus).muxWarnings()
		if !slices.EqualFunc(got, c.want, func(text, mux string) bool { return strings.Contains(text, mux+"/idle_state") }) {
			t.Errorf("%+v: %q", c, got)
		}
	}
}

func TestABusHasGoneOnceAChannelHas(t *testing.T) {
	root := bench(t, "i2c-tiny-usb", map[string]string{})
	parentGone := nodeOf(root, "i2c-1").watch()
	otherGone := nodeOf(root, "i2c-5").watch()
	if parentGone() {
		t.Error("the bus has gone at the start")
	}
	if err := os.RemoveAll(filepath.Join(root, "sys/devices/host/i2c-1/i2c-8")); err != nil {
		t.Fatal(err)
	}
	if !parentGone() || otherGone() {
		t.Errorf("the parent: %v; another channel: %v", parentGone(), otherGone())
	}
}

func TestDevicePath(t *testing.T) {
	for name, want := range map[string]string{
		"1": "/dev/i2c-1", "i2c-01": "/dev/i2c-1", "/dev/i2c-bench": "/dev/i2c-bench", "i2c-": "i2c-", "sim": "sim",
	} {
		if got := DevicePath(name); got != want {
			t.Errorf("%s is %s", name, got)
		}
	}
}
