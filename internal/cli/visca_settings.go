package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/settingsfile"
	"github.com/camctl/camctl/pkg/visca"
)

func (v *viscaCommands) newSave() *cobra.Command {
	output := stdio
	cmd := command("save", "Write the camera's settings as a text file", `
camctl visca save -o bench.txt`)
	addOutputFlag(cmd, &output, "file name, or - for stdout")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := checkOutput(output); err != nil {
			return err
		}
		var readings []visca.Reading
		err := v.with(cmd, func(ctx context.Context, camera *visca.Camera) (err error) {
			readings, err = inquireAny(ctx, camera, visca.SettingNames())
			return err
		})
		if err != nil {
			return err
		}
		// A refusal is the camera's last word. Anything else would make a file with a chance gap in it.
		if i := slices.IndexFunc(readings, func(r visca.Reading) bool { return r.Err != nil && !isA[visca.Refusal](r.Err) }); i >= 0 {
			return readings[i].Err
		}
		file, omitted := settingsfile.Format(readings)
		if len(omitted) > 0 {
			v.notice("left out, as the camera gave no usable value: %s", strings.Join(omitted, ", "))
		}
		if output == stdio && v.json {
			return v.result("", readingResults(readings...))
		}
		return v.writeOutput(output, file, savedResult{output, len(readings) - len(omitted)})
	}
	return cmd
}

func (v *viscaCommands) newRestore() *cobra.Command {
	cmd := command("restore FILE", "Apply a settings file, and read it back", `
camctl visca save -o bench.txt
camctl visca restore bench.txt`)
	cmd.Long = cmd.Short + `. The whole file is checked before anything is sent.
Values that their mode makes meaningless are skipped. Registers, presets and user memory are never written.`
	cmd.ValidArgsFunction = nil
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := parseFile(v.app, args[0], settingsfile.Parse)
		if err != nil {
			return err
		}
		skipped := []string{}
		err = v.with(cmd, func(ctx context.Context, camera *visca.Camera) error {
			names, err := camera.Restore(ctx, settings)
			skipped = append(skipped, names...)
			return err
		})
		if err != nil {
			return err
		}
		if len(skipped) > 0 {
			v.notice("skipped, as their modes make them meaningless: %s", strings.Join(skipped, ", "))
		}
		restored := len(settings) - len(skipped)
		return v.done(fmt.Sprintf("restored and read back %d settings", restored), struct {
			Restored int      `json:"restored"`
			Skipped  []string `json:"skipped"`
		}{restored, skipped})
	}
	return cmd
}
