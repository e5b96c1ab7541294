// Package cmdrun has the kinds of run that several cameras' commands share: a capture, a check, a live view, and
// readings over time. Each has a file with its flags and the function that runs it. Start with capture.go.
package cmdrun

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/transport"
)

// CaptureFlags say how many frames to take and where to put them, for any camera.
type CaptureFlags struct {
	Camera    string   // the family, which starts the default file name
	Ext       string   // ends it
	OtherExts []string // the other extensions that are true of what the command writes
	Output    string
	Ports     []string // from --ports
	Cameras   int      // from --cameras, or 0
	Labels    []string // for %p, one for each port of Run; nil for those that the ports' names give

	keep     int
	job      capture.Job
	schedule ScheduleFlags
	measure  MeasureFlags
	flags    *pflag.FlagSet
}

// AddTo adds the flags, and says in the help how files are named.
func (c *CaptureFlags) AddTo(cmd *cobra.Command) {
	c.flags, c.job.Hook.Timeout = cmd.Flags(), 10*time.Minute
	cmdutil.AddOutputFlag(cmd, &c.Output, c.numbered(), "file name or pattern, or - for stdout (default: a timestamped name)")
	cmdutil.SetOutputExtensions(cmd, append([]string{c.Ext}, c.OtherExts...))
	c.schedule.AddTo(cmd, "frame")
	c.flags.Var(flagtype.Int(&c.keep, 1, math.MaxInt), "keep",
		"in a series, delete each camera's oldest files beyond the newest N, an earlier run's too")
	c.flags.Var(flagtype.Text(&c.job.Hook.Command, "COMMAND"), "exec", "shell command to run on each file, whose path is in $CAMCTL_FILE")
	c.flags.Var(flagtype.Duration(&c.job.Hook.Timeout, time.Millisecond), "exec-timeout", "limit on each run of --exec")
	c.measure.AddTo(cmd)
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		return cmp.Or(c.check(), c.checkKeep(), c.measure.Check(c.schedule.Plan().Count == 1, "add --count 2"))
	})
	cmd.Long += `

In FILE, %n is the frame number (%04n pads it), %p is the port's base name, and
%Y %m %d %H %M %S %% are as in strftime. If files that match the name already exist, numbering
starts after the highest of them.

--require takes the names that 'camctl measure' prints. A picture that misses a limit is still saved.`
}

// Measures reports whether each frame is measured, which needs its Image.
func (c *CaptureFlags) Measures(app *cmdutil.App) bool {
	return app.Out.JSON || len(c.measure.limits) > 0
}

// CheckSize refuses a --region that pictures of this size do not hold. Call it before Run if the size is known.
// Otherwise the first frame is saved, and then ends the run.
func (c *CaptureFlags) CheckSize(size image.Point) error {
	return c.measure.checkSize(size)
}

// Name is -o, or else a timestamped pattern.
func (c *CaptureFlags) Name() string { return cmp.Or(c.Output, c.timestamped()) }

func (c *CaptureFlags) timestamped() string { return c.stem() + "-%Y%m%d-%H%M%S" + c.Ext }

func (c *CaptureFlags) stem() string {
	if c.Several() {
		return c.Camera + "-%p"
	}
	return c.Camera
}

// Several reports whether the run has more than one camera.
func (c *CaptureFlags) Several() bool { return cmp.Or(c.Cameras, len(c.Ports)) > 1 }

// check refuses flags that do not go together. It changes nothing, so it can also vet a line for a hint.
func (c *CaptureFlags) check() error {
	pattern, err := capture.ParsePattern(c.Name())
	json, _ := c.flags.GetBool("json")
	switch {
	case c.Output == cmdutil.Stdio && json:
		return cmdutil.ErrStdoutTwice
	case c.Output == cmdutil.Stdio && c.job.Hook.Command != "":
		return suggest.Flag(cmdutil.Usagef("--exec needs a file, which '-o -' does not make"), "output", c.numbered())
	case c.Output == cmdutil.Stdio && c.Several():
		return suggest.Flag(cmdutil.Usagef("several cameras cannot share '-o -'"), "output", c.numbered())
	case err != nil:
		return suggest.Flag(cmdutil.Usagef("invalid file name: %w", err), "output", capture.WithOwnFields(c.Output))
	case c.Several() && !pattern.NamesPort():
		err = cmdutil.Usagef("with several cameras, the name %s needs %%p to tell the cameras apart", c.Output)
		if cmdutil.NamesDirectory(c.Output) {
			return suggest.Flag(err, "output", filepath.Join(c.Output, c.numbered()))
		}
		return suggest.Flag(err, "output", capture.PerPort(c.Output))
	case c.Output == cmdutil.Stdio || c.schedule.Plan().Count == 1:
		return nil
	}
	if err = pattern.CheckSeries(); err == nil {
		return nil
	} else if cmdutil.NamesDirectory(c.Output) {
		return suggest.Flag(cmdutil.UsageError{Err: err}, "output", filepath.Join(c.Output, c.numbered()))
	}
	err = hint.With(cmdutil.UsageError{Err: err}, fmt.Sprintf("each frame is a file of its own, as with -o '%s'", c.numbered()))
	return suggest.Flag(err, "output", capture.Numbered(c.Output))
}

// checkKeep refuses a --keep that would have nothing to delete, or could delete another camera's files.
func (c *CaptureFlags) checkKeep() error {
	switch {
	case c.keep == 0:
		return nil
	case c.Output == cmdutil.Stdio:
		return cmdutil.Usagef("--keep needs files, which '-o -' does not make")
	case c.schedule.Plan().Count == 1:
		return cmdutil.Usagef("--keep needs a series, from --count or --duration; --count 0 is until stopped")
	}
	pattern, err := capture.ParsePattern(c.Name())
	if err == nil {
		err = pattern.CheckKeep()
	}
	if err != nil {
		return cmdutil.Usagef("--keep cannot be used with %s: %w", c.Name(), err)
	}
	return nil
}

func (c *CaptureFlags) numbered() string { return c.stem() + "-%04n" + c.Ext }

// Camera is one camera of a run, before its port is opened.
type Camera struct {
	Job      *capture.Job
	Log      *console.Log
	Progress func(done, total int)
}

// Run takes the frames from each of the ports. It checks that a frame could be written, and only then calls
// open for each camera's source, which must not touch the device yet.
func (c *CaptureFlags) Run(ctx context.Context, app *cmdutil.App, progress *console.Progress, ports []string, open func(Camera) (capture.Source, error)) error {
	cameras, err := c.cameras(app, progress, ports)
	if err != nil {
		return err
	}
	runner := capture.Runner{Notify: app.Out.Notify, ShowProgress: progress.Show}
	for _, camera := range cameras {
		source, err := open(camera)
		if err != nil {
			return err
		}
		runner.Add(camera.Job, source)
	}
	if len(cameras) > 1 {
		app.Out.SetPort("")
	}
	failures, interrupted := runner.Run(ctx)
	if len(failures) == 0 {
		return interrupted
	}
	for _, failure := range failures[1:] {
		cameras[failure.Camera].Log.Error(failure.Err, 0)
	}
	app.Out.Log = cameras[failures[0].Camera].Log // the run's error is about that camera
	return failures[0].Err
}

// Check is the part of Run that needs no port, for a command that has not chosen one.
func (c *CaptureFlags) Check(app *cmdutil.App) error {
	pattern, err := capture.ParsePattern(c.Name())
	if err != nil {
		return cmdutil.UsageError{Err: err}
	}
	if pattern.NamesPort() {
		return pattern.CheckDirectory()
	}
	_, err = c.newJob(app, app.Out.Log, pattern)
	return err
}

func (c *CaptureFlags) cameras(app *cmdutil.App, progress *console.Progress, ports []string) ([]Camera, error) {
	pattern, err := capture.ParsePattern(c.Name())
	if err != nil {
		return nil, cmdutil.UsageError{Err: err}
	}
	if c.Output != cmdutil.Stdio {
		c.warn(app.Out, pattern)
	}
	if c.flags.Changed("region") && !c.Measures(app) {
		app.Out.Warn("--region does nothing without --require or --json; it says what to measure, and does not crop")
	}
	cameras := make([]Camera, len(ports))
	labels := c.Labels
	if labels == nil {
		labels = capture.Labels(ports)
	}
	for i, label := range labels {
		name, log := ports[i], app.Out.Log
		if transport.IsSim(name) {
			name = label // the one port that can be named twice
		}
		if len(ports) > 1 {
			log = app.Out.About(name)
		}
		job, err := c.newJob(app, log, pattern.ForPort(label))
		if err != nil {
			return nil, err
		}
		if c.keep > 0 {
			job.Files.Keep(c.keep, log.Warn)
		}
		job.Port = ports[i]
		job.Report = func(r capture.Result) error { return progress.Result(r.Path, r) }
		job.NotifyOf = func(number int, message string) {
			log := app.Out.About(name)
			log.SetFrame(number)
			log.Notify(message)
		}
		cameras[i] = Camera{job, log, progress.AddTransfer()}
	}
	return cameras, nil
}

func (c *CaptureFlags) newJob(app *cmdutil.App, log *console.Log, pattern capture.Pattern) (_ *capture.Job, err error) {
	job := c.job
	job.Camera, job.Stream, job.Hook.Output = c.Camera, app.Out.Stdout, log.HookOutput
	job.Plan, job.Notify, job.AtFrame = c.schedule.Plan(), log.Notify, log.SetFrame
	if c.Measures(app) {
		job.Gauge, job.Complain = c.measure.Gauge(), func(err error) { log.Error(err, 0) }
	}
	if c.Output == cmdutil.Stdio {
		return &job, app.CheckBinaryStdout()
	}
	job.Files, err = capture.OpenFileSink(pattern, job.Plan.Count != 1, c.Output == "")
	if errors.Is(err, syscall.EISDIR) {
		err = suggest.Flag(err, "output", filepath.Join(c.Output, c.timestamped()))
	}
	return &job, err
}

// placeholder matches what other programs replace with a file's name.
var placeholder = lazy.Regexp(`(^|\s)"?(\{\}|%[fns]|\$1)"?(\s|$)`)

// warn points out flags that are valid, but probably not what was meant.
func (c *CaptureFlags) warn(out *console.Console, pattern capture.Pattern) {
	if c.schedule.Plan().Count != 1 && pattern.DayAsNumber() {
		out.Warn(fmt.Sprintf("%%d in %s is the day of the month; the frame number is %%n, as in -o '%s'", c.Output, capture.DayToNumber(c.Output)))
	}
	if strings.HasPrefix(c.Output, "~/") {
		out.Warn(fmt.Sprintf(`the shell left ~ in %s as it is, so it names a directory "~" here; write -o "$HOME%s"`, c.Output, c.Output[1:]))
	}
	if match := placeholder().FindStringSubmatch(c.job.Hook.Command); match != nil && !strings.Contains(c.job.Hook.Command, "CAMCTL_F") {
		out.Warn(fmt.Sprintf(`--exec does not put the file's path in place of %s; write "$CAMCTL_FILE"`, match[2]))
	}
	if c.job.Hook.Command == "" && c.flags.Changed("exec-timeout") {
		out.Warn("--exec-timeout does nothing without --exec; --timeout limits each wait for the camera")
	}
}
