// Package viscacmd holds the commands for the VD1010. Start with visca.go, which has the flags that they share and
// opens the camera. Most commands are made in table.go from the driver's command table.
package viscacmd

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/portflag"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/pkg/visca"
)

// bauds are the rates that VISCA cameras use. The VD1010 documents only 9600.
var bauds = []int{2400, 4800, 9600, 19200, 38400, 57600, 115200}

// cameraFlags are the flags that all visca commands share.
type cameraFlags struct {
	serial portflag.SerialFlags
	opts   visca.Options
	noWait bool
}

// New makes the visca group.
func New(app *cmdutil.App) *cobra.Command {
	camera := &cameraFlags{opts: visca.DefaultOptions()}
	camera.serial = portflag.SerialFlags{
		Family: "VISCA", Bauds: bauds, Faults: viscasim.Faults, Given: portflag.Line{Baud: camera.opts.Baud},
	}
	cmd := cmdutil.Group("visca", "Control a VD1010 zoom block", `
camctl visca zoom direct 2590
camctl visca zoom direct 2.5x
camctl visca focus auto
camctl visca wb indoor
camctl visca inquire zoom`)
	cmd.Long = cmd.Short + ".\n\n" + hexRule + " A value with a unit, such as 2.5x, is physical."
	camera.serial.AddTo(cmd, "the camera's rate")
	cmd.PersistentFlags().Var(flagtype.Int(&camera.opts.Address, 1, 7), "address", "the camera's address, 1..7")
	cmd.PersistentFlags().Var(flagtype.Int(&camera.opts.Retries, 0, 100), "retries",
		"limit on repeats after error 01 or 02 or a missing reply, for a noisy line")
	cmd.PersistentFlags().BoolVar(&camera.noWait, "no-wait", false,
		"return when the camera accepts a command, not when it completes it")

	addInGroups(cmd, append(tableCommands(app, camera),
		newInquire(app, camera), newSnap(app, camera), newView(app, camera), newCheck(app, camera),
		newSave(app, camera), newRestore(app, camera), newSend(app, camera)))
	return cmd
}

// session returns a session for the camera that the flags name. It does not open the port.
// The trace and the notices go to the console, unless f.opts already says where they go.
func (f cameraFlags) session(app *cmdutil.App) (*session.Session[*visca.Camera], error) {
	line, err := f.serial.Resolve(app)
	if err != nil {
		return nil, err
	}
	opts := f.opts
	opts.Baud = line.Baud
	opts.LockWait = line.LockWait
	opts.Timeout = app.Timeout
	if opts.Trace == nil {
		opts.Trace = app.Out.Trace()
	}
	if opts.Notify == nil {
		opts.Notify = app.Out.Notify
	}
	return session.Visca(line.Port, opts, app.Cache()), nil
}

// withCamera opens the camera, runs action, and closes it.
func (f cameraFlags) withCamera(
	ctx context.Context, app *cmdutil.App, action func(context.Context, *visca.Camera) error,
) error {
	control, err := f.session(app)
	if err != nil {
		return err
	}
	return control.Once(ctx, action)
}

func addForce(cmd *cobra.Command, force *bool) {
	cmd.Flags().BoolVar(force, "force", false, "allow an undocumented value in the baud rate register")
}

// checkHazard refuses a write that could put the camera out of reach, unless --force was given.
func checkHazard(hazardous, force bool) error {
	if hazardous && !force {
		return hint.With(cmdutil.Usagef("register 00 is the baud rate, and only the value 00 (9600) is documented"),
			"another value can leave the camera out of reach; --force writes it anyway")
	}
	return nil
}

func newSend(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("send BYTES...", "Send any packet, and print the replies", `
camctl visca send 81 09 04 47 FF
camctl visca send '8x 01 04 35 02 FF'`)
	cmd.Long = cmd.Short + `. It always waits for completion.
The packet's first byte is its address; 8x, as the datasheet prints it, stands for --address.`
	var force bool
	addForce(cmd, &force)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return runSend(cmd.Context(), app, *camera, args, force)
	}
	return cmd
}

// fillAddress puts the address in place of the x, if a packet starts with the datasheet's 8x.
func fillAddress(packet string, address int) string {
	header := regexp.MustCompile(`(?i)^[\s,:]*(0x)?8x`)
	return header.ReplaceAllString(packet, fmt.Sprint("8", address))
}

func runSend(ctx context.Context, app *cmdutil.App, camera cameraFlags, args []string, force bool) error {
	packet, err := visca.ParsePacket(fillAddress(strings.Join(args, " "), camera.opts.Address))
	if err != nil {
		return err
	}
	if err := checkHazard(packet.Hazardous(), force); err != nil {
		return err
	}
	return camera.withCamera(ctx, app, func(ctx context.Context, c *visca.Camera) error {
		replies, err := c.Send(ctx, packet)
		for _, reply := range replies {
			// Stdout remembers a failed write, and the run then ends with that error.
			_ = app.Out.Result(reply.String(), map[string]string{"reply": reply.String()})
		}
		return err
	})
}
