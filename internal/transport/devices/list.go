// Package devices finds the host's serial adapters, I2C buses and video devices without opening them, and finds a USB
// device again after it has been replugged. Start reading at list.go, and then follow.go.
package devices

import (
	"cmp"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/transport/wire"
)

// Kind is the sort of adapter behind a device.
type Kind string

// These are the kinds of adapter.
const (
	USBSerial Kind = "usb-serial"
	Serial    Kind = "serial"
	I2C       Kind = "i2c"
	Video     Kind = "video"
)

// Adapter describes a device that a camera could be connected to.
type Adapter struct {
	Path string
	Kind Kind
	// Name is the name of the product or of its driver.
	Name string
	// USBID has the form vendor:product.
	USBID        string
	SerialNumber string
	// StablePath is a name that survives replugging, if the adapter has one.
	StablePath string

	// The remaining fields are only filled in on Linux.

	driver string
	// release is the USB device's bcdDevice, which tells some chips apart.
	release string
	// socket says where the USB device is plugged in. It is empty for other devices.
	socket string
	// channel says which of the USB device's ports this is.
	channel string
	// speed is the speed of the USB link, in Mbit/s.
	speed string
	// hasVideo is true if the USB device also has a video interface.
	hasVideo bool
}

// Socket says where a USB device is plugged in, such as "usb1-port2". It is "" for other devices, and except on Linux.
func (a Adapter) Socket() string { return a.socket }

// These directories hold udev's links.
const (
	byID   = "/dev/serial/by-id/"
	byPath = "/dev/serial/by-path/"
)

// List finds the host's serial and I2C adapters without opening any.
func List() ([]Adapter, error) {
	adapters, err := listAdapters()
	if err != nil {
		return nil, wire.Unavailable("", "cannot list the ports: %w", err)
	}
	return sorted(adapters), nil
}

// OfKind returns the adapters that are of one of the given kinds, in their order.
func OfKind(adapters []Adapter, kinds ...Kind) []Adapter {
	return slices.DeleteFunc(slices.Clone(adapters), func(a Adapter) bool { return !slices.Contains(kinds, a.Kind) })
}

// sorted puts USB first, and ttyUSB2 before ttyUSB10.
func sorted(adapters []Adapter) []Adapter {
	slices.SortFunc(adapters, func(a, b Adapter) int {
		return cmp.Or(cmp.Compare(b.Kind, a.Kind), cmp.Compare(len(a.Path), len(b.Path)), cmp.Compare(a.Path, b.Path))
	})
	return adapters
}

// label names an adapter for an error message.
func (a Adapter) label() string {
	if a.Name == "" {
		return a.Path
	}
	return a.Path + " (" + a.Name + ")"
}

// isSparePort reports whether a is a video board's second or later serial port. The camera is on the first.
func (a Adapter) isSparePort(adapters []Adapter) bool {
	return a.hasVideo && slices.ContainsFunc(adapters, func(b Adapter) bool {
		return b.Kind == a.Kind && b.socket == a.socket && b.channel < a.channel
	})
}

// OnlyUSBSerial picks the one USB serial adapter, or explains why there is no obvious choice.
func OnlyUSBSerial(adapters []Adapter) (string, error) {
	var usb []Adapter
	labels := map[Kind][]string{}
	for _, a := range adapters {
		if a.isSparePort(adapters) {
			continue
		}
		label := a.Path
		if a.Kind == USBSerial {
			usb = append(usb, a)
			label = a.label()
		}
		labels[a.Kind] = append(labels[a.Kind], label)
	}
	const hint = "name a port with --port or CAMCTL_PORT; '--port sim' is a simulated camera"
	switch {
	case len(usb) == 1:
		return usb[0].Path, nil
	case len(usb) > 1:
		return "", wire.Unavailable(hint+"; 'camctl detect' shows which camera is on which",
			"several USB serial adapters found: %s", strings.Join(labels[USBSerial], ", "))
	case len(labels[Serial]) > 0:
		return "", wire.Unavailable(hint, "no USB serial adapter found; other ports: %s", strings.Join(labels[Serial], ", "))
	}
	return "", wire.Unavailable(hint, "no USB serial adapter found")
}
