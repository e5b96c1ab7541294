package devices

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/transport/wire"
)

// ErrReplaced matches the failure to find an adapter whose name now belongs to a new one.
var ErrReplaced = errors.New("is now another adapter")

// factorySerials are serial numbers that whole batches of adapters leave the factory with.
var factorySerials = []string{"0001", "A50285BI", "0123456789", "0123456789ABCDEF", "12345678"}

// Follow notes which adapter is behind port, which must be present. The result gives the path to open
// after a replug, or wire.ErrUnavailable while the adapter is away. A port that is no USB adapter keeps its name.
func Follow(port string) func() (string, error) {
	device, _ := filepath.EvalSymlinks(port)
	return follow(port, device, func() []Adapter {
		adapters, _ := listAdapters()
		return adapters
	})
}

// follow goes by the serial number for as long as that is unique, and otherwise by the USB socket.
func follow(port, device string, list func() []Adapter) func() (string, error) {
	adapters := list()
	at := slices.IndexFunc(adapters, func(a Adapter) bool { return a.Path == device && a.socket != "" })
	if at < 0 || strings.HasPrefix(port, byPath) || strings.HasPrefix(port, videoByPath) {
		return func() (string, error) { return port, nil }
	}
	ours := adapters[at]
	unique := ours.hasOwnSerial() && !ours.hasTwin(adapters)
	// An adapter that was there beside ours is no replacement for it, even if it comes back first and takes its name.
	neighbours := slices.Delete(slices.Clone(adapters), at, at+1)
	return func() (string, error) {
		present := list()
		alike := slices.DeleteFunc(slices.Clone(present), func(a Adapter) bool { return !a.resembles(ours) })
		// Once a twin has been seen, a lone adapter with this number could be either of them.
		if unique = unique && len(alike) <= 1; unique && len(alike) == 1 {
			ours = alike[0]
			return cmp.Or(ours.StablePath, ours.Path), nil
		}
		for _, a := range alike {
			if a.socket == ours.socket {
				return a.Path, nil
			}
		}
		if other, found := adapterAt(port, present); found && !slices.ContainsFunc(neighbours, other.isSameAs) {
			return "", wire.Unavailable("a new run uses the new adapter; to keep to the old one, name it by its /dev/serial or /dev/v4l link",
				"%s %w (%s) than the one that this run began with (%s)", port, ErrReplaced, other.identity(), ours.identity())
		}
		if len(alike) > 0 {
			return "", wire.Unavailable("plug it into the same USB socket as before",
				"%s is unplugged; %s is in another socket, and has no serial number of its own to show that it is the same adapter", port, alike[0].Path)
		}
		if _, taken := adapterAt(port, present); taken {
			return "", wire.Unavailable("check the adapter and its cable", "the adapter that was %s is unplugged, and another has that name now", port)
		}
		return "", wire.Unavailable("check the adapter and its cable", "%s: no such device, as its adapter is unplugged", port)
	}
}

// adapterAt finds the adapter that a name leads to now.
func adapterAt(port string, adapters []Adapter) (Adapter, bool) {
	device, _ := filepath.EvalSymlinks(port)
	at := slices.IndexFunc(adapters, func(a Adapter) bool { return a.Path == cmp.Or(device, port) })
	if at < 0 {
		return Adapter{}, false
	}
	return adapters[at], true
}

func (a Adapter) identity() string {
	return fmt.Sprintf("%s, serial number %s, USB socket %s", a.USBID, cmp.Or(a.SerialNumber, "none"), a.socket)
}

func (a Adapter) hasOwnSerial() bool {
	return strings.Trim(a.SerialNumber, "0") != "" && !slices.Contains(factorySerials, a.SerialNumber)
}

// isSameAs reports whether two listings show one adapter, as far as can be told.
func (a Adapter) isSameAs(b Adapter) bool {
	return a.resembles(b) && (a.hasOwnSerial() || a.socket == b.socket)
}

// resembles reports whether only the socket could tell two ports apart.
func (a Adapter) resembles(b Adapter) bool {
	return a.USBID == b.USBID && a.SerialNumber == b.SerialNumber && a.channel == b.channel
}

func (a Adapter) hasTwin(adapters []Adapter) bool {
	return slices.ContainsFunc(adapters, func(b Adapter) bool { return a.resembles(b) && a.socket != b.socket })
}
