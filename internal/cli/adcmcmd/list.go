package adcmcmd

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

type listOptions struct{ output string }

func newList(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	opts := &listOptions{}
	cmd := cmdutil.Command("list [PATTERN|ADDRESS]", "List the registers, and the basis of each address", `
camctl adcm list
camctl adcm list 'AWB_*_MAX'
camctl adcm list exposure
camctl adcm list 0x0036
camctl adcm list -o map.csv`)
	cmd.Long = cmd.Short + `. It needs no camera.
PATTERN is part of a name or a description, or a whole name with * and ?.
ADDRESS shows the register and the fields that are there.

family    every sibling part that has the register agrees; not confirmed on a 1650
borrowed  the ADCM-2650's, where siblings differ; more likely wrong than right
your map  from --map
unknown   no address has been found`
	cmdutil.AddOutputFlag(cmd, &opts.output, "map.csv", "write a map to fill in, for --map: a file name, or - for stdout")
	cmd.RunE = camera.action(app, opts.run)
	return cmd
}

func (opts *listOptions) run(ctx context.Context, app *cmdutil.App, camera cameraFlags, args []string) error {
	registers := registersToList(app, camera.opts.Map, strings.ToLower(strings.Join(args, "")))
	if len(registers) == 0 {
		return cmdutil.Usagef("no register matches %q", args[0])
	}
	if output := opts.output; output != "" && (output != cmdutil.Stdio || !app.Out.JSON) {
		file := registerfile.FormatMap(registers)
		if err := camera.checkOutput(app, output, file); err != nil {
			return err
		}
		if err := checkKeepsAddresses(output, camera.opts.Map); err != nil {
			return err
		}
		saved := cmdutil.SavedResult{Path: output, Count: len(registers)}
		return app.WriteOutput(ctx, output, file, saved)
	}
	rows := [][]string{{"NAME", "ADDRESS", "BASIS", "ACCESS", "DESCRIPTION"}}
	var results []registerResult
	for _, r := range registers {
		result := describeRegister(r)
		result.Access = r.Access.String()
		result.Description = r.Description
		results = append(results, result)
		address := withBits(cmp.Or(result.Address, "-"), r)
		rows = append(rows, []string{r.String(), address, result.Basis, result.Access, r.Description})
	}
	return console.PrintList(app.Out, rows, results...)
}

// checkKeepsAddresses refuses to replace a map in which the user has filled in what the new one lacks.
func checkKeepsAddresses(path string, replacement adcm.Map) error {
	ignore := func(string) {}
	old, _ := registerfile.ParseMap(existingText(path), registerfile.Listener{Notify: ignore, Warn: ignore})
	for _, r := range old.Registers() {
		kept, _ := replacement.Lookup(r.String())
		if r.Basis == adcm.Mapped && (kept.Basis != r.Basis || kept.Address != r.Address || kept.Bits != r.Bits) {
			return hint.With(cmdutil.Usagef("%s has your address for %v, which would be lost", path, r),
				"add --map "+path+" to keep your addresses, or delete the file to start again")
		}
	}
	return nil
}

// registersToList returns the registers that match a pattern, and those at the address that it gives. Bare digits
// are an address only if they match no text, since they are also part of names such as CC_COEF_10.
func registersToList(app *cmdutil.App, m adcm.Map, pattern string) []adcm.Register {
	byText := slices.DeleteFunc(m.Registers(), func(r adcm.Register) bool { return !matchesRegister(pattern, r) })
	if len(byText) > 0 && !strings.Contains(pattern, "0x") {
		return byText
	}
	place, err := lookup(app, m, pattern)
	if err != nil || place.Name != "" {
		return byText
	}
	return slices.DeleteFunc(m.Registers(), func(r adcm.Register) bool {
		isThere := r.Basis != adcm.Unknown && compareLocations(r, place) == 0
		return !isThere && !matchesRegister(pattern, r)
	})
}

func matchesRegister(pattern string, r adcm.Register) bool {
	full := strings.ToLower(r.String())
	byName, _ := path.Match(pattern, strings.ToLower(r.Name))
	byFull, _ := path.Match(pattern, full)
	return byName || byFull || strings.Contains(full, pattern) ||
		strings.Contains(strings.ToLower(r.Description), pattern)
}
