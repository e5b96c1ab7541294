package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/pkg/visca"
)

// viscaBauds are the rates that VISCA cameras use. The VD1010 documents only 9600.
var viscaBauds = []int{2400, 4800, 9600, 19200, 38400, 57600, 115200}

// viscaCommands holds the flags that all visca commands share.
type viscaCommands struct {
	*app
	serial        serialFlags
	opts          visca.Options
	noWait, force bool
}

// newVisca leaves the other commands out, if wanted names one.
func newVisca(a *app, wanted string) *cobra.Command {
	v := &viscaCommands{app: a, opts: visca.DefaultOptions()}
	v.serial = serialFlags{family: "VISCA", baud: v.opts.Baud}
	cmd := group("visca", "Control a VD1010 zoom block", `
camctl visca zoom direct 2590
camctl visca zoom direct 2.5x
camctl visca focus auto
camctl visca wb indoor
camctl visca inquire zoom`)
	cmd.Long = cmd.Short + ".\n\n" + hexRule
	v.serial.addTo(cmd, viscaBauds, "the camera's rate")
	cmd.PersistentFlags().Var(intFlag(&v.opts.Address, 1, 7), "address", "the camera's address, 1..7")
	cmd.PersistentFlags().Var(intFlag(&v.opts.Retries, 0, 100), "retries", "limit on repeats after error 01 or 02 or a missing reply, for a noisy line")
	cmd.PersistentFlags().BoolVar(&v.noWait, "no-wait", false, "return when the camera accepts a command, not when it completes it")

	if wanted == "inquire" {
		cmd.AddCommand(v.newInquire())
	} else if only := v.tableCommands(func(name string) bool { return name == wanted }); len(only) > 0 {
		cmd.AddCommand(only...)
	} else {
		all := append(v.tableCommands(func(string) bool { return true }), v.newSend(), v.newSave(), v.newRestore())
		afterWB := slices.IndexFunc(all, func(c *cobra.Command) bool { return c.Name() == "wb" }) + 1
		cmd.AddCommand(slices.Insert(all, afterWB, v.newInquire())...)
	}
	return cmd
}

// with opens the camera for the length of one action.
func (v *viscaCommands) with(cmd *cobra.Command, action func(context.Context, *visca.Camera) error) error {
	if err := v.serial.resolve(v.app, cmd); err != nil {
		return err
	}
	v.opts.Baud, v.opts.LockWait, v.opts.Timeout = v.serial.baud, v.serial.lockWait, v.timeout
	v.opts.Trace, v.opts.Notify = v.traceWriter(), v.notify
	camera, err := visca.Open(cmd.Context(), v.serial.port, v.opts)
	if err != nil {
		return err
	}
	defer func() { _ = camera.Close() }()
	memory := memoryFor[visca.State](v.app, "visca", v.serial.port)
	camera.SetState(memory.load())
	err = action(cmd.Context(), camera)
	memory.save(camera.State())
	if errors.Is(err, visca.ErrNoAnswer) {
		return withHint(err, fmt.Sprintf("check --address (%d), --baud (%d), the 9-12 V supply, and TX and RX (crossed, 3.3 V)", v.opts.Address, v.opts.Baud))
	}
	return err
}

func (v *viscaCommands) addForce(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&v.force, "force", false, "allow an undocumented value in the baud rate register")
}

func (v *viscaCommands) checkHazard(hazardous bool) error {
	if hazardous && !v.force {
		return withHint(usagef("register 00 is the baud rate, and only the value 00 (9600) is documented"),
			"another value can leave the camera out of reach; --force writes it anyway")
	}
	return nil
}

func (v *viscaCommands) newSend() *cobra.Command {
	cmd := command("send BYTES...", "Send any packet, and print the replies", `
camctl visca send 81 09 04 47 FF`)
	cmd.Long = cmd.Short + ". The packet's first byte is its address, and it always waits for completion."
	v.addForce(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		packet, err := visca.ParsePacket(strings.Join(args, " "))
		if err != nil {
			return err
		}
		if err := v.checkHazard(packet.Hazardous()); err != nil {
			return err
		}
		return v.with(cmd, func(ctx context.Context, camera *visca.Camera) error {
			replies, err := camera.Send(ctx, packet)
			for _, reply := range replies {
				_ = v.result(reply.String(), map[string]string{"reply": reply.String()}) // Run reports a failed write
			}
			return err
		})
	}
	return cmd
}
