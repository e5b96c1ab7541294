package adcmcmd

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

type dumpOptions struct {
	output  string
	mapOnly bool
}

func newDump(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	opts := &dumpOptions{output: cmdutil.Stdio}
	cmd := cmdutil.Command("dump [NAME|ADDRESS|RANGE]...", "Read many registers into a CSV that load takes back", `
camctl adcm dump -o registers.csv
camctl adcm dump REV 0x0036 0x0080-0x0096
camctl adcm dump sensor:0x00-0x27 --allow-borrowed`)
	cmd.Long = cmd.Short + `. A terminal gets a table.
With no argument it reads every register that has an address, or with --map-only those that your map gives.
The sensor's registers need --allow-borrowed, or a --map with the mailbox.
An address or a range FIRST-LAST is read and loaded by address. The names in its dump are only labels.`
	cmd.ValidArgsFunction = camera.completeRegisters(app, math.MaxInt)
	cmdutil.AddOutputFlag(cmd, &opts.output, "registers.csv", "file name, or - for stdout")
	cmd.Flags().BoolVar(&opts.mapOnly, "map-only", false, "read only the registers that your map gives")
	addNoVerify(cmd, camera)
	cmd.RunE = camera.action(app, opts.run)
	return cmd
}

func (opts *dumpOptions) run(ctx context.Context, app *cmdutil.App, camera cameraFlags, args []string) error {
	output := opts.output
	registers, err := opts.registers(app, camera, args)
	if err != nil {
		return err
	}
	entries := dumpEntries(camera.opts.Map, registers)
	for i, e := range entries {
		entries[i] = labelled(camera.opts.Map, e)
	}
	if err := camera.checkOutput(app, output, registerfile.FormatDump(entries)); err != nil {
		return err
	}
	entries, err = readAll(ctx, app, camera, entries)
	if err != nil {
		return err
	}
	countBorrowed(app, entries)
	switch {
	case output == cmdutil.Stdio && app.Out.JSON:
		return printEach(app, entries, describeEntry)
	case output == cmdutil.Stdio && app.Out.StdoutTerminal:
		return app.Out.Table(dumpRows(entries))
	}
	saved := cmdutil.SavedResult{Path: output, Count: len(entries)}
	return app.WriteOutput(ctx, output, registerfile.FormatDump(entries), saved)
}

// dumpEntries makes an entry of each register. One whose fields are dumped too keeps only its other bits,
// so that an edited dump cannot contradict itself. One with a write-only field could not be loaded, and is left out.
func dumpEntries(m adcm.Map, registers []adcm.Register) (entries []registerfile.Entry) {
	inFields := fieldBits(m, func(adcm.Register) bool { return true })
	writeOnly := fieldBits(m, func(r adcm.Register) bool { return r.Access == adcm.WriteOnly })
	for _, r := range registers {
		if writeOnly[registerfile.Location(r)] != 0 {
			continue
		}
		e := registerfile.Entry{Register: r, Mask: r.Bits}
		if taken := inFields[registerfile.Location(r)]; r.Name != "" && r.Bits == 0 && taken != 0 {
			e.Mask = registerfile.AllBits(r.Space) &^ taken
			if e.Mask == 0 {
				continue
			}
		}
		entries = append(entries, e)
	}
	return entries
}

// fieldBits returns, for each register's location, the bits of those fields in the map for which wanted is true.
func fieldBits(m adcm.Map, wanted func(adcm.Register) bool) map[adcm.Register]adcm.Value {
	bits := map[adcm.Register]adcm.Value{}
	for _, r := range m.Registers() {
		if wanted(r) {
			bits[registerfile.Location(r)] |= r.Bits
		}
	}
	return bits
}

// withBits adds a field's bits to its address, as a user would type them.
func withBits(address string, r adcm.Register) string {
	if r.Bits == 0 {
		return address
	}
	return fmt.Sprintf("%s[%v]", address, registerfile.FieldOf(r))
}

// labelled adds the name that the map has for an address given as a number.
func labelled(m adcm.Map, e registerfile.Entry) registerfile.Entry {
	if e.Name == "" && e.Bits == 0 {
		e.Label, _ = m.At(e.Space, e.Address)
	}
	return e
}

// countBorrowed tells the user how many of the entries rest on an address that is known only from a sibling part.
func countBorrowed(app *cmdutil.App, entries []registerfile.Entry) {
	var addresses, names int
	for _, e := range entries {
		if e.Basis == adcm.Borrowed {
			addresses++
		} else if e.Label.Basis == adcm.Borrowed {
			names++
		}
	}
	if addresses > 0 {
		app.Out.Notice("%d %s %v", addresses, plural.Choose(addresses, "address is", "addresses are"), adcm.ErrBorrowed)
	}
	if names > 0 {
		app.Out.Notice("%d %s %v", names, plural.Choose(names, "name is", "names are"), adcm.ErrBorrowed)
	}
}

func compareLocations(a, b adcm.Register) int {
	return cmp.Or(cmp.Compare(a.Space, b.Space), cmp.Compare(a.Address, b.Address))
}

func dumpRows(entries []registerfile.Entry) [][]string {
	rows := [][]string{{"ADDRESS", "VALUE", "NAME", "BASIS"}}
	for _, e := range entries {
		row := []string{withBits(registerfile.Location(e.Register).String(), e.Register), e.Hex(e.Value), "", ""}
		if known := cmp.Or(e.Label, e.Register); known.Name != "" {
			row[2] = known.Name
			row[3] = known.Basis.String()
		}
		rows = append(rows, row)
	}
	return rows
}
