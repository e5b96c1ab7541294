package cmdrun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/safefile"
	"github.com/camctl/camctl/internal/transport/devices"
)

// CheckFlags say where a camera's check is written, besides stdout, and set limits on its picture.
type CheckFlags struct {
	report, junit string
	measures      MeasureFlags
}

// Checking is what a camera's check is given to work with.
type Checking struct {
	Runner *check.Runner
	// Gauge has the limits and the region for the check's picture.
	Gauge *picture.Gauge
	// Trace and Notify are for the driver's options. They feed the report as well as stderr.
	Trace  io.Writer
	Notify func(message string)
}

// AddTo adds --report, --junit, --require and --region, and says in the help what the rows mean.
func (c *CheckFlags) AddTo(cmd *cobra.Command) {
	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".") + `

Each row is pass, fail, skip, or info for a fact observed. The exit code is 7 if any row failed.
The check ends within 60 s, and puts the camera back as it was found, also on a signal.`
	c.measures.AddTo(cmd)
	notStdout := func(path string) error {
		if path == cmdutil.Stdio {
			return errors.New("standard output carries the rows, so name a file")
		}
		return nil
	}
	cmd.Flags().Var(flagtype.Text(&c.report, "FILE", notStdout), "report",
		"write the build, adapter, results and trace, for a bug report")
	cmd.Flags().Var(flagtype.Text(&c.junit, "FILE", notStdout), "junit", "write the results as JUnit XML")
}

// CheckSize refuses a --region that the check's picture will not hold. Call it before Run if the size is known.
func (c *CheckFlags) CheckSize(size image.Point) error { return c.measures.checkSize(size) }

// Run checks that the report files can be written, calls steps, and prints each row as it comes.
// It writes the files however steps ends. If steps returns an error, such as that the camera never answered,
// Run returns it. Otherwise Run returns a cmdutil.Missed if any row failed.
func (c *CheckFlags) Run(
	cmd *cobra.Command, app *cmdutil.App, port string, steps func(context.Context, Checking) error,
) error {
	if err := c.measures.Check(true, "a check judges one picture, so leave that limit out"); err != nil {
		return err
	}
	if err := c.checkFiles(); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	start := time.Now()
	trace := new(check.Trace)
	table := console.NewCheckTable(app.Out, app.Getenv)
	checking := Checking{Gauge: c.measures.Gauge(false), Trace: trace, Notify: func(message string) {
		_, _ = fmt.Fprintln(trace, "# notice:", message)
		table.Notify(message)
	}}
	if shown := app.Out.Trace(); shown != nil {
		checking.Trace = io.MultiWriter(trace, shown)
	}
	checking.Runner = &check.Runner{
		Begin: func(name string) func() {
			_, _ = fmt.Fprintln(trace, "# check:", name)
			return table.ShowStep(ctx, name)
		},
		Show: func(row check.Row) {
			if table.PrintRow(row) != nil {
				stop() // Nobody can read the results any more, so end the check.
			}
		},
	}
	runErr := cmp.Or(steps(ctx, checking), ctx.Err())
	runErr = cmp.Or(app.Out.Stdout.Err, runErr)
	rows := checking.Runner.Rows()
	table.End(rows)
	if err := c.write(cmd, port, start, rows, trace, runErr); err != nil {
		if runErr == nil {
			return err
		}
		app.Out.Error(err, 0)
	}
	if runErr != nil {
		return runErr
	}
	if failed := check.Named(rows, check.Fail); len(failed) > 0 {
		return hint.With(cmdutil.Missedf("%s; failed: %s", check.Summary(rows), strings.Join(failed, ", ")), c.advice())
	}
	if app.Out.JSON {
		return nil
	}
	return app.Out.Done(check.Summary(rows), nil)
}

// advice returns the hint for a check in which a row failed.
func (c *CheckFlags) advice() string {
	if c.report == "" {
		return "for a bug report, run it again with --report FILE"
	}
	return "for a bug report, attach " + c.report
}

// checkFiles makes sure that --report and --junit name different files, and that both can be written.
func (c *CheckFlags) checkFiles() error {
	var seen []string
	for _, path := range []string{c.report, c.junit} {
		if path == "" {
			continue
		}
		whole, _ := filepath.Abs(path)
		if slices.Contains(seen, whole) || len(seen) > 0 && cmdutil.Replaces(path, c.report) {
			return cmdutil.Usagef("--report and --junit both name %s", path)
		}
		seen = append(seen, whole)
		if err := cmdutil.CheckOutput(path); err != nil {
			return err
		}
	}
	return nil
}

// write saves the files that --report and --junit name. runErr is the error that ended the check early, if any.
func (c *CheckFlags) write(
	cmd *cobra.Command, port string, start time.Time, rows []check.Row, trace *check.Trace, runErr error,
) error {
	ctx := cmd.Context()
	if errors.Is(runErr, context.Canceled) {
		runErr = cmp.Or(context.Cause(ctx), runErr)
	}
	var reportErr, junitErr error
	if c.report != "" {
		heading := []check.Field{
			{Name: "Build", Value: cmd.Root().Version},
			{Name: "Host", Value: describeHost()},
			{Name: "Port", Value: port},
			{Name: "Adapter", Value: describeAdapter(port)},
			{Name: "Options", Value: describeOptions(cmd)},
			{Name: "Started", Value: start.Format(time.RFC3339)},
			{Name: "Took", Value: time.Since(start).Round(100 * time.Millisecond).String()},
		}
		if runErr != nil {
			heading = append(heading, check.Field{Name: "Error", Value: runErr.Error()})
		}
		reportErr = safefile.WriteContext(ctx, c.report, check.Report(cmd.CommandPath(), heading, rows, trace))
	}
	if c.junit != "" {
		var content []byte
		content, junitErr = check.JUnit(cmd.CommandPath(), rows, runErr)
		if junitErr == nil {
			junitErr = safefile.WriteContext(ctx, c.junit, content)
		}
	}
	return errors.Join(reportErr, junitErr)
}

// describeHost describes this computer for a report. It leaves the host's name out, as reports get published.
func describeHost() string {
	parts := []string{runtime.GOOS + "/" + runtime.GOARCH, fmt.Sprint(runtime.NumCPU(), " CPUs")}
	for _, path := range []string{"/proc/sys/kernel/osrelease", "/proc/device-tree/model"} {
		if text, err := os.ReadFile(path); err == nil {
			parts = append(parts, strings.Trim(string(text), "\x00\n"))
		}
	}
	return strings.Join(parts, ", ")
}

// describeAdapter says for a report which of the host's adapters the port is.
func describeAdapter(port string) string {
	adapters, err := devices.List()
	if err != nil {
		return err.Error()
	}
	device, _ := filepath.EvalSymlinks(port)
	for _, a := range adapters {
		if strings.EqualFold(a.Path, port) || a.Path == device {
			parts := []string{a.Path, string(a.Kind), a.Name, a.USBID, a.StablePath}
			return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
		}
	}
	return "none of this host's"
}

// describeOptions lists every flag that has a value, whether given or by default.
func describeOptions(cmd *cobra.Command) string {
	var options []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		value := flag.Value.String()
		if flag.Changed || !slices.Contains([]string{"", "false", "0", "0s"}, value) {
			options = append(options, "--"+flag.Name+"="+value)
		}
	})
	return strings.Join(options, " ")
}
