// Package adcmcmd holds the commands for the ADCM-1650, one to a file.
// Start with adcm.go, which has the flags that they share and opens the bus.
package adcmcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/portflag"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/i2c"
	"github.com/camctl/camctl/pkg/adcm"
)

// cameraFlags are the flags that all adcm commands share.
type cameraFlags struct {
	bus, mapFile     string
	opts             adcm.Options
	addressIsDecimal bool // addressIsDecimal is true if --addr was typed with no 0x.
}

// i2cAddress prints as users write it.
type i2cAddress uint16

func (a i2cAddress) String() string { return fmt.Sprintf("%#02x", uint16(a)) }

func (f *cameraFlags) parseI2CAddress(text string) (i2cAddress, error) {
	f.addressIsDecimal = !strings.ContainsAny(text, "xX")
	n, err := adcm.ParseNumber(text)
	if err == nil && (n < 0x08 || n > 0x77) {
		err = errors.New("must be in 0x08..0x77")
		if n > 0x77 && n <= 0xFF {
			err = fmt.Errorf("%w; without its read/write bit, that address is %v", err, i2cAddress(n>>1))
		}
	}
	return i2cAddress(n), err
}

// New makes the adcm group.
func New(app *cmdutil.App) *cobra.Command {
	camera := &cameraFlags{opts: adcm.DefaultOptions()}
	cmd := cmdutil.Group("adcm", "Read and write an ADCM-1650's registers (addresses borrowed from sibling parts)", `
camctl adcm info --bus sim
camctl adcm read REV 0x0036 --bus sim
camctl adcm list AE_`,
		newRead(app, camera), newWrite(app, camera), newDump(app, camera), newDiff(app, camera), newLoad(app, camera),
		newList(app, camera), newInfo(app, camera))
	cmd.Long = `Read and write an Agilent ADCM-1650's registers over I2C.

Its datasheet gives names, but no addresses and no wire format. Ours come from sibling parts and
have not been tried on a 1650. The borrowed pipeline addresses are more likely wrong than right:
'list' shows the basis of each, and --map supplies the truth.

REG is an address (0x0036), a mnemonic (AE_TARGET), or either behind "sensor:". Numbers are hex
after 0x, and otherwise decimal. A value may also be binary: 0b101.`
	flags := cmd.PersistentFlags()
	flags.Var(flagtype.Text(&camera.bus, "BUS"), "bus",
		"N, i2c-N, /dev/i2c-N, sim, or sim:FILE to keep the simulated registers")
	flags.Var(flagtype.Parsed((*i2cAddress)(&camera.opts.Address), "ADDR", camera.parseI2CAddress), "addr",
		"the camera's 7-bit I2C address")
	flags.Var(flagtype.Text(&camera.mapFile, "FILE"), "map",
		"a CSV of name,address that overrides the built-in addresses")
	flags.BoolVar(&camera.opts.AllowBorrowed, "allow-borrowed", false,
		"permit writes through an address that is only known from a sibling part")
	flags.BoolVar(&camera.opts.Force, "force", false, "override the EEPROM guard and a bound kernel driver")
	flags.BoolVar(&camera.opts.NoReadBit, "no-read-bit", false, "leave the read bit clear, as on the ADCM-2650")
	portflag.AddLockWait(cmd, &camera.opts.LockWait)
	portflag.CompleteDevice(cmd, "bus", cobra.ShellCompDirectiveNoFileComp, devices.I2C)
	return cmd
}

func addNoVerify(cmd *cobra.Command, camera *cameraFlags) {
	cmd.Flags().BoolVar(&camera.opts.NoVerify, "no-verify", false,
		"do not read back what was written, nor check the mailbox")
}

// runFunc is the body of an adcm command.
type runFunc func(ctx context.Context, app *cmdutil.App, camera cameraFlags, args []string) error

// action makes a cobra run function. It gives run its own copy of the flags, with the map loaded.
func (f *cameraFlags) action(app *cmdutil.App, run runFunc) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		camera, err := f.withMap(cmd, app)
		if err != nil {
			return err
		}
		// Nobody means 0x32 or 0x1C, but 50 and 28 are the camera's address with its 0x left off.
		if address := camera.opts.Address; camera.addressIsDecimal && (address == 50 || address == 28) {
			app.Out.Warn(fmt.Sprintf("--addr %d is decimal, which is %v; for hex, write 0x%d",
				address, i2cAddress(address), address))
		}
		return run(cmd.Context(), app, camera, args)
	}
}

// withMap returns the flags with the register map loaded, if --map or CAMCTL_ADCM_MAP names one.
func (f cameraFlags) withMap(cmd *cobra.Command, app *cmdutil.App) (_ cameraFlags, err error) {
	if path := cmp.Or(f.mapFile, app.Getenv("CAMCTL_ADCM_MAP")); path != "" {
		messages := listener(app, path)
		// Users check a map with list. Other commands leave out its notices, which would be the same in every run.
		if cmd.Name() != "list" {
			messages.Notify = func(string) {}
		}
		// A command that was not called is being completed by a shell, and must print nothing.
		if cmd.CalledAs() == "" {
			messages.Warn = func(string) {}
		}
		f.opts.Map, err = cmdutil.ParseFile(cmd.Context(), app, path, func(file []byte) (adcm.Map, error) {
			return registerfile.ParseMap(file, messages)
		})
	}
	return f, err
}

// readEntries reads a file of registers and values.
func (f cameraFlags) readEntries(ctx context.Context, app *cmdutil.App, path string,
	parse func([]byte, adcm.Map, registerfile.Listener) ([]registerfile.Entry, error),
) ([]registerfile.Entry, error) {
	return cmdutil.ParseFile(ctx, app, path, func(file []byte) ([]registerfile.Entry, error) {
		return parse(file, f.opts.Map, listener(app, path))
	})
}

// listener prints a parser's notices and warnings, each with the file's path in front.
func listener(app *cmdutil.App, path string) registerfile.Listener {
	return registerfile.Listener{
		Notify: func(message string) { app.Out.Notify(path + ": " + message) },
		Warn:   func(message string) { app.Out.Warn(path + ": " + message) },
	}
}

// session returns a session for the camera on the bus that the flags name. It does not open the bus.
func (f cameraFlags) session(app *cmdutil.App) (*session.Session[*adcm.Camera], error) {
	bus := cmp.Or(f.bus, app.Getenv("CAMCTL_I2C_BUS"))
	opts := f.opts
	if bus == "" {
		return nil, hint.With(cmdutil.Usagef("no I2C bus named: give --bus or CAMCTL_I2C_BUS"),
			"'camctl ports' lists the buses; '--bus sim' is a simulated camera")
	}
	app.Out.SetPort(bus)
	for _, warning := range i2c.MuxWarnings(bus) {
		app.Out.Warn(warning)
	}
	opts.Timeout = app.Timeout
	opts.Trace = app.Out.Trace()
	opts.Notify = app.Out.Notify
	opts.Warn = app.Out.Warn
	return session.Adcm(bus, opts), nil
}

// withCamera opens the camera, runs action, and closes it. The bus stays locked throughout,
// because another process could otherwise change the selected register block or the sensor's mailbox.
func (f cameraFlags) withCamera(
	ctx context.Context, app *cmdutil.App, action func(context.Context, *adcm.Camera) error,
) error {
	device, err := f.session(app)
	if err != nil {
		return err
	}
	return device.Once(ctx, action)
}
