package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/portflag"
	"github.com/camctl/camctl/internal/detect"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/pkg/ucam"
)

// detectResult is what --json prints for one port.
type detectResult struct {
	Port       string        `json:"port"`
	Camera     detect.Camera `json:"camera"`
	Rate       int           `json:"rate,omitempty"`
	Address    int           `json:"address,omitempty"`
	Version    string        `json:"version,omitempty"`
	StablePath string        `json:"stable_path,omitempty"`
	Holder     string        `json:"holder,omitempty"`
	Error      string        `json:"error,omitempty"`
}

// noCamera is an error with the exit code of a camera that does not answer.
type noCamera string

func (e noCamera) Error() string { return string(e) }

func (noCamera) Is(target error) bool { return target == ucam.ErrNoAnswer }

func newDetect(app *cmdutil.App) *cobra.Command {
	cmd := cmdutil.Command("detect [PORT...]", "Find out which camera is on which serial port", `
camctl detect sim
camctl detect sim --json`)
	cmd.Long = cmd.Short + `.

It probes the named ports, or else every USB serial adapter, all at once and within 5 s.
It sends bytes to every port that it probes, so name the ports if an adapter leads to other
equipment. A port that is in use gets none. It wakes a uCAM, and changes no camera's settings.
The exit code is 0 if it found a camera, and 4 if not.`
	cmd.ValidArgsFunction = func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		if names := portflag.CompleteFaults(typed, ucamsim.Faults); names != nil {
			return names, cobra.ShellCompDirectiveNoFileComp
		}
		adapters, _ := devices.List()
		return append(usbSerialPaths(adapters), transport.SimName), cobra.ShellCompDirectiveDefault
	}
	cmd.RunE = func(cmd *cobra.Command, ports []string) error { return runDetect(cmd.Context(), app, ports) }
	return cmd
}

func usbSerialPaths(adapters []devices.Adapter) (paths []string) {
	for _, adapter := range devices.OfKind(adapters, devices.USBSerial) {
		paths = append(paths, adapter.Path)
	}
	return paths
}

func runDetect(ctx context.Context, app *cmdutil.App, named []string) error {
	var ports []string
	for _, port := range named {
		if port == "" {
			return cmdutil.Usagef("a port's name cannot be empty")
		}
		if err := portflag.CheckPort(port, ucamsim.Faults); err != nil {
			return cmdutil.UsageError{Err: err}
		}
		if !slices.Contains(ports, port) {
			ports = append(ports, port)
		}
	}
	adapters, err := devices.List()
	if len(named) == 0 {
		ports = usbSerialPaths(adapters)
		if len(ports) == 0 {
			return cmp.Or(err, hint.With(noCamera("no USB serial adapter found"),
				"other ports are probed only if named; 'camctl ports' lists them"))
		}
	}
	detector := detect.Detector{
		Adapters: adapters,
		Cache:    app.Cache(),
		Trace:    func(port string) io.Writer { return app.Out.About(port).Trace() },
	}
	results := detector.Run(ctx, ports)
	if ctx.Err() != nil { // A probe that was cut short says nothing about its port, so print no results.
		return ctx.Err()
	}
	if err := printDetected(app.Out, results); err != nil || slices.ContainsFunc(results, detect.Result.Found) {
		return err
	}
	if slices.ContainsFunc(results, func(r detect.Result) bool { return r.Camera == detect.None && r.Err == nil }) {
		return hint.With(noCamera("no camera found"), "check the supply, and TX and RX (crossed); "+
			"'camctl ucam sync --scan' and 'camctl visca inquire' try harder on one port")
	}
	return noCamera("no camera found: no port could be probed")
}

func printDetected(out *console.Console, results []detect.Result) error {
	rows := [][]string{{"PORT", "CAMERA", "RATE", "DETAIL"}}
	var objects []detectResult
	for _, r := range results {
		object := detectResult{r.Port, r.Camera, r.Rate, r.Address, r.Version, r.StablePath, r.Holder, ""}
		if r.Err != nil {
			object.Error = r.Err.Error()
			reportPort(out, r)
		}
		rate := "-"
		if r.Rate != 0 {
			rate = strconv.Itoa(r.Rate)
		}
		rows = append(rows, []string{r.Port, string(r.Camera), rate, detailOf(r)})
		objects = append(objects, object)
	}
	return console.PrintList(out, rows, objects...)
}

// reportPort logs why a port could not be probed.
func reportPort(out *console.Console, r detect.Result) {
	if out.LogFormat == console.LogJSON {
		out.About(r.Port).Error(r.Err, 0)
	} else {
		out.Error(r.Err, 0) // The error's text already names the port.
	}
}

// detailOf returns the text of a result's DETAIL column.
func detailOf(r detect.Result) string {
	var parts []string
	if r.Address != 0 {
		parts = append(parts, fmt.Sprint("address ", r.Address))
	}
	if r.Version != "" {
		parts = append(parts, "version "+r.Version)
	}
	if r.Err != nil {
		parts = append(parts, "the port failed")
	}
	holder, _, several := strings.Cut(r.Holder, " and ")
	if several {
		holder += " and others"
	}
	return cmp.Or(strings.Join(parts, ", "), holder, "-")
}
