package devices

import (
	"regexp"
	"slices"
	"strings"
)

// This file is built on every system, so that its rules can be tested without a Mac.

// macAdapters classifies macOS's serial ports by their names, because asking IOKit needs cgo. USB drivers put "usb" in
// the name. A vendor's driver adds a second name for an adapter that Apple's also serves, and that one is left out.
func macAdapters(paths []string) []Adapter {
	apple := regexp.MustCompile(`^/dev/cu\.usb(?:serial-|modem)(.+)$`)
	vendor := regexp.MustCompile(`^/dev/cu\.(?:wchusbserial|PL2303G?-USBtoUART|SLAB_USBtoUART)(.*)$`)
	// unpaired holds the names from Apple's driver that no vendor's name has been matched with yet.
	var unpaired []string
	for _, path := range paths {
		if apple.MatchString(path) {
			unpaired = append(unpaired, path)
		}
	}
	var adapters []Adapter
	// Go in reverse order, so that the names with an ID are paired before Silicon Labs' names, which have none.
	for _, path := range slices.Backward(slices.Sorted(slices.Values(paths))) {
		if id := vendor.FindStringSubmatch(path); id != nil {
			twin := slices.IndexFunc(unpaired, func(other string) bool {
				sameID := apple.FindStringSubmatch(other)[1] == id[1]
				return sameID || strings.Contains(path, "SLAB") && strings.Contains(other, "usbserial")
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
