package cli

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/transport"
)

type adapterResult struct {
	Path         string         `json:"path"`
	Kind         transport.Kind `json:"kind"`
	Name         string         `json:"name,omitempty"`
	USBID        string         `json:"usb_id,omitempty"`
	SerialNumber string         `json:"serial_number,omitempty"`
	StablePath   string         `json:"stable_path,omitempty"`
}

func newPorts(a *app) *cobra.Command {
	cmd := command("ports", "List the host's serial ports and I2C adapters, without opening any", `
camctl ports
camctl ports --json`)
	cmd.RunE = func(*cobra.Command, []string) error {
		adapters, err := transport.List()
		if err != nil {
			return err
		}
		return a.printAdapters(adapters)
	}
	return cmd
}

func (a *app) printAdapters(adapters []transport.Adapter) error {
	if len(adapters) == 0 {
		a.notice("no ports found; '--port sim' is a simulated camera")
		return nil
	}
	rows := [][]string{{"PATH", "KIND", "NAME", "USB ID", "SERIAL", "STABLE PATH"}}
	var results []adapterResult
	for _, p := range adapters {
		results = append(results, adapterResult(p))
		rows = append(rows, []string{
			p.Path, string(p.Kind), cmp.Or(p.Name, "-"), cmp.Or(p.USBID, "-"), cmp.Or(p.SerialNumber, "-"), cmp.Or(p.StablePath, "-"),
		})
	}
	return printList(a.console, rows, results)
}

// adapterPaths lists what completion should offer for a device.
func adapterPaths(kinds ...transport.Kind) []string {
	adapters, _ := transport.List()
	var paths []string
	for _, adapter := range adapters {
		if slices.Contains(kinds, adapter.Kind) {
			paths = append(paths, adapter.Path)
		}
	}
	return append(paths, transport.SimName)
}
