package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/view"
	"github.com/camctl/camctl/pkg/ucam"
)

func checkListen(address string) error {
	_, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return errors.New("must be HOST:PORT, such as 127.0.0.1:8080")
	}
	return nil
}

func (u *ucamCommands) newView() *cobra.Command {
	listen := "127.0.0.1:8080"
	var jpeg ucam.SnapOptions
	var settings settingFlags
	cmd := command("view", "Serve a live picture with a sharpness meter, for focusing", `
camctl ucam view --baud 921600`)
	cmd.Long = cmd.Short + `, until stopped.
It prints the page's address. /stream.mjpg is the picture as MJPEG, and /snapshot.jpg the newest frame.`
	cmd.Flags().Var(textFlag(&listen, "HOST:PORT", checkListen), "listen", "where to listen; port 0 picks a free one")
	addJPEGFlags(cmd, &jpeg)
	settings.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := u.prepare(cmd); err != nil {
			return err
		}
		camera := &viewCamera{&ucamKeeper{ucamCommands: u, settings: settings.settings(cmd)}, jpeg}
		return camera.serve(cmd.Context(), listen, view.Controls{Size: jpeg.Size, Tone: settings.tone})
	}
	return cmd
}

// viewCamera gives the page its frames.
type viewCamera struct {
	*ucamKeeper
	jpeg ucam.SnapOptions
}

func (c *viewCamera) serve(ctx context.Context, listen string, controls view.Controls) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", listen)
	if err != nil {
		return withHint(fmt.Errorf("cannot listen on %s: %w", listen, errors.Unwrap(err)), "choose another address with --listen")
	}
	defer func() { _ = listener.Close() }()
	server := view.New(c.snap, controls, c.notify)
	notify := c.notify // until there is a page to show faults on
	c.opts.Notify, c.opts.Progress = func(message string) { notify(message) }, server.Progress
	defer c.close()
	if err := c.connect(ctx); err != nil {
		return err
	}
	if err := c.settleIn(ctx); err != nil {
		return err
	}
	names, err := c.announce(listen, listener.Addr().(*net.TCPAddr))
	if err != nil {
		return err
	}
	notify = server.LinkError
	return server.Serve(ctx, listener, names)
}

// announce prints where the page is, and returns the host names that it may be asked for by.
func (c *viewCamera) announce(listen string, address *net.TCPAddr) ([]string, error) {
	machine, _ := os.Hostname()
	asked, _, _ := net.SplitHostPort(listen)
	names, shown := []string{asked}, address.String()
	if address.IP.IsUnspecified() {
		shown = net.JoinHostPort(cmp.Or(machine, "localhost"), strconv.Itoa(address.Port))
	}
	url := "http://" + shown + "/"
	if address.IP.IsLoopback() {
		c.notice("from another machine: ssh -N -L %d:%v %s@%s, then open http://localhost:%[1]d/",
			address.Port, address, cmp.Or(c.getenv("USER"), "USER"), cmp.Or(machine, "HOST"))
	} else {
		names = append(names, machine, machine+".local")
		// A warning about exposure is not a notice that -q should hide.
		c.printLine("camctl: warning: listening beyond this machine, with no password; anyone who can reach it can see and adjust the camera")
	}
	return names, c.result(url, map[string]string{"url": url})
}

func (c *viewCamera) snap(ctx context.Context, controls view.Controls) (*ucam.Picture, error) {
	c.jpeg.Size, c.jpeg.Live = controls.Size, true
	return c.take(ctx, func(ctx context.Context, camera *ucam.Camera) (*ucam.Picture, error) {
		// A camera that we have not given a tone is left with its own until a control moves.
		if controls.Tone != *cmp.Or(c.settings.Tone, &ucam.Tone{}) {
			c.settings.Tone = &controls.Tone
			if err := camera.Set(ctx, c.settings); err != nil {
				return nil, err
			}
		}
		return camera.Snap(ctx, c.jpeg)
	})
}
