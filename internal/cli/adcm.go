package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/internal/suggest"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/adcm"
)

const mapHint = "give its address as a number, or in a --map FILE with the columns name,address"

// adcmCommands holds the flags that all adcm commands share.
type adcmCommands struct {
	*app
	bus, mapFile string
	opts         adcm.Options
}

// i2cAddress prints as users write it.
type i2cAddress uint16

func (a i2cAddress) String() string { return fmt.Sprintf("%#02x", uint16(a)) }

func parseI2CAddress(text string) (i2cAddress, error) {
	n, err := adcm.ParseNumber(text)
	if err == nil && (n < 0x08 || n > 0x77) {
		err = errors.New("must be in 0x08..0x77")
	}
	return i2cAddress(n), err
}

func newAdcm(a *app) *cobra.Command {
	d := &adcmCommands{app: a, opts: adcm.DefaultOptions()}
	cmd := group("adcm", "Read and write an ADCM-1650's registers (addresses borrowed from sibling parts)", `
camctl adcm info --bus sim
camctl adcm read REV 0x0036 --bus sim
camctl adcm list AE_`,
		d.newRead(), d.newWrite(), d.newDump(), d.newLoad(), d.newList(), d.newInfo())
	cmd.Long = `Read and write an Agilent ADCM-1650's registers over I2C.

Its datasheet gives names, but no addresses and no wire format. Ours come from sibling parts and
have not been tried on a 1650: 'list' shows the basis of each, and --map supplies the truth.

REG is an address (0x0036), a mnemonic (AE_TARGET), or either behind "sensor:". Numbers are hex
after 0x, and otherwise decimal.`
	flags := cmd.PersistentFlags()
	flags.Var(textFlag(&d.bus, "BUS"), "bus", "N, /dev/i2c-N, sim, or sim:FILE to keep the simulated registers")
	flags.Var(checkedFlag[i2cAddress]{(*i2cAddress)(&d.opts.Address), "ADDR", parseI2CAddress}, "addr", "the camera's 7-bit I2C address")
	flags.Var(textFlag(&d.mapFile, "FILE"), "map", "a CSV of name,address that overrides the built-in addresses")
	flags.BoolVar(&d.opts.AllowBorrowed, "allow-borrowed", false, "permit writes through an address that is only known from a sibling part")
	flags.BoolVar(&d.opts.Force, "force", false, "override the EEPROM guard and a bound kernel driver")
	flags.BoolVar(&d.opts.NoReadBit, "no-read-bit", false, "leave the read bit clear, as on the ADCM-2650")
	addLockWait(cmd, &d.opts.LockWait)
	_ = cmd.RegisterFlagCompletionFunc("bus", func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return adapterPaths(transport.I2C), cobra.ShellCompDirectiveNoFileComp
	})
	return cmd
}

// action makes a command's run function, which starts with the map and ends with a fitting hint.
func (d *adcmCommands) action(run func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := d.loadMap(cmd); err != nil {
			return err
		}
		switch err := run(cmd, args); {
		case errors.Is(err, adcm.ErrBorrowed):
			return withHint(err, "--allow-borrowed goes ahead; --map FILE supplies the true addresses")
		case errors.Is(err, adcm.ErrUnknownAddress):
			return withHint(err, mapHint)
		case errors.Is(err, transport.ErrNoAcknowledge):
			return withHint(err, "the module needs 2.8 V, ON/OFF high for 30 ms, and then MCLK (4-32 MHz) running; check --bus and --addr too")
		case errors.Is(err, adcm.ErrNoAnswer):
			return withHint(err, "the mailbox's addresses may be wrong for this part; --map FILE supplies the true ones")
		case errors.Is(err, adcm.ErrMismatch):
			return withHint(err, "the register may be read-only, have unused bits or change by itself; --no-verify skips the check")
		default:
			return err
		}
	}
}

func (d *adcmCommands) loadMap(cmd *cobra.Command) (err error) {
	if err = d.fromEnv(cmd.Flag("map"), "CAMCTL_ADCM_MAP"); err == nil && d.mapFile != "" {
		d.opts.Map, err = parseFile(d.app, d.mapFile, func(file []byte) (adcm.Map, error) {
			return registerfile.ParseMap(file, func(message string) {
				if cmd.Name() == "list" { // where a map is checked; on every command it would only nag
					d.notice("%s: %s", d.mapFile, message)
				}
			})
		})
	}
	return err
}

// with holds the bus for the length of one action, as the block and the mailbox are shared state.
func (d *adcmCommands) with(cmd *cobra.Command, action func(context.Context, *adcm.Camera) error) error {
	if err := d.fromEnv(cmd.Flag("bus"), "CAMCTL_I2C_BUS"); err != nil {
		return err
	}
	if d.bus == "" {
		return withHint(usagef("no I2C bus named: give --bus or CAMCTL_I2C_BUS"), "'camctl ports' lists the buses; '--bus sim' is a simulated camera")
	}
	d.opts.Timeout, d.opts.Trace, d.opts.Notify = d.timeout, d.traceWriter(), d.notify
	camera, err := adcm.Open(cmd.Context(), d.bus, d.opts)
	if err != nil {
		return err
	}
	err = action(cmd.Context(), camera)
	return cmp.Or(err, camera.Close())
}

func (d *adcmCommands) lookup(text string) (adcm.Register, error) {
	r, err := d.opts.Map.Lookup(text)
	if !errors.Is(err, adcm.ErrUnknownName) {
		return r, err
	}
	return r, withHint(err, cmp.Or(suggest.Nearest(text, d.registerNames()), "'camctl adcm list' shows the names"))
}

// registerNames lists every way to name a register: a sensor's goes with and without its prefix.
func (d *adcmCommands) registerNames() []string {
	var names []string
	for _, r := range d.opts.Map.Registers() {
		names = append(names, r.Name, r.String())
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// completeRegisters offers names for as many arguments as the command takes registers.
func (d *adcmCommands) completeRegisters(most int) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= most || d.loadMap(cmd) != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return d.registerNames(), cobra.ShellCompDirectiveNoFileComp
	}
}

type registerResult struct {
	Name        string      `json:"name,omitempty"`
	Space       string      `json:"space"`
	Address     string      `json:"address,omitempty"`
	Basis       string      `json:"basis"`
	Value       string      `json:"value,omitempty"`
	Number      *adcm.Value `json:"number,omitempty"`
	Access      string      `json:"access,omitempty"`
	Description string      `json:"description,omitempty"`
}

func describeRegister(r adcm.Register) registerResult {
	result := registerResult{Name: r.Name, Space: r.Space.String(), Basis: r.Basis.String()}
	if r.Basis != adcm.Unknown {
		result.Address = adcm.Hex(r.Space, r.Address)
	}
	return result
}

func describeEntry(e registerfile.Entry) registerResult {
	result := describeRegister(e.Register)
	result.Value, result.Number = adcm.Hex(e.Space, e.Value), &e.Value
	return result
}
