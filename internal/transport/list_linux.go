package transport

import (
	"os"
	"path/filepath"
	"strings"
)

// listAdapters reads sysfs. The serial library's own listing opens and reconfigures every ttyS port.
func listAdapters() ([]Adapter, error) { return append(listSerial("/"), listI2C("/")...), nil }

// listI2C also finds adapters that have no device yet because i2c-dev is not loaded.
func listI2C(root string) []Adapter {
	var adapters []Adapter
	buses, _ := filepath.Glob(filepath.Join(root, "sys/bus/i2c/devices/i2c-[0-9]*"))
	for _, bus := range buses {
		adapters = append(adapters, Adapter{Path: "/dev/" + filepath.Base(bus), Kind: I2C, Name: attribute(bus, "name")})
	}
	return adapters
}

func listSerial(root string) []Adapter {
	stable := map[string]string{}
	links, _ := filepath.Glob(filepath.Join(root, "dev/serial/by-id/*"))
	for _, link := range links {
		stable[linkedName(link)] = "/dev/serial/by-id/" + filepath.Base(link)
	}

	var adapters []Adapter
	devices, _ := filepath.Glob(filepath.Join(root, "sys/class/tty/*/device"))
	for _, device := range devices {
		tty := filepath.Dir(device)
		if attribute(tty, "type") == "0" {
			continue // a placeholder with no UART behind it
		}
		name := filepath.Base(tty)
		adapter := Adapter{Path: "/dev/" + name, Kind: Serial, StablePath: stable[name]}
		if usb := usbParent(device); usb != "" {
			adapter.Kind = USBSerial
			adapter.Name = strings.TrimSpace(attribute(usb, "manufacturer") + " " + attribute(usb, "product"))
			adapter.USBID = attribute(usb, "idVendor") + ":" + attribute(usb, "idProduct")
			adapter.SerialNumber = attribute(usb, "serial")
		}
		adapters = append(adapters, adapter)
	}
	return adapters
}

// usbParent returns the sysfs directory of the USB device that device is part of, if any.
func usbParent(device string) string {
	dir, err := filepath.EvalSymlinks(device)
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if attribute(dir, "idVendor") != "" {
			return dir
		}
	}
	return ""
}

func attribute(dir, name string) string {
	text, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSpace(string(text))
}

// linkedName is the last element of a symbolic link's target, or "" if there is no such link.
func linkedName(link string) string {
	target, err := os.Readlink(link)
	if err != nil {
		return ""
	}
	return filepath.Base(target)
}
