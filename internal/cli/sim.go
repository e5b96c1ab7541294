package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/sim/viscasim"
)

func newSim(app *cmdutil.App) *cobra.Command {
	return cmdutil.Group("sim", "Serve a simulated camera on a pseudo-terminal", `
camctl sim ucam --link cam &
camctl ucam snap --port cam -o img.jpg`, newSimUcam(app), newSimVisca(app))
}

// simOptions are the flags that every simulator has.
type simOptions struct {
	link   string
	faults []string
}

func (o *simOptions) addTo(cmd *cobra.Command, known []sim.FaultInfo) {
	cmd.Flags().Var(flagtype.Text(&o.link, "PATH"), "link", "also make a symbolic link to the terminal")
	cmd.Flags().StringSliceVar(&o.faults, "fault", nil, "misbehave as `NAME`, NAME:COUNT or NAME:always; can be repeated")
	flagtype.CompleteFlag(cmd, "fault", sim.FaultNames(known))
	var help strings.Builder
	fmt.Fprintf(&help, "%s until stopped.\nThe terminal's path is printed once it is ready.\n", cmd.Short)
	help.WriteString("For a single command, --port sim:FAULT,... gives the same faults with no terminal.\n\n")
	help.WriteString("A fault strikes once, or every time if it is marked *:\n")
	longest := 0
	for _, name := range sim.FaultNames(known) {
		longest = max(longest, len(name+"*"))
	}
	for _, fault := range known {
		name := string(fault.Name)
		if fault.Lasting {
			name += "*"
		}
		fmt.Fprintf(&help, "\n  %-*s  %s", longest, name, fault.Effect)
	}
	cmd.Long = help.String()
}

func newSimUcam(app *cmdutil.App) *cobra.Command {
	var opts simOptions
	var image string
	var blur, noise int
	cmd := cmdutil.Command("ucam", "Serve a simulated uCAM-III", `
camctl sim ucam --link cam &
camctl sim ucam --link flaky --fault flip-byte --fault no-data:2 &`)
	opts.addTo(cmd, ucamsim.Faults)
	cmd.Flags().Var(flagtype.Text(&image, "FILE"), "image",
		"show this JPEG or PNG; a JPEG of the size asked for goes out unchanged")
	cmd.Flags().Var(flagtype.Int(&blur, 0, 40), "blur", "put the scene out of focus, by a radius of 0..40 pixels")
	cmd.Flags().Var(flagtype.Int(&noise, 0, 20), "noise", "add sensor noise, with a standard deviation of 0..20 levels")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		faults, err := sim.ParseFaults(ucamsim.Faults, opts.faults...)
		if err != nil {
			return cmdutil.UsageError{Err: err}
		}
		scene := &ucamsim.Scene{}
		if image != "" {
			file, err := app.ReadInput(cmd.Context(), image, 32<<20, "32 MB")
			if err != nil {
				return err
			}
			scene, err = ucamsim.LoadScene(file)
			if err != nil {
				return cmdutil.InputError(image, err)
			}
		}
		scene.SetBlur(blur)
		camera := ucamsim.New(ucamsim.Config{Scene: scene, Faults: faults, Noise: noise})
		return serve(cmd.Context(), app, opts.link, 115200, camera.Connect())
	}
	return cmd
}

func newSimVisca(app *cmdutil.App) *cobra.Command {
	var opts simOptions
	cmd := cmdutil.Command("visca", "Serve a simulated VD1010", `
camctl sim visca --link cam &
camctl sim visca --link flaky --fault late-ack --fault echo &`)
	opts.addTo(cmd, viscasim.Faults)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		faults, err := sim.ParseFaults(viscasim.Faults, opts.faults...)
		if err != nil {
			return cmdutil.UsageError{Err: err}
		}
		camera := viscasim.New(faults)
		return serve(cmd.Context(), app, opts.link, camera.Baud(), camera.Connect(camera.Baud()))
	}
	return cmd
}

// serve connects a simulator to a new pseudo-terminal, prints the terminal's path, and runs until ctx ends.
func serve(ctx context.Context, app *cmdutil.App, link string, baud int, conn *sim.Conn) error {
	terminal, err := sim.OpenTerminal(baud)
	if err != nil {
		return err
	}
	defer terminal.Close()
	if link != "" {
		if err := makeLink(terminal.Path, link); err != nil {
			return err
		}
		defer func() {
			// A newer simulator may have taken the link over, and must keep it.
			if target, _ := os.Readlink(link); target == terminal.Path {
				_ = os.Remove(link)
			}
		}()
	}
	ready := struct {
		Path string `json:"path"`
		Link string `json:"link,omitempty"`
	}{terminal.Path, link}
	if err := app.Out.Result(terminal.Path, ready); err != nil {
		return err
	}
	err = terminal.Serve(ctx, conn)
	return cmp.Or(ctx.Err(), err)
}

// makeLink makes a symbolic link to the terminal. It replaces an old link that leads to a pseudo-terminal or to
// nothing, as a killed simulator leaves one behind. It never replaces any other file.
func makeLink(terminal, link string) error {
	old, _ := os.Readlink(link)
	_, statErr := os.Stat(link)
	dangling := old != "" && errors.Is(statErr, fs.ErrNotExist)
	if dangling || strings.HasPrefix(old, "/dev/pts/") {
		_ = os.Remove(link)
	}
	if err := os.Symlink(terminal, link); err != nil {
		return fmt.Errorf("cannot make the link %s: %w", link, errors.Unwrap(err))
	}
	return nil
}
