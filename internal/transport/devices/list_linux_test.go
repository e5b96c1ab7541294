package devices

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/transport/sysfile/sysfiletest"
	"github.com/camctl/camctl/internal/transport/wire"
)

func TestListSerial(t *testing.T) {
	got := listSerial(sysfiletest.FakeRoot(t, map[string]string{
		"sys/devices/usb1/1-2/idVendor":                    "0403",
		"sys/devices/usb1/1-2/idProduct":                   "6001",
		"sys/devices/usb1/1-2/manufacturer":                "FTDI",
		"sys/devices/usb1/1-2/product":                     "FT232R",
		"sys/devices/usb1/1-2/serial":                      "A1",
		"sys/devices/usb1/1-2/1-2:1.0/ttyUSB0/dev":         "",
		"sys/devices/usb1/1-2/bcdDevice":                   "0600",
		"sys/devices/usb1/1-2/1-2:1.0/bInterfaceNumber":    "00",
		"sys/devices/usb1/1-2/1-2:1.0/ttyUSB0/port_number": "0",
		"sys/devices/usb1/1-2/1-2:1.0/ttyUSB0/driver":      "-> sys/bus/usb-serial/drivers/ftdi_sio",
		"sys/devices/pnp0/dev":                             "",
		"sys/class/tty/ttyUSB0/device":                     "-> sys/devices/usb1/1-2/1-2:1.0/ttyUSB0",
		"sys/class/tty/ttyS0/device":                       "-> sys/devices/pnp0",
		"sys/class/tty/ttyS0/type":                         "4",
		"sys/class/tty/ttyS1/device":                       "-> sys/devices/pnp0",
		"sys/class/tty/ttyS1/type":                         "0",
		"sys/class/tty/tty1/dev":                           "",
		"dev/serial/by-id/usb-FTDI-A1":                     "-> dev/ttyUSB0",
	}))
	want := []Adapter{
		{Path: "/dev/ttyS0", Kind: Serial},
		{
			Path: "/dev/ttyUSB0", Kind: USBSerial, Name: "FTDI FT232R", USBID: "0403:6001", SerialNumber: "A1",
			StablePath: "/dev/serial/by-id/usb-FTDI-A1",
			driver:     "ftdi_sio", release: "0600", socket: "1-2", channel: "00.0",
		},
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %v", got)
	}
	if path, err := OnlyUSBSerial(got); path != "/dev/ttyUSB0" {
		t.Errorf("chose %q: %v", path, err)
	}
	for text, adapters := range map[string][]Adapter{
		"no USB serial adapter found; other ports: /dev/ttyS0": got[:1],
		"/dev/ttyUSB0 (FTDI FT232R), /dev/ttyACM0":             append(got, Adapter{Path: "/dev/ttyACM0", Kind: USBSerial}),
	} {
		_, err := OnlyUSBSerial(adapters)
		if !errors.Is(err, wire.ErrUnavailable) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
}

func TestTwinsAreListedByPath(t *testing.T) {
	files := map[string]string{"dev/serial/by-id/usb-CP2102_0001": "-> dev/ttyUSB1"}
	for _, n := range []string{"0", "1"} {
		usb := "sys/devices/usb1/1-" + n
		files[usb+"/idVendor"] = "10c4"
		files[usb+"/serial"] = "0001"
		files[usb+"/if/tty/dev"] = ""
		files["sys/class/tty/ttyUSB"+n+"/device"] = "-> " + usb + "/if/tty"
		files["dev/serial/by-path/usb-"+n] = "-> dev/ttyUSB" + n
	}
	got := listSerial(sysfiletest.FakeRoot(t, files))
	if len(got) != 2 ||
		got[0].StablePath != "/dev/serial/by-path/usb-0" ||
		got[1].StablePath != "/dev/serial/by-path/usb-1" {
		t.Errorf("got %v", got)
	}
}
