package transport

import (
	"path/filepath"
	"strings"
)

// listAdapters goes by name, since asking IOKit needs cgo. USB drivers put "usb" in theirs.
func listAdapters() ([]Adapter, error) {
	paths, err := filepath.Glob("/dev/cu.*")
	var adapters []Adapter
	for _, path := range paths {
		adapter := Adapter{Path: path, Kind: Serial}
		if strings.Contains(strings.ToLower(path), "usb") {
			adapter.Kind = USBSerial
		}
		adapters = append(adapters, adapter)
	}
	return adapters, err
}
