package adcmcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

func newDiff(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("diff A.csv [B.csv]", "Compare two dumps, or one with the camera", `
camctl adcm dump 0x2000-0x207E -o before.csv
camctl adcm diff before.csv`)
	cmd.Long = cmd.Short + `. Two dumps need no camera.
Registers are matched by address. ` +
		`Each one that changed is printed with both values and the changed bits, and the exit code is then 7.
A register that only one file has gets a warning, and does not count as a change.`
	cmd.ValidArgsFunction = nil
	addNoVerify(cmd, camera)
	cmd.RunE = camera.action(app, runDiff)
	return cmd
}

func runDiff(ctx context.Context, app *cmdutil.App, camera cameraFlags, args []string) error {
	before, err := camera.readEntries(ctx, app, args[0], registerfile.ParseReadings)
	if err != nil {
		return err
	}
	var after []registerfile.Entry
	if len(args) == 1 {
		after, err = readAgain(ctx, app, camera, args[0], before)
	} else {
		after, err = camera.readEntries(ctx, app, args[1], registerfile.ParseReadings)
	}
	if err != nil {
		return err
	}
	pairs, onlyBefore := match(before, after)
	if len(pairs) == 0 {
		other := "the camera"
		if len(args) > 1 {
			other = args[1]
		}
		return cmdutil.InputError(args[0], errors.New("it has no register that can be compared with "+other))
	}
	if len(args) > 1 {
		_, onlyAfter := match(after, before)
		warnOfUnmatched(app, args[0], onlyBefore)
		warnOfUnmatched(app, args[1], onlyAfter)
	}
	changes := slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool { return p.changed() == 0 })
	inSensor := func(e registerfile.Entry) bool { return e.Space == adcm.Sensor }
	if slices.ContainsFunc(slices.Concat(before, after), inSensor) {
		changes = withoutMailbox(app, camera.opts.Map, changes)
	}
	switch {
	case len(changes) > 0:
		return cmp.Or(printChanges(app, camera.opts.Map, changes),
			cmdutil.Missedf("%d of %s changed", len(changes), plural.Count(len(pairs), "register")))
	case app.Out.JSON:
		return nil
	}
	return app.Out.Done(plural.Choose(len(pairs), "the 1 register did not change",
		fmt.Sprintf("none of %d registers changed", len(pairs))), nil)
}

// readAgain reads a dump's registers from the camera, in address order.
func readAgain(
	ctx context.Context, app *cmdutil.App, camera cameraFlags, path string, entries []registerfile.Entry,
) ([]registerfile.Entry, error) {
	var readable []registerfile.Entry
	for _, e := range entries {
		if e.Access == adcm.WriteOnly {
			app.Out.Notice("%v is write-only, so it is not compared", e.Register)
			continue
		}
		if err := camera.opts.CheckRead(e.Register); err != nil {
			return nil, cmdutil.InputError(path, fmt.Errorf("line %d: %w", e.Line, err))
		}
		readable = append(readable, e)
	}
	slices.SortStableFunc(readable, func(a, b registerfile.Entry) int {
		return compareLocations(a.Register, b.Register)
	})
	return readAll(ctx, app, camera, readable)
}

// pair is one register in both sources.
type pair struct{ before, after registerfile.Entry }

// changed returns the bits that differ, among those that both rows cover.
func (p pair) changed() adcm.Value {
	return (p.before.Value ^ p.after.Value) & p.shared()
}

// shared returns the bits that both rows cover. A row with no mask covers the whole register.
func (p pair) shared() adcm.Value {
	return cmp.Or(p.before.Mask, math.MaxUint16) & cmp.Or(p.after.Mask, math.MaxUint16)
}

// match pairs entries that share bits, in address order, and also gives those of before that have no partner.
func match(before, after []registerfile.Entry) (pairs []pair, unmatched []string) {
	partners := map[adcm.Register][]registerfile.Entry{}
	for _, e := range after {
		partners[registerfile.Location(e.Register)] = append(partners[registerfile.Location(e.Register)], e)
	}
	for _, e := range before {
		earlier := len(pairs)
		for _, partner := range partners[registerfile.Location(e.Register)] {
			if p := (pair{e, partner}); p.shared() != 0 {
				pairs = append(pairs, p)
			}
		}
		if len(pairs) == earlier {
			unmatched = append(unmatched, e.String())
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return compareLocations(a.before.Register, b.before.Register) })
	return pairs, unmatched
}

func warnOfUnmatched(app *cmdutil.App, path string, names []string) {
	const mostNamed = 4
	if len(names) == 0 {
		return
	}
	list := strings.Join(names[:min(len(names), mostNamed)], ", ")
	if len(names) > mostNamed {
		list += fmt.Sprintf(" and %d more", len(names)-mostNamed)
	}
	app.Out.Warn(fmt.Sprintf("only in %s, and so not compared: %s", path, list))
}

// withoutMailbox drops the changes that reading the sensor makes by itself.
func withoutMailbox(app *cmdutil.App, m adcm.Map, changes []pair) []pair {
	all := len(changes)
	changes = slices.DeleteFunc(changes, func(p pair) bool { return m.IsMailbox(p.before.Register) })
	if len(changes) < all {
		app.Out.Notice("the mailbox's registers are left out, since reading the sensor changes them")
	}
	return changes
}

func printChanges(app *cmdutil.App, m adcm.Map, changes []pair) error {
	type changeResult struct {
		registerResult
		Before  string `json:"before"`
		After   string `json:"after"`
		Changed string `json:"changed"`
	}
	rows := [][]string{{"ADDRESS", "NAME", "BEFORE", "AFTER", "CHANGED", "BITS"}}
	var results []changeResult
	var named []registerfile.Entry
	for _, p := range changes {
		e := p.before
		// The row takes its name from the second source if the first has none, or if only the second names a field.
		if e.Bits == 0 && (e.Name == "" || p.after.Bits != 0) {
			e.Register = p.after.Register
		}
		e = labelled(m, e)
		result := changeResult{describeLabelled(e), e.Hex(p.before.Value), e.Hex(p.after.Value), e.Hex(p.changed())}
		result.Bits = strings.Join(flagtype.Names(registerfile.Fields(p.changed())), ",")
		rows = append(rows, []string{
			registerfile.Location(e.Register).String(), cmp.Or(result.Name, "-"),
			result.Before, result.After, result.Changed, result.Bits,
		})
		results = append(results, result)
		named = append(named, e)
	}
	countBorrowed(app, named)
	return console.PrintList(app.Out, rows, results...)
}
