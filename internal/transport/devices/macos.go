package devices

import (
	"regexp"
	"slices"
	"strings"
)

// The rules for macOS are built on every system, so that they can be tested there.

// macAdapters goes by name, since asking IOKit needs cgo. USB drivers put "usb" in theirs. A vendor's
// driver adds a second name for an adapter that Apple's also serves, and that one is left out.
func macAdapters(paths []string) []Adapter {
	apple := regexp.MustCompile(`^/dev/cu\.usb(?:serial-|modem)(.+)$`)
	vendor := regexp.MustCompile(`^/dev/cu\.(?:wchusbserial|PL2303G?-USBtoUART|SLAB_USBtoUART)(.*)$`)
	var unpaired []string
	for _, path := range paths {
		if apple.MatchString(path) {
			unpaired = append(unpaired, path)
		}
	}
	var adapters []Adapter
	// Backwards, so that the names that carry an id are paired before Silicon Labs', which carry none.
	for _, path := range slices.Backward(slices.Sorted(slices.Values(paths))) {
		if id := vendor.FindStringSubmatch(path); id != nil {
			twin := slices.IndexFunc(unpaired, func(other string) bool {
				return apple.FindStringSubmatch(other)[1] == id[1] || strings.Contains(path, "SLAB") && strings.Contains(other, "usbserial")
			})
			if twin >= 0 {
				unpaired = slices.Delete(unpaired, twin, twin+1)
				continue
			}
		}
		adapter := Adapter{Path: path, Kind: Serial}
		if strings.Contains(strings.ToLower(path), "usb") {
			adapter.Kind = USBSerial
		}
		adapters = append(adapters, adapter)
	}
	return adapters
}
