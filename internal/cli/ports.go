package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/transport/devices"
)

// adapterResult is what --json prints for one device.
type adapterResult struct {
	Path         string       `json:"path"`
	Kind         devices.Kind `json:"kind"`
	Name         string       `json:"name,omitempty"`
	USBID        string       `json:"usb_id,omitempty"`
	SerialNumber string       `json:"serial_number,omitempty"`
	StablePath   string       `json:"stable_path,omitempty"`
	USBSocket    string       `json:"usb_socket,omitempty"`
}

func newPorts(app *cmdutil.App) *cobra.Command {
	cmd := cmdutil.Command("ports", "List the host's serial ports, I2C adapters and video devices, without opening any", `
camctl ports
camctl ports --json`)
	cmd.RunE = func(*cobra.Command, []string) error { return runPorts(app) }
	return cmd
}

func runPorts(app *cmdutil.App) error {
	adapters, err := devices.List()
	if err != nil {
		return err
	}
	adapters = append(adapters, devices.ListVideo()...)
	if len(adapters) == 0 {
		app.Out.Notice("no ports found; '--port sim' is a simulated camera")
		return nil
	}
	rows := [][]string{{"PATH", "KIND", "NAME", "USB ID", "SERIAL", "STABLE PATH"}}
	var results []adapterResult
	for _, p := range adapters {
		results = append(results, adapterResult{p.Path, p.Kind, p.Name, p.USBID, p.SerialNumber, p.StablePath, p.Socket()})
		name := cmp.Or(p.Name, "-")
		// An I2C bus has no stable path, so the socket is what tells two equal bridges apart.
		if p.Kind == devices.I2C && p.Socket() != "" {
			name += " in USB socket " + p.Socket()
		}
		rows = append(rows, []string{
			p.Path, string(p.Kind), name,
			cmp.Or(p.USBID, "-"), cmp.Or(p.SerialNumber, "-"), cmp.Or(p.StablePath, "-"),
		})
	}
	return console.PrintList(app.Out, rows, results...)
}
