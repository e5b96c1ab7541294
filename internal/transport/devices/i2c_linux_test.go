package devices

import (
	"errors"
	"fmt"
	"testing"

	"github.com/camctl/camctl/internal/transport/sysfile/sysfiletest"
	"github.com/camctl/camctl/internal/transport/wire"
)

// listBridges lists a host with an ACPI chip and, in each socket, a bridge with no serial number. The map gives each
// bridge's bus, and the next two numbers are its mux's channels.
func listBridges(t *testing.T, buses map[string]int) []Adapter {
	files := map[string]string{"sys/bus/i2c/devices/i2c-10EC5640:00/name": "10EC5640:00"}
	for socket, bus := range buses {
		usb := "sys/devices/usb1/" + socket
		dir := fmt.Sprint(usb, "/hid/i2c-", bus)
		files[usb+"/idVendor"] = "10c4"
		files[usb+"/idProduct"] = "ea90"
		files[dir+"/name"] = "CP2112"
		files[fmt.Sprint("sys/bus/i2c/devices/i2c-", bus)] = "-> " + dir
		for id := range 2 {
			channel := fmt.Sprint("/i2c-", bus+1+id)
			files[dir+channel+"/name"] = fmt.Sprintf("i2c-%d-mux (chan_id %d)", bus, id)
			files[dir+channel+"/mux_device"] = fmt.Sprintf("-> %s/%d-0070", dir, bus)
			files["sys/bus/i2c/devices"+channel] = "-> " + dir + channel
		}
	}
	return listI2C(sysfiletest.FakeRoot(t, files))
}

func TestEqualBridgesAreToldApart(t *testing.T) {
	got := listBridges(t, map[string]int{"1-1": 1, "1-2": 4})
	if len(got) != 6 {
		t.Fatalf("got %v", got)
	}
	for i, a := range got {
		if a.Path != fmt.Sprint("/dev/i2c-", i+1) || a.USBID != "10c4:ea90" || a.Socket() != fmt.Sprint("1-", 1+i/3) {
			t.Errorf("got %+v", a)
		}
	}
}

func TestAChannelIsFollowed(t *testing.T) {
	present := listBridges(t, map[string]int{"1-1": 1})
	locate := follow("/dev/i2c-3", "/dev/i2c-3", func() []Adapter { return present })
	present = listBridges(t, map[string]int{"1-2": 1})
	if path, err := locate(); !errors.Is(err, wire.ErrUnavailable) {
		t.Errorf("another bridge with its number gave %q, %v", path, err)
	}
	present = listBridges(t, map[string]int{"1-2": 1, "1-1": 8})
	if path, err := locate(); path != "/dev/i2c-10" {
		t.Errorf("got %q, %v", path, err)
	}
}
