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

// Follow notes which adapter is behind port, which must be present. The function that it returns gives the path to open
// after a replug, or wire.ErrUnavailable while the adapter is away. A port that is not a USB adapter keeps its name.
func Follow(port string) func() (string, error) {
	device, _ := filepath.EvalSymlinks(port)
	return follow(port, device, hostListing.current)
}

// follow is Follow for a port whose links lead to device, with list as the source of adapters.
func follow(port, device string, list func() []Adapter) func() (string, error) {
	adapters := list()
	at := slices.IndexFunc(adapters, func(a Adapter) bool { return a.Path == device && a.socket != "" })
	// A by-path link already names a socket, so the user wants whatever is plugged in there.
	if at < 0 || strings.HasPrefix(port, byPath) || strings.HasPrefix(port, videoByPath) {
		return func() (string, error) { return port, nil }
	}
	ours := adapters[at]
	f := &follower{
		port:           port,
		ours:           ours,
		serialIsUnique: ours.hasOwnSerial() && !ours.hasTwin(adapters),
		neighbours:     slices.Delete(slices.Clone(adapters), at, at+1),
	}
	return func() (string, error) { return f.find(list()) }
}

// follower recognises one USB adapter among those that are present. It goes by the serial number for as long as that
// is unique, and otherwise by the USB socket.
type follower struct {
	port string // port is the name that the user gave.
	ours Adapter
	// serialIsUnique turns false for good once two adapters with our serial number have been seen together, because
	// a lone adapter with that number could then be either of them.
	serialIsUnique bool
	// neighbours are the other adapters that were present at the start. One of them may come back first after a
	// replug and take our adapter's name, which does not mean that ours was replaced.
	neighbours []Adapter
}

// find returns the path at which our adapter is now.
func (f *follower) find(present []Adapter) (string, error) {
	alike := slices.DeleteFunc(slices.Clone(present), func(a Adapter) bool { return !a.resembles(f.ours) })
	if len(alike) > 1 {
		f.serialIsUnique = false
	}
	if f.serialIsUnique && len(alike) == 1 {
		f.ours = alike[0]
		return cmp.Or(f.ours.StablePath, f.ours.Path), nil
	}
	for _, a := range alike {
		if a.socket == f.ours.socket {
			return a.Path, nil
		}
	}
	return "", f.explainAbsence(present, alike)
}

// explainAbsence says why our adapter was not found. The adapters in alike resemble it, but are in other sockets.
func (f *follower) explainAbsence(present, alike []Adapter) error {
	const checkCable = "check the adapter and its cable"
	other, nameIsTaken := adapterAt(f.port, present)
	switch {
	case nameIsTaken && !slices.ContainsFunc(f.neighbours, other.isSameAs):
		advice := "a new run uses the new adapter; to keep to the old one, name it by its /dev/serial or /dev/v4l link"
		if f.ours.Kind == I2C {
			advice = "a new run uses the new adapter; 'camctl ports' shows which bus each one has"
		}
		return wire.Unavailable(advice,
			"%s %w (%s) than the one that this run began with (%s)",
			f.port, ErrReplaced, other.identity(), f.ours.identity())
	case len(alike) > 0:
		return wire.Unavailable("plug it into the same USB socket as before",
			"%s is unplugged; %s is in another socket, "+
				"and has no serial number of its own to show that it is the same adapter",
			f.port, alike[0].Path)
	case nameIsTaken:
		return wire.Unavailable(checkCable,
			"the adapter that was %s is unplugged, and another has that name now", f.port)
	}
	return wire.Unavailable(checkCable, "%s: no such device, as its adapter is unplugged", f.port)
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

// identity describes an adapter for an error message.
func (a Adapter) identity() string {
	return fmt.Sprintf("%s, serial number %s, USB socket %s", a.USBID, cmp.Or(a.SerialNumber, "none"), a.socket)
}

// hasOwnSerial is false if the serial number is missing, all zeros, or one that many adapters share.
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

// hasTwin reports whether an adapter in another socket resembles a.
func (a Adapter) hasTwin(adapters []Adapter) bool {
	return slices.ContainsFunc(adapters, func(b Adapter) bool { return a.resembles(b) && a.socket != b.socket })
}
