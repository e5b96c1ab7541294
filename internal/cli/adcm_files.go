package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

func (d *adcmCommands) newDump() *cobra.Command {
	output := stdio
	cmd := command("dump [FIRST-LAST]", "Read many registers into a CSV that load takes back", `
camctl adcm dump -o registers.csv
camctl adcm dump 0x0080-0x0096
camctl adcm dump sensor:0x00-0x27 --allow-borrowed`)
	cmd.Long = cmd.Short + `. A terminal gets a table.
With no range it reads every register that has an address; the sensor's need --allow-borrowed or a --map.`
	addOutputFlag(cmd, &output, "file name, or - for stdout")
	cmd.RunE = d.action(func(cmd *cobra.Command, args []string) error {
		registers, err := d.toDump(args)
		if err = cmp.Or(err, checkOutput(output)); err != nil {
			return err
		}
		entries, err := d.readAll(cmd, registers)
		if err != nil {
			return err
		}
		if borrowed := len(slices.DeleteFunc(registers, func(r adcm.Register) bool { return r.Basis != adcm.Borrowed })); borrowed > 0 {
			d.notice("%d of these addresses are %v", borrowed, adcm.ErrBorrowed)
		}
		switch {
		case output == stdio && d.json:
			return d.printEntries(entries)
		case output == stdio && d.stdoutTerminal:
			return d.table(d.dumpRows(entries))
		}
		return d.writeOutput(output, registerfile.FormatDump(entries), savedResult{output, len(entries)})
	})
	return cmd
}

func (d *adcmCommands) dumpRows(entries []registerfile.Entry) [][]string {
	rows := [][]string{{"ADDRESS", "VALUE", "NAME", "BASIS"}}
	for _, e := range entries {
		row := []string{adcm.Register{Space: e.Space, Address: e.Address}.String(), adcm.Hex(e.Space, e.Value), "", ""}
		if known, found := d.opts.Map.At(e.Space, e.Address); found {
			row[2], row[3] = known.Name, known.Basis.String()
		}
		rows = append(rows, row)
	}
	return rows
}

// toDump lists registers in address order, so that each block is selected once.
func (d *adcmCommands) toDump(args []string) ([]adcm.Register, error) {
	if len(args) > 0 {
		return d.registerRange(args[0])
	}
	unreachable := d.opts.CheckRead(adcm.Register{Space: adcm.Sensor})
	if unreachable != nil {
		d.notice("the sensor's registers are left out; they need --allow-borrowed, or a --map with the mailbox")
	}
	registers := slices.DeleteFunc(d.opts.Map.Registers(), func(r adcm.Register) bool {
		return r.Basis == adcm.Unknown || r.Access == adcm.WriteOnly || r.Space == adcm.Sensor && unreachable != nil
	})
	slices.SortStableFunc(registers, func(a, b adcm.Register) int {
		return cmp.Or(cmp.Compare(a.Space, b.Space), cmp.Compare(a.Address, b.Address), cmp.Compare(a.Basis, b.Basis))
	})
	return slices.CompactFunc(registers, func(a, b adcm.Register) bool { return a.Space == b.Space && a.Address == b.Address }), nil
}

// registerRange gives registers by number, with no names: the user asked for addresses.
func (d *adcmCommands) registerRange(text string) ([]adcm.Register, error) {
	from, to, _ := strings.Cut(text, "-")
	if from == "" || to == "" {
		return nil, usagef("%q is not a range such as 0x0000-0x007E", text)
	}
	first, err := d.lookup(from)
	if err = cmp.Or(err, d.opts.CheckRead(first)); err != nil {
		return nil, err
	}
	if !strings.Contains(to, ":") {
		to = first.Space.String() + ":" + to
	}
	// The last address may be odd, as in 0x00-0x7F, since it is only a bound.
	_, bare, _ := strings.Cut(to, ":")
	if n, err := adcm.ParseNumber(bare); err == nil && strings.HasPrefix(to, "pipeline:") {
		to = fmt.Sprint(n &^ 1)
	}
	last, err := d.lookup(to)
	if err = cmp.Or(err, last.Check()); err != nil {
		return nil, err
	}
	if last.Space != first.Space || last.Address < first.Address {
		return nil, usagef("the range %s must run upwards, within one space", text)
	}
	var registers []adcm.Register
	for address := first.Address; address <= last.Address; address++ {
		if r := (adcm.Register{Space: first.Space, Address: address}); r.Check() == nil {
			known, _ := d.opts.Map.At(r.Space, address)
			if r.Access = known.Access; r.Access != adcm.WriteOnly {
				registers = append(registers, r)
			}
		}
	}
	return registers, nil
}

func (d *adcmCommands) newLoad() *cobra.Command {
	cmd := command("load FILE", "Write the registers in a CSV, and read each back", `
camctl adcm dump -o registers.csv
camctl adcm load registers.csv --allow-borrowed`)
	cmd.Long = cmd.Short + `. It needs a value column, and a name or an address column.
The whole file is checked before the first write. Read-only and mailbox registers are skipped,
and so are rows whose access is w1c or self-clearing.`
	cmd.ValidArgsFunction = nil
	d.addNoVerify(cmd)
	cmd.RunE = d.action(func(cmd *cobra.Command, args []string) error { return d.load(cmd, args[0]) })
	return cmd
}

func (d *adcmCommands) load(cmd *cobra.Command, path string) error {
	entries, err := parseFile(d.app, path, func(file []byte) ([]registerfile.Entry, error) {
		return registerfile.ParseDump(file, d.opts.Map, func(message string) { d.notice("%s: %s", path, message) })
	})
	if err != nil {
		return err
	}
	var writes []registerfile.Entry
	skipped := []string{}
	for _, e := range entries {
		if e.Momentary || d.isSkipped(e.Register) {
			skipped = append(skipped, e.String())
		} else if err := d.opts.CheckWrite(e.Register, e.Value); err != nil {
			return inputError(path, fmt.Errorf("line %d: %w", e.Line, err))
		} else {
			writes = append(writes, e)
		}
	}
	err = d.with(cmd, func(ctx context.Context, camera *adcm.Camera) error {
		if _, err := camera.Info(ctx); err != nil { // so that the wrong chip is not blamed on a line
			return err
		}
		for done, e := range writes {
			if err := camera.Write(ctx, e.Register, e.Value); err != nil {
				return fmt.Errorf("loaded %d of %d registers, and stopped at line %d of %s (%v): %w", done, len(writes), e.Line, path, e.Register, err)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(skipped) > 0 {
		d.notice("skipped, as read-only, flags or part of the mailbox: %s", strings.Join(skipped, ", "))
	}
	return d.done(fmt.Sprintf("loaded %d registers", len(writes)), struct {
		Loaded  int      `json:"loaded"`
		Skipped []string `json:"skipped"`
	}{len(writes), skipped})
}

// isSkipped goes by the map as well as the file, so that a row with only an address is covered too.
func (d *adcmCommands) isSkipped(r adcm.Register) bool {
	known, _ := d.opts.Map.At(r.Space, r.Address)
	return r.Access == adcm.ReadOnly || r.Name == "" && known.Access == adcm.ReadOnly || d.opts.Map.IsMailbox(r)
}
