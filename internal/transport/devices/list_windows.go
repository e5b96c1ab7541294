package devices

import (
	"strings"

	"go.bug.st/serial/enumerator"
)

func listAdapters() ([]Adapter, error) {
	ports, err := enumerator.GetDetailedPortsList()
	var adapters []Adapter
	for _, port := range ports {
		adapter := Adapter{Path: port.Name, Kind: Serial, Name: port.Product, SerialNumber: port.SerialNumber}
		if port.IsUSB {
			adapter.Kind, adapter.USBID = USBSerial, strings.ToLower(port.VID+":"+port.PID)
		}
		adapters = append(adapters, adapter)
	}
	return adapters, err
}
