package viscacmd

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/settingsfile"
	"github.com/camctl/camctl/pkg/visca"
)

func newSave(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	output := cmdutil.Stdio
	cmd := cmdutil.Command("save", "Write the camera's settings as a text file", `
camctl visca save -o bench.txt`)
	cmdutil.AddOutputFlag(cmd, &output, "settings.txt", "file name, or - for stdout")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runSave(cmd.Context(), app, *camera, output) }
	return cmd
}

func runSave(ctx context.Context, app *cmdutil.App, camera cameraFlags, output string) error {
	if err := cmdutil.CheckOutput(output); err != nil {
		return err
	}
	var readings []visca.Reading
	err := camera.withCamera(ctx, app, func(ctx context.Context, c *visca.Camera) (err error) {
		readings, err = inquireAny(ctx, c, visca.SettingNames())
		return err
	})
	if err != nil {
		return err
	}
	// A setting that the camera refuses or ignores is left out of the file. A garbled answer fails the command instead,
	// since it may be mere noise, and the file would then lack a setting that the camera has.
	if i := slices.IndexFunc(readings, func(r visca.Reading) bool { return errors.Is(r.Err, visca.ErrBadReply) }); i >= 0 {
		return readings[i].Err
	}
	file, omitted := settingsfile.Format(readings)
	if len(omitted) > 0 {
		app.Out.Notice("left out, as the camera gave no usable value: %s", strings.Join(omitted, ", "))
	}
	if output == cmdutil.Stdio && app.Out.JSON {
		return app.Out.Result("", readingResults(readings...))
	}
	return app.WriteOutput(ctx, output, file, cmdutil.SavedResult{Path: output, Count: len(readings) - len(omitted)})
}

func newRestore(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	cmd := cmdutil.Command("restore FILE", "Apply a settings file, and read it back", `
camctl visca save -o bench.txt
camctl visca restore bench.txt`)
	cmd.Long = cmd.Short + `. The whole file is checked before anything is sent.
Values that their mode makes meaningless are skipped. Registers, presets and user memory are never written.`
	cmd.ValidArgsFunction = nil
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return runRestore(cmd.Context(), app, *camera, args[0]) }
	return cmd
}

func runRestore(ctx context.Context, app *cmdutil.App, camera cameraFlags, path string) error {
	settings, err := cmdutil.ParseFile(ctx, app, path, settingsfile.Parse)
	if err != nil {
		return err
	}
	for _, warning := range settings.Warnings() {
		app.Out.Warn(path + ": " + warning)
	}
	skipped := []string{}
	err = camera.withCamera(ctx, app, func(ctx context.Context, c *visca.Camera) error {
		names, err := c.Restore(ctx, settings)
		skipped = append(skipped, names...)
		return err
	})
	if err != nil {
		return err
	}
	if len(skipped) > 0 {
		app.Out.Notice("skipped, as their modes make them meaningless: %s", strings.Join(skipped, ", "))
	}
	restored := len(settings) - len(skipped)
	return app.Out.Done("restored and read back "+plural.Count(restored, "setting"), struct {
		Restored int      `json:"restored"`
		Skipped  []string `json:"skipped"`
	}{restored, skipped})
}
