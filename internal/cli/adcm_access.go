package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

func (d *adcmCommands) newRead() *cobra.Command {
	cmd := command("read REG...", "Print registers' values, one a line", `
camctl adcm read REV 0x0036
camctl adcm read sensor:IDENT --allow-borrowed`)
	cmd.ValidArgsFunction = d.completeRegisters(math.MaxInt)
	cmd.RunE = d.action(func(cmd *cobra.Command, args []string) error {
		var registers []adcm.Register
		for _, arg := range args {
			r, err := d.lookup(arg)
			if err = cmp.Or(err, d.opts.CheckRead(r)); err != nil {
				return err
			}
			registers = append(registers, r)
		}
		entries, err := d.readAll(cmd, registers)
		if err != nil {
			return err
		}
		for _, e := range entries {
			if e.Basis == adcm.Borrowed {
				d.notice("%v's address %s is %v", e.Register, adcm.Hex(e.Space, e.Address), adcm.ErrBorrowed)
			}
		}
		return d.printEntries(entries)
	})
	return cmd
}

func (d *adcmCommands) readAll(cmd *cobra.Command, registers []adcm.Register) ([]registerfile.Entry, error) {
	var entries []registerfile.Entry
	err := d.with(cmd, func(ctx context.Context, camera *adcm.Camera) error {
		for _, r := range registers {
			value, err := camera.Read(ctx, r)
			if err != nil {
				return err
			}
			entries = append(entries, registerfile.Entry{Register: r, Value: value})
		}
		return nil
	})
	return entries, err
}

func (d *adcmCommands) printEntries(entries []registerfile.Entry) error {
	for _, e := range entries {
		result := describeEntry(e)
		if err := d.result(result.Value, result); err != nil {
			return err
		}
	}
	return nil
}

func (d *adcmCommands) addNoVerify(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&d.opts.NoVerify, "no-verify", false, "do not read back what was written")
}

func (d *adcmCommands) newWrite() *cobra.Command {
	var mask uint16
	cmd := command("write REG VALUE", "Write a register, and read it back", `
camctl adcm write 0x0036 8
camctl adcm write AE_TARGET 0x0050 --mask 0x00FF --allow-borrowed`)
	cmd.ValidArgsFunction = d.completeRegisters(1)
	cmd.Flags().Var(checkedFlag[uint16]{&mask, "M", adcm.ParseNumber}, "mask", "change only these bits")
	d.addNoVerify(cmd)
	cmd.RunE = d.action(func(cmd *cobra.Command, args []string) error {
		masked := anyChanged(cmd, "mask")
		if masked && mask == 0 {
			return usagef("--mask 0 would change nothing")
		}
		r, lookupErr := d.lookup(args[0])
		value, err := adcm.ParseNumber(args[1])
		if err = cmp.Or(lookupErr, err, d.opts.CheckWrite(r, adcm.Value(max(value, mask)))); err != nil {
			return err
		}
		if masked && value&^mask != 0 {
			d.notice("%s has bits outside the mask, which are not written", args[1])
			value &= mask
		}
		written := registerfile.Entry{Register: r, Value: adcm.Value(value)}
		result := struct {
			registerResult
			Mask string `json:"mask,omitempty"`
		}{registerResult: describeEntry(written)}
		text := fmt.Sprintf("wrote %s to %v", result.Value, r)
		err = d.with(cmd, func(ctx context.Context, camera *adcm.Camera) error {
			if !masked {
				return camera.Write(ctx, r, written.Value)
			}
			result.Mask = adcm.Hex(r.Space, adcm.Value(mask))
			text += ", under the mask " + result.Mask
			return camera.WriteMasked(ctx, r, written.Value, adcm.Value(mask))
		})
		if err != nil {
			return err
		}
		return d.done(text, result)
	})
	return cmd
}

func (d *adcmCommands) newList() *cobra.Command {
	cmd := command("list [PATTERN]", "List the registers, and the basis of each address", `
camctl adcm list
camctl adcm list 'AWB_*_MAX'
camctl adcm list exposure`)
	cmd.Long = cmd.Short + `. It needs no camera.
PATTERN is part of a name or a description, or a whole name with * and ?.

family    every sibling part that has the register agrees; not confirmed on a 1650
borrowed  the ADCM-2650's address, where siblings differ; it may well be wrong
your map  from --map
unknown   no address has been found`
	cmd.RunE = d.action(func(_ *cobra.Command, args []string) error {
		pattern := strings.ToLower(strings.Join(args, ""))
		rows := [][]string{{"NAME", "ADDRESS", "BASIS", "ACCESS", "DESCRIPTION"}}
		var results []registerResult
		for _, r := range d.opts.Map.Registers() {
			if matchesRegister(pattern, r) {
				result := describeRegister(r)
				result.Access, result.Description = r.Access.String(), r.Description
				results = append(results, result)
				rows = append(rows, []string{r.String(), cmp.Or(result.Address, "-"), result.Basis, result.Access, r.Description})
			}
		}
		if len(results) == 0 {
			return usagef("no register matches %q", args[0])
		}
		return printList(d.console, rows, results)
	})
	return cmd
}

func matchesRegister(pattern string, r adcm.Register) bool {
	full := strings.ToLower(r.String())
	byName, _ := path.Match(pattern, strings.ToLower(r.Name))
	byFull, _ := path.Match(pattern, full)
	return byName || byFull || strings.Contains(full, pattern) || strings.Contains(strings.ToLower(r.Description), pattern)
}

func (d *adcmCommands) newInfo() *cobra.Command {
	cmd := command("info", "Show the adapter and the chip's revision", `
camctl adcm info`)
	cmd.RunE = d.action(func(cmd *cobra.Command, _ []string) error {
		var info adcm.Info
		err := d.with(cmd, func(ctx context.Context, camera *adcm.Camera) (err error) {
			info, err = camera.Info(ctx)
			return err
		})
		if err != nil {
			return err
		}
		result := struct {
			Bus       string `json:"bus"`
			Adapter   string `json:"adapter"`
			Transfers string `json:"transfers"`
			Addr      string `json:"addr"`
			Rev       string `json:"rev"`
			Sibling   string `json:"sibling,omitempty"`
		}{info.Bus, info.Adapter, "i2c", i2cAddress(d.opts.Address).String(), adcm.Hex(adcm.Pipeline, info.Revision), info.Sibling}
		if info.SMBusOnly {
			result.Transfers = "smbus"
		}
		if d.json {
			return d.result("", result)
		}
		return d.table([][]string{
			{"bus", result.Bus}, {"adapter", result.Adapter}, {"transfers", result.Transfers}, {"addr", result.Addr}, {"rev", result.Rev},
			{"sibling", cmp.Or(info.Sibling, "none known to have this REV") + " (the ADCM-1650's own REV is not published)"},
		})
	})
	return cmd
}
