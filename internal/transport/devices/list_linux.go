package devices

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/transport/i2c"
	"github.com/camctl/camctl/internal/transport/sysfile"
)

// listAdapters reads sysfs itself, because the serial library's listing opens and reconfigures every ttyS port.
func listAdapters() ([]Adapter, error) { return append(listSerial("/"), listI2C("/")...), nil }

// listI2C lists the I2C buses, including those that have no device node yet because i2c-dev is not loaded.
func listI2C(root string) []Adapter {
	var adapters []Adapter
	// A bridge may have several adapters, which are told apart by their order in sysfs.
	adaptersOf := map[string]int{}
	for _, node := range i2c.Nodes(root) {
		adapter := Adapter{Path: node.Path(), Kind: I2C, Name: node.Name()}
		if usb := sysfile.USBParent(string(node)); usb != "" {
			if node == node.Adapter() {
				adaptersOf[usb]++
			}
			adapter.readUSBIdentity(usb, fmt.Sprint("i2c", adaptersOf[usb], node.Route()))
		}
		adapters = append(adapters, adapter)
	}
	return adapters
}

// linksIn maps each device's name to the first link to it in dir.
func linksIn(root, dir string) map[string]string {
	found := map[string]string{}
	links, _ := filepath.Glob(filepath.Join(root, dir, "*"))
	for _, link := range slices.Backward(links) {
		found[sysfile.LinkedName(link)] = dir + filepath.Base(link)
	}
	return found
}

// listSerial lists the serial ports in the sysfs under root.
func listSerial(root string) []Adapter {
	var adapters []Adapter
	// A glob for */device would read the directory of each of some 70 virtual consoles, at ten system calls each.
	ttys, _ := filepath.Glob(filepath.Join(root, "sys/class/tty/*"))
	for _, tty := range ttys {
		device := filepath.Join(tty, "device")
		if _, err := os.Lstat(device); err != nil {
			continue
		}
		// Type 0 is a placeholder with no UART behind it.
		if sysfile.Attribute(tty, "type") == "0" {
			continue
		}
		name := filepath.Base(tty)
		adapter := Adapter{Path: "/dev/" + name, Kind: Serial}
		if usb := sysfile.USBParent(device); usb != "" {
			adapter.Kind = USBSerial
			adapter.Name = strings.TrimSpace(sysfile.Attribute(usb, "manufacturer") + " " + sysfile.Attribute(usb, "product"))
			adapter.readUSBIdentity(usb, usbChannel(device))
			adapter.driver = sysfile.LinkedName(filepath.Join(device, "driver"))
			adapter.release = sysfile.Attribute(usb, "bcdDevice")
		}
		adapters = append(adapters, adapter)
	}
	addStablePaths(adapters, linksIn(root, byID), linksIn(root, byPath))
	return adapters
}

// readUSBIdentity fills in what an adapter is known by after a replug, from its USB device's sysfs directory.
func (a *Adapter) readUSBIdentity(usb, channel string) {
	a.USBID = sysfile.Attribute(usb, "idVendor") + ":" + sysfile.Attribute(usb, "idProduct")
	a.SerialNumber = sysfile.Attribute(usb, "serial")
	a.socket = usbSocket(usb)
	a.channel = channel
	a.speed = sysfile.Attribute(usb, "speed")
	const videoClass = "0e"
	interfaces, _ := filepath.Glob(filepath.Join(usb, "*:*"))
	a.hasVideo = slices.ContainsFunc(interfaces, func(dir string) bool {
		return sysfile.Attribute(dir, "bInterfaceClass") == videoClass
	})
}

// usbSocket names where a USB device is plugged in. A USB 3 socket is a pair of ports, one for each speed,
// so it goes by the lesser of their names.
func usbSocket(usb string) string {
	port := filepath.Join(usb, "port")
	if peer := sysfile.LinkedName(filepath.Join(port, "peer")); peer != "" {
		return min(sysfile.LinkedName(port), peer)
	}
	return filepath.Base(usb)
}

// addStablePaths gives each adapter its by-id link, or else its by-path link.
func addStablePaths(adapters []Adapter, ids, paths map[string]string) {
	for i, a := range adapters {
		name := filepath.Base(a.Path)
		adapters[i].StablePath = cmp.Or(ids[name], paths[name])
		// Adapters that look the same share one by-id link, which udev moves from one to the next.
		if a.hasTwin(adapters) {
			adapters[i].StablePath = paths[name]
		}
	}
}

// usbChannel identifies a port within its USB device, as INTERFACE.PORT. A tty's device is the interface itself for
// CDC-ACM, and otherwise a child of it.
func usbChannel(device string) string {
	dir, _ := filepath.EvalSymlinks(device)
	usbInterface := cmp.Or(
		sysfile.Attribute(dir, "bInterfaceNumber"),
		sysfile.Attribute(filepath.Dir(dir), "bInterfaceNumber"))
	return usbInterface + "." + sysfile.Attribute(dir, "port_number")
}
