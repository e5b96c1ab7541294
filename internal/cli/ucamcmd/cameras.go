package ucamcmd

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/detect"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/pkg/ucam"
)

// wrongCount is the error for finding more or fewer cameras than --cameras asks for.
// It has the exit code of a camera that does not answer.
type wrongCount string

func (e wrongCount) Error() string { return string(e) }

func (wrongCount) Is(target error) bool { return target == ucam.ErrNoAnswer }

// addCameras adds --cameras to a command that has --port.
func addCameras(cmd *cobra.Command, count *int) {
	cmd.Flags().Var(flagtype.Int(count, 1, math.MaxInt), "cameras",
		"probe the --ports, or else every USB serial adapter, and use the uCAMs if there are exactly N")
	cmd.Args = cobra.MatchAll(func(cmd *cobra.Command, _ []string) error {
		if *count > 0 && cmd.Flags().Changed("port") {
			return cmdutil.Usagef("--port and --cameras cannot be used together; name the ports to probe in --ports")
		}
		return nil
	}, cmd.Args)
}

// findCameras probes the named ports, or else every USB serial adapter. If there are as many uCAMs as wanted,
// it returns their ports and their labels for %p.
func findCameras(ctx context.Context, app *cmdutil.App, named []string, want int) (ports, labels []string, err error) {
	adapters, err := app.Adapters()
	candidates := named
	if len(named) == 0 {
		if err != nil {
			return nil, nil, err
		}
		candidates = stableNames(adapters)
	}
	detector := detect.Detector{
		Cache: app.Cache(),
		Trace: func(port string) io.Writer { return app.Out.About(port).Trace() },
	}
	results := detector.Run(ctx, candidates)
	if ctx.Err() != nil { // A probe that was cut short says nothing about its port.
		return nil, nil, ctx.Err()
	}
	// Every candidate gets a label, so that a camera's own does not depend on which of the others answered.
	for i, label := range capture.Labels(candidates) {
		if results[i].Camera == detect.Ucam {
			ports = append(ports, candidates[i])
			labels = append(labels, label)
		}
	}
	if len(ports) != want {
		return nil, nil, countError(results, len(ports), want)
	}
	if len(ports) < len(results) {
		app.Out.Notify("found " + findings(results))
	}
	return ports, labels, nil
}

// stableNames names each USB serial adapter in a way that outlasts a reboot, if it has such a name.
func stableNames(adapters []devices.Adapter) (names []string) {
	for _, adapter := range devices.OfKind(adapters, devices.USBSerial) {
		names = append(names, cmp.Or(adapter.StablePath, adapter.Path))
	}
	return names
}

// countError returns a wrongCount error, with a hint that follows from what the probes found.
func countError(results []detect.Result, found, want int) error {
	err := wrongCount(fmt.Sprintf("--cameras %d, but found %d: %s", want, found, findings(results)))
	silent := func(r detect.Result) bool { return r.Camera == detect.None && r.Err == nil }
	switch {
	case found > want:
		return hint.With(err, "name the cameras to use in --ports")
	case slices.ContainsFunc(results, func(r detect.Result) bool { return r.Camera == detect.Busy }):
		return hint.With(err, "a port in use is not probed; --ports without --cameras waits for its turn")
	case slices.ContainsFunc(results, silent):
		return hint.With(err, "where nothing answered, check the supply, and TX and RX (crossed)")
	}
	return hint.With(err, "'camctl ports' lists the adapters that are plugged in")
}

// findings says in one line what each port has.
func findings(results []detect.Result) string {
	var parts []string
	for _, r := range results {
		switch {
		case r.Camera == detect.Ucam:
			parts = append(parts, "a uCAM on "+r.Port)
		case r.Camera == detect.Visca:
			parts = append(parts, "a VISCA camera on "+r.Port)
		case r.Camera == detect.Busy:
			parts = append(parts, r.Port+" in use by "+cmp.Or(r.Holder, "another program"))
		case r.Err != nil:
			parts = append(parts, r.Err.Error()) // The error's text already names the port.
		default:
			parts = append(parts, "no answer on "+r.Port)
		}
	}
	return cmp.Or(strings.Join(parts, "; "), "no USB serial adapter")
}
