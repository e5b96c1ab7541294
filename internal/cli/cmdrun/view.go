package cmdrun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/view"
)

// AddListenFlag adds --listen, and says in the help what a live view serves.
func AddListenFlag(cmd *cobra.Command, listen *string) {
	*listen = "127.0.0.1:8080"
	cmd.Flags().Var(flagtype.Text(listen, "HOST:PORT", checkListen), "listen",
		"where to listen; port 0 picks a free one")
	cmd.Long = cmd.Short + `, until stopped.
It prints the page's address. /stream.mjpg is the picture as MJPEG, and /snapshot.jpg the newest frame.`
}

func checkListen(address string) error {
	_, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return suggest.Value(errors.New("must be HOST:PORT, such as 127.0.0.1:8080"), address, "127.0.0.1:"+address)
	}
	return nil
}

// ServeView listens on the address, calls connect to open the camera, prints the page's URL, and serves it until ctx
// ends. It listens first, so that an address in use is reported before the camera is touched.
func ServeView(ctx context.Context, app *cmdutil.App, listen string, server *view.Server, connect func() error) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", listen)
	if err != nil {
		return hint.With(fmt.Errorf("cannot listen on %s: %w", listen, errors.Unwrap(err)),
			"choose another address with --listen")
	}
	defer func() { _ = listener.Close() }()
	if err := connect(); err != nil {
		return err
	}
	address := listener.Addr().(*net.TCPAddr)
	machine, _ := os.Hostname()
	asked, _, _ := net.SplitHostPort(listen)
	hostNames := []string{asked} // These are the host names by which a browser may ask for the page.
	url := fmt.Sprintf("http://%v/", address)
	if address.IP.IsUnspecified() {
		url = "http://" + net.JoinHostPort(cmp.Or(machine, "localhost"), strconv.Itoa(address.Port)) + "/"
	}
	if address.IP.IsLoopback() {
		app.Out.Notice("from another machine: ssh -N -L %d:%v %s@%s, then open http://localhost:%[1]d/",
			address.Port, address, cmp.Or(app.Getenv("USER"), "USER"), cmp.Or(machine, "HOST"))
	} else {
		hostNames = append(hostNames, machine, machine+".local")
		app.Out.Warn("listening beyond this machine, with no password; anyone who can reach it can see and adjust the camera")
	}
	if err := app.Out.Result(url, map[string]string{"url": url}); err != nil {
		return err
	}
	return server.Serve(ctx, listener, hostNames)
}
