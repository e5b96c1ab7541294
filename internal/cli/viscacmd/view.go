package viscacmd

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdrun"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cpu"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/view"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	viewInterval = time.Second / 30
	// viewShare is the most of the host's processor time that the view aims at. It is a little under half, because a
	// frame's cost is known only afterwards.
	viewShare = 0.48
)

type viewOptions struct {
	listen    string
	video     videoFlags
	exclusive bool
}

func newView(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	var opts viewOptions
	cmd := cmdutil.Command("view", "Serve a live picture with the camera's controls and a sharpness meter", `
camctl visca view
camctl visca view --port /dev/ttyUSB0 --video /dev/video2`)
	cmdrun.AddListenFlag(cmd, &opts.listen)
	cmd.Long += "\n\nWith no video device it shows the controls alone, " +
		"and with --video and no port named, the picture alone."
	opts.video.addTo(cmd)
	cmdrun.AddExclusive(cmd, &opts.exclusive)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runView(cmd.Context(), app, *camera, opts) }
	return cmd
}

// runView serves a page with the picture, the controls or both, according to which devices there are.
func runView(ctx context.Context, app *cmdutil.App, camera cameraFlags, opts viewOptions) error {
	device, port, err := opts.video.resolve(app, camera)
	page := view.Page{
		Title: "VD1010", Port: cmp.Or(port, device), FilePrefix: "visca",
		Interval: viewInterval, Budget: view.Budget{Cores: viewShare * cpu.Cores(), Used: cpu.Used},
	}
	if errors.As(err, new(noVideoError)) {
		page.NoPicture = err.Error()
		app.Out.Notice("showing the controls alone: %s", strings.TrimSuffix(err.Error()+"; "+hint.Of(err), "; "))
	} else if err != nil {
		return err
	}

	var connects []func(context.Context) error
	var take view.Camera
	// The simulated picture follows the camera's settings. Until there is a panel to read them, none are known.
	readings := func() []visca.Reading { return nil }
	if page.NoPicture == "" {
		// The closure is needed because readings is replaced below if there is a port.
		board := videoSession(device, opts.video.config(app, camera), func() []visca.Reading { return readings() })
		source := &session.ViscaSource{Video: board, Order: session.NewestFrames}
		defer source.Close()
		source.Video.Exclusive = opts.exclusive
		take = func(ctx context.Context, _ view.Values) (picture.Frame, error) { return source.Take(ctx) }
		connects = append(connects, source.Connect)
	}
	if port != "" {
		camera.opts.Notify = onceEach(app.Out.Notify)
		control, err := camera.session(app)
		if err != nil {
			return err
		}
		defer func() { _ = control.Close() }()
		control.Exclusive = opts.exclusive
		controls := newPanel(control, app.Out.Notify)
		page.Panel = controls
		readings = controls.readings
		connects = append(connects, controls.connect)
	}
	return cmdrun.ServeView(ctx, app, opts.listen, view.New(page, take, app.Out.Notify), func() error {
		for _, connect := range connects {
			if err := connect(ctx); err != nil {
				return err
			}
		}
		return nil
	})
}

// onceEach passes each notice on once, as the view asks the same questions several times a second.
func onceEach(notify func(string)) func(string) {
	const mostRemembered = 100
	var mu sync.Mutex
	said := map[string]bool{}
	return func(message string) {
		mu.Lock()
		defer mu.Unlock()
		if len(said) > mostRemembered {
			clear(said)
		}
		if !said[message] {
			said[message] = true
			notify(message)
		}
	}
}
