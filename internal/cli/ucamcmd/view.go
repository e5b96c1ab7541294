package ucamcmd

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/view"
	"github.com/camctl/camctl/pkg/ucam"
)

type viewOptions struct {
	listen    string
	jpeg      ucam.SnapOptions
	settings  settingFlags
	exclusive bool
}

func newView(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	var opts viewOptions
	cmd := cmdutil.Command("view", "Serve a live picture with a sharpness meter, for focusing", `
camctl ucam view --baud 921600`)
	cmdrun.AddListenFlag(cmd, &opts.listen)
	addJPEGFlags(cmd, &opts.jpeg)
	opts.settings.addTo(cmd)
	camera.addSnapshotWait(cmd)
	cmdrun.AddExclusive(cmd, &opts.exclusive)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runView(cmd.Context(), app, *camera, opts) }
	return cmd
}

func runView(ctx context.Context, app *cmdutil.App, camera cameraFlags, opts viewOptions) error {
	source, err := camera.source(app)
	if err != nil {
		return err
	}
	defer source.Close()
	source.Exclusive = opts.exclusive
	server := view.New(viewPage(opts, source.Port), func(ctx context.Context, values view.Values) (picture.Frame, error) {
		source.Shoot = shootWith(&source.Settings, opts.jpeg, values)
		return source.Take(ctx)
	}, app.Out.Notify)
	// The driver's notices go to stderr while the camera is being found, and to the page after that.
	notify := app.Out.Notify
	source.Settings = opts.settings.settings()
	source.Options.Progress = server.Progress
	source.Options.Notify = func(message string) { notify(message) }
	return cmdrun.ServeView(ctx, app, opts.listen, server, func() error {
		defer func() { notify = server.LinkError }()
		progress := &console.Progress{Out: app.Out}
		if err := progress.During(ctx, capture.Searching, source.Connect); err != nil {
			return err
		}
		return progress.During(ctx, capture.Settling, source.Prepare)
	})
}

func viewPage(opts viewOptions, port string) view.Page {
	controls := []view.Control{{Name: "size", Choices: flagtype.Names(jpegSizes), Value: opts.jpeg.Size.String()}}
	for i, level := range toneLevels(&opts.settings.tone) {
		controls = append(controls, view.Control{
			Name: toneFlagNames[i], Min: int(ucam.MinLevel), Max: int(ucam.MaxLevel), Value: fmt.Sprint(*level),
		})
	}
	return view.Page{Title: "uCAM-III", Port: port, FilePrefix: "ucam", Controls: controls}
}

// shootWith returns a function that takes a live frame as the page's controls say. The page has checked their values.
// A changed tone is stored in settings, so that the source applies it again if it must reopen the camera.
func shootWith(settings *ucam.Settings, jpeg ucam.SnapOptions, values view.Values) shootFunc {
	var tone ucam.Tone
	for i, level := range toneLevels(&tone) {
		_, _ = fmt.Sscan(values[toneFlagNames[i]], level)
	}
	jpeg.Size, _ = flagtype.ParseChoice(values["size"], jpegSizes)
	jpeg.Live = true
	return func(ctx context.Context, camera *ucam.Camera) (*ucam.Picture, error) {
		// A camera that we have not given a tone is left with its own until a control moves.
		if tone != *cmp.Or(settings.Tone, &ucam.Tone{}) {
			settings.Tone = &tone
			if err := camera.Set(ctx, *settings); err != nil {
				return nil, err
			}
		}
		return camera.Snap(ctx, jpeg)
	}
}
