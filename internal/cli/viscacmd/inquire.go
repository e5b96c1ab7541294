package viscacmd

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/pkg/visca"
)

// readingResult is what --json prints for one inquiry.
type readingResult struct {
	Value   string  `json:"value,omitempty"`
	Number  *uint16 `json:"number,omitempty"`
	Meaning string  `json:"meaning,omitempty"`
	Error   string  `json:"error,omitempty"`
}

func readingResults(readings ...visca.Reading) map[string]readingResult {
	results := map[string]readingResult{}
	for _, r := range readings {
		result := readingResult{Value: r.Value, Meaning: r.Meaning}
		if r.Err != nil {
			result.Error = r.Err.Error()
		} else if r.Name != "version" {
			result.Number = &r.Code
		}
		results[r.Name] = result
	}
	return results
}

func newInquire(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("inquire [NAME...]", "Read one setting, several, or all", `
camctl visca inquire zoom
camctl visca inquire zoom focus wb
camctl visca inquire --json
camctl visca inquire zoom focus --duration 2s --interval 500ms --changes`)
	cmd.Long = `Read settings. One name prints a bare value that the setting's command takes back. Several, or
none for all, print a table with the physical meanings. With no names, an inquiry that the camera
refuses or ignores is marked and is not an error.

Names:`
	for line := range slices.Chunk(visca.Inquiries(), 9) {
		cmd.Long += "\n  " + strings.Join(line, " ")
	}
	cmd.ValidArgsFunction = cobra.FixedCompletions(visca.Inquiries(), cobra.ShellCompDirectiveNoFileComp)
	var watch cmdrun.WatchFlags
	watch.AddTo(cmd)
	cmd.Args = cobra.MatchAll(cmd.Args, checkInquiries)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return runInquire(cmd.Context(), app, *camera, watch, args)
	}
	return cmd
}

func checkInquiries(_ *cobra.Command, names []string) error {
	known := visca.Inquiries()
	for _, name := range names {
		if !slices.Contains(known, strings.ToLower(name)) {
			err := hint.With(cmdutil.Usagef("unknown inquiry %q", name), hint.NearestOrAll(name, known))
			return suggest.Value(err, name, suggest.Near(name, known)...)
		}
	}
	return nil
}

func runInquire(
	ctx context.Context, app *cmdutil.App, camera cameraFlags, watch cmdrun.WatchFlags, names []string,
) error {
	if watch.Repeats() {
		return watchReadings(ctx, app, camera, watch, names)
	}
	if len(names) == 1 && !app.Out.JSON {
		return inquireOne(ctx, app, camera, names[0])
	}
	return inquireSeveral(ctx, app, camera, names)
}

func inquireOne(ctx context.Context, app *cmdutil.App, camera cameraFlags, words ...string) error {
	return camera.withCamera(ctx, app, func(ctx context.Context, c *visca.Camera) error {
		reading, err := c.Inquire(ctx, words...)
		if err != nil {
			return err
		}
		return app.Out.Result(reading.Value, readingResults(reading)[reading.Name])
	})
}

// inquireSeveral prints a table of the named inquiries, or of all. One that fails is an error only if it was named.
func inquireSeveral(ctx context.Context, app *cmdutil.App, camera cameraFlags, names []string) error {
	return camera.withCamera(ctx, app, func(ctx context.Context, c *visca.Camera) error {
		readings, err := inquireAny(ctx, c, names)
		if err != nil {
			return err
		}
		var rows [][]string
		var failure error
		for _, r := range readings {
			if r.Err != nil {
				failure = cmp.Or(failure, r.Err)
				r.Value = "-"
				r.Meaning = briefError(r.Err)
			}
			rows = append(rows, []string{r.Name, r.Value, r.Meaning})
		}
		err = console.PrintList(app.Out, rows, readingResults(readings...))
		if len(names) > 0 {
			return cmp.Or(err, failure)
		}
		return err
	})
}

func watchReadings(
	ctx context.Context, app *cmdutil.App, camera cameraFlags, flags cmdrun.WatchFlags, names []string,
) error {
	control, err := camera.session(app)
	if err != nil {
		return err
	}
	defer func() { _ = control.Close() }()
	control.Exclusive = flags.Exclusive
	return cmdrun.Watch[visca.Reading]{
		Wait: control.Wait,
		Read: func(ctx context.Context) (readings []visca.Reading, err error) {
			err = control.Do(ctx, func(ctx context.Context, c *visca.Camera) (err error) {
				readings, err = inquireAny(ctx, c, names)
				return err
			})
			// A failed inquiry counts as an error only if the user asked for it by name.
			i := slices.IndexFunc(readings, func(r visca.Reading) bool { return r.Err != nil })
			if i >= 0 && len(names) > 0 {
				err = cmp.Or(err, readings[i].Err)
			}
			return readings, err
		},
		Text: func(r visca.Reading) (string, string) { return r.Name, cmp.Or(r.Value, "-") },
		JSON: func(time string, readings []visca.Reading) []any {
			object := map[string]any{"time": time}
			for name, result := range readingResults(readings...) {
				object[name] = result
			}
			return []any{object}
		},
	}.Run(ctx, app, flags)
}

// inquireAny asks the named inquiries, or all. Each reading has its own error, and inquireAny fails if all have one.
func inquireAny(ctx context.Context, camera *visca.Camera, names []string) ([]visca.Reading, error) {
	readings, err := camera.InquireAll(ctx, names...)
	if err == nil && !slices.ContainsFunc(readings, func(r visca.Reading) bool { return r.Err == nil }) {
		return nil, readings[0].Err
	}
	return readings, err
}

// briefError shortens an inquiry's error to fit in a cell of the table.
func briefError(err error) string {
	if refusal, refused := errors.AsType[visca.Refusal](err); refused {
		return "refused: " + refusal.Error()
	}
	if errors.Is(err, visca.ErrNoAnswer) {
		return "no answer"
	}
	return err.Error()
}
