package devices

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/transport/wire"
)

func TestFollow(t *testing.T) {
	// Each step lists the adapters present as TTY/SOCKET/SERIAL[/CHANNEL], and then what must be opened.
	present := func(step string) (adapters []Adapter) {
		for text := range strings.FieldsSeq(step) {
			f := strings.Split(text+"/", "/")
			adapters = append(adapters, Adapter{
				Path: f[0], socket: f[1], SerialNumber: f[2], channel: f[3], StablePath: "id-" + f[2] + f[3],
			})
		}
		return adapters
	}
	for name, c := range map[string]struct {
		port, start string
		steps       []string
	}{
		"a unique number moves":       {"u0", "u0/a/X", []string{">", "u0/a/Y>", "u0/a/Y u1/b/X>id-X"}},
		"twins":                       {"u0", "u0/a/X u1/b/X", []string{"u1/b/X>", "u0/b/X>", "u0/b/X u2/a/X>u2"}},
		"twins, named by their link":  {"id-X", "u0/a/X u1/b/X", []string{"u1/b/X>", "u0/a/X u1/b/X>u0"}},
		"a twin appears":              {"u0", "u0/a/X", []string{"u0/a/X u1/b/X>u0", "u1/b/X>"}},
		"a twin appears after a move": {"u0", "u0/a/X", []string{"u0/b/X>id-X", "u1/a/X u0/b/X>u0"}},
		"a factory number":            {"u0", "u0/a/0001", []string{"u1/b/0001>", "u1/a/0001>u1"}},
		"no number":                   {"u0", "u0/a/", []string{"u0/b/>", "u0/b/ u1/a/>u1"}},
		"two ports of one adapter":    {"u0", "u0/a/X/1 u1/a/X/0", []string{"u0/b/X/0 u1/b/X/1>id-X1"}},
		"no adapter":                  {"link", "u1/a/X", []string{">link"}},
		"named by its socket":         {byPath + "a", "u0/a/X", []string{"u0/b/X>" + byPath + "a"}},
	} {
		now := c.start
		next := follow(c.port, "u0", func() []Adapter { return present(now) })
		for _, step := range c.steps {
			var want string
			now, want, _ = strings.Cut(step, ">")
			if got, err := next(); got != want || errors.Is(err, wire.ErrUnavailable) != (want == "") {
				t.Errorf("%s, at %q: got %q, %v", name, step, got, err)
			}
		}
	}
}

func TestOnlyANewAdapterUnderOurNameNeedsARestart(t *testing.T) {
	ours := Adapter{Path: "u0", socket: "a", SerialNumber: "X"}
	neighbour := Adapter{Path: "u1", socket: "b", SerialNumber: "N"}
	for name, c := range map[string]struct {
		now     Adapter
		restart bool
		says    string
	}{
		"unplugged":                  {neighbour, false, "no such device"},
		"replaced":                   {Adapter{Path: "u0", socket: "a", SerialNumber: "Y"}, true, "serial number Y"},
		"a new one, by another name": {Adapter{Path: "u2", socket: "a", SerialNumber: "Y"}, false, "no such device"},
		"the neighbour has the name": {Adapter{Path: "u0", socket: "b", SerialNumber: "N"}, false, "another has that name"},
	} {
		present := []Adapter{ours, neighbour}
		find := follow("u0", "u0", func() []Adapter { return present })
		present = []Adapter{c.now}
		_, err := find()
		replaced := errors.Is(err, ErrReplaced)
		if !errors.Is(err, wire.ErrUnavailable) || replaced != c.restart || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRatesThatAChipCannotMake(t *testing.T) {
	both := []int{1843200, 3686400}
	for _, c := range []struct {
		adapter Adapter
		name    string
		refused []int
	}{
		{Adapter{driver: "ch341-uart"}, "CH340", both},
		{Adapter{USBID: "1a86:7523"}, "CH340", both},
		{Adapter{driver: "ftdi_sio", release: "0600"}, "FT232R", both},
		{Adapter{USBID: "0403:6001"}, "FT232R", both},
		{Adapter{driver: "ftdi_sio", USBID: "0403:6010", release: "0500"}, "FT2232D", both},
		{Adapter{driver: "ftdi_sio", USBID: "0403:6010", release: "0700"}, "FTDI Hi-Speed", nil},
		{Adapter{driver: "cp210x"}, "CP210x", nil},
		{Adapter{}, "", nil},
	} {
		chip := chipOf(c.adapter)
		refused := slices.DeleteFunc([]int{9600, 921600, 1228800, 1843200, 2000000, 3686400}, chip.canMake)
		if chip.name != c.name || !slices.Equal(refused, c.refused) {
			t.Errorf("%+v is %q, and refuses %v", c.adapter, chip.name, refused)
		}
	}
}

func TestMacOSCountsTwinNamesOnce(t *testing.T) {
	for names, want := range map[string]string{
		"Bluetooth-Incoming-Port SLAB_USBtoUART usbserial-0001": "/dev/cu.usbserial-0001",
		"usbserial-1410 wchusbserial1410":                       "/dev/cu.usbserial-1410",
		"usbmodem5301 wchusbserial5301":                         "/dev/cu.usbmodem5301",
		"SLAB_USBtoUART":                                        "/dev/cu.SLAB_USBtoUART",
		"usbserial-A1 wchusbserial1410":                         "",
		"SLAB_USBtoUART usbserial-1410 wchusbserial1410":        "",
	} {
		paths := strings.Fields("/dev/cu." + strings.ReplaceAll(names, " ", " /dev/cu."))
		if got, err := OnlyUSBSerial(macAdapters(paths)); got != want {
			t.Errorf("%s: got %q, %v", names, got, err)
		}
	}
}
