package adcmcmd

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

type loadOptions struct{ sequence, dryRun bool }

func newLoad(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("load FILE", "Write the registers in a CSV, and read each back", `
camctl adcm dump -o registers.csv
camctl adcm load registers.csv --allow-borrowed
camctl adcm load registers.csv --allow-borrowed --dry-run`)
	cmd.Long = cmd.Short + `. It needs a value column, and a name or an address column.
A bits or mask column limits a row to those bits, and a delay column (30ms) waits after its row.
The whole file is checked before the first write. Read-only and mailbox registers are skipped,
and so are rows whose access is w1c or self-clearing.

With --sequence no row is skipped, and an address may repeat.`
	cmd.ValidArgsFunction = nil
	opts := &loadOptions{}
	cmd.Flags().BoolVar(&opts.sequence, "sequence", false, "write every row in order, with repeats and delays")
	cmd.Flags().BoolVar(&opts.dryRun, "dry-run", false, "print the writes, and open no bus")
	addNoVerify(cmd, camera)
	cmd.RunE = camera.action(app, opts.run)
	return cmd
}

func (opts *loadOptions) run(ctx context.Context, app *cmdutil.App, camera cameraFlags, args []string) error {
	path := args[0]
	parse := registerfile.ParseDump
	noun := "register"
	if opts.sequence {
		parse = registerfile.ParseSequence
		noun = "write"
	}
	entries, err := camera.readEntries(ctx, app, path, parse)
	if err != nil {
		return err
	}
	p, err := opts.plan(camera.opts, entries)
	if err != nil {
		return cmdutil.InputError(path, err)
	}
	if opts.dryRun {
		p.noteSkipped(app)
		return p.print(app)
	}
	write := func(ctx context.Context, c *adcm.Camera) error { return p.run(ctx, c, path, noun) }
	if err := camera.withCamera(ctx, app, write); err != nil {
		return err
	}
	p.noteSkipped(app)
	return app.Out.Done("loaded "+plural.Count(p.writes, noun), struct {
		Loaded  int      `json:"loaded"`
		Skipped []string `json:"skipped"`
	}{p.writes, p.skipped})
}

// loadPlan is what load will do, once the whole file has been checked.
type loadPlan struct {
	entries []registerfile.Entry // entries are the writes and delays, in order.
	writes  int                  // writes counts the entries that are more than a delay.
	skipped []string             // skipped names the rows that will not be written.
}

// plan decides which rows to write, and checks each of them without a camera. A skipped row keeps its delay.
func (opts *loadOptions) plan(camera adcm.Options, entries []registerfile.Entry) (loadPlan, error) {
	p := loadPlan{skipped: []string{}}
	statusBits := fieldBits(camera.Map, func(r adcm.Register) bool {
		return r.Access != adcm.ReadWrite && r.Access != adcm.WriteOnly
	})
	for _, e := range entries {
		if !opts.sequence && !e.DelayOnly {
			skip := e.Momentary || isSkipped(camera.Map, e.Register)
			// A whole register's value also holds its status bits, which must not be written back.
			bits := statusBits[registerfile.Location(e.Register)]
			if (e.Bits == 0 && e.Mask&bits != 0) || (e.Mask == 0 && bits != 0) {
				e.Mask = cmp.Or(e.Mask, registerfile.AllBits(e.Space)) &^ bits
				skip = skip || e.Mask == 0
			}
			if skip {
				p.skipped = append(p.skipped, e.String())
				if e.Delay == 0 {
					continue
				}
				e.DelayOnly = true
			}
		}
		p.entries = append(p.entries, e)
		if e.DelayOnly {
			continue
		}
		p.writes++
		if err := checkWrite(camera, e); err != nil {
			if e.Access == adcm.ReadOnly {
				err = hint.With(err, "a sequence skips no row: remove this one, or load the file without --sequence")
			}
			return p, fmt.Errorf("line %d: %w", e.Line, err)
		}
	}
	return p, nil
}

// isSkipped reports whether a register is read-only or part of the mailbox.
// It asks the map as well as the file, so that a row with only an address is covered too.
func isSkipped(m adcm.Map, r adcm.Register) bool {
	known, _ := m.At(r.Space, r.Address)
	return r.Access == adcm.ReadOnly || r.Name == "" && known.Access == adcm.ReadOnly || m.IsMailbox(r)
}

func (p loadPlan) noteSkipped(app *cmdutil.App) {
	if len(p.skipped) > 0 {
		app.Out.Notice("skipped, as read-only, flags or used only to reach the sensor: %s",
			strings.Join(p.skipped, ", "))
	}
}

// run carries out the plan. Its error says how far it got, with path as the file's name and noun for one write.
func (p loadPlan) run(ctx context.Context, c *adcm.Camera, path, noun string) error {
	// The chip is identified first, so that a missing camera is not blamed on the file's first line.
	if _, err := c.Info(ctx); err != nil {
		return err
	}
	done := 0
	for _, e := range p.entries {
		if !e.DelayOnly {
			if err := writeEntry(ctx, c, e); err != nil {
				return fmt.Errorf("loaded %d of %s, and stopped at line %d of %s (%v): %w",
					done, plural.Count(p.writes, noun), e.Line, path, e.Register, err)
			}
			done++
		}
		if e.Delay == 0 {
			continue
		}
		if err := ctxwait.Sleep(ctx, e.Delay); err != nil {
			return fmt.Errorf("loaded %d of %s, and stopped in the delay at line %d of %s: %w",
				done, plural.Count(p.writes, noun), e.Line, path, err)
		}
	}
	return nil
}

// print shows the plan, for --dry-run.
func (p loadPlan) print(app *cmdutil.App) error {
	type entryResult struct {
		Line int `json:"line"`
		*writeResult
		Delay float64 `json:"delay_ms,omitempty"`
	}
	rows := [][]string{{"LINE", "ADDRESS", "NAME", "VALUE", "MASK", "DELAY"}}
	var results []entryResult
	for _, e := range p.entries {
		result := entryResult{Line: e.Line, Delay: float64(e.Delay) / float64(time.Millisecond)}
		row := []string{strconv.Itoa(e.Line), "-", "-", "-", "-", "-"}
		if e.Mask != 0 {
			e.Value &= e.Mask
		}
		if !e.DelayOnly {
			e.Bits = 0 // The plan shows a field's value unshifted, beside its mask.
			write := describeWrite(e, registerfile.Field{})
			result.writeResult = &write
			row[1] = registerfile.Location(e.Register).String()
			row[2] = cmp.Or(e.Name, "-")
			row[3] = write.Value
			row[4] = cmp.Or(write.Mask, "-")
		}
		if e.Delay > 0 {
			row[5] = e.Delay.String()
		}
		rows = append(rows, row)
		results = append(results, result)
	}
	return console.PrintList(app.Out, rows, results...)
}
