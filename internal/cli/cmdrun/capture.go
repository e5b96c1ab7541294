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

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/exif"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/transport"
)

// CaptureFlags say how many frames to take and where to put them, for any camera.
// A command sets the first four fields and calls AddTo. When it runs, it calls Run.
type CaptureFlags struct {
	Camera    string   // Camera names the family, and starts the default file name.
	Model     string   // Model names the camera for --exif.
	Ext       string   // Ext is the extension of the default file name.
	OtherExts []string // OtherExts are the other extensions that suit what the command can write.

	Output  string   // Output is the value of -o.
	Ports   []string // Ports is the value of --ports, if the command has that flag.
	Cameras int      // Cameras is the value of --cameras, or 0.
	// Labels has the text for %p, for each port that Run is given. If it is nil, Run derives it from the ports' names.
	Labels []string

	keep     int
	latest   string
	exif     bool
	root     func() *cobra.Command // root gives the command that knows camctl's version.
	hook     capture.Hook          // hook holds --exec and --exec-timeout.
	schedule ScheduleFlags
	measure  MeasureFlags
	flags    *pflag.FlagSet
}

// AddTo adds the flags, and says in the help how files are named.
func (c *CaptureFlags) AddTo(cmd *cobra.Command) {
	c.flags = cmd.Flags()
	c.root = cmd.Root
	c.hook.Timeout = 10 * time.Minute
	cmdutil.AddOutputFlag(cmd, &c.Output, c.numberedName(),
		"file name or pattern, or - for stdout (default: a timestamped name)")
	cmdutil.SetOutputExtensions(cmd, append([]string{c.Ext}, c.OtherExts...))
	c.schedule.AddTo(cmd, "frame")
	c.schedule.addHours(cmd)
	c.flags.Var(flagtype.Int(&c.keep, 1, math.MaxInt), "keep",
		"delete each camera's oldest frames beyond the newest N, an earlier run's too")
	c.flags.Var(flagtype.Text(&c.latest, "FILE"), "latest", "also keep a whole copy of the newest frame in this file")
	c.flags.BoolVar(&c.exif, "exif", false, "put the time, the camera's model and camctl's version in a JPEG or PNG")
	c.flags.Var(flagtype.Text(&c.hook.Command, "COMMAND"), "exec",
		"shell command to run on each file, whose path is in $CAMCTL_FILE")
	c.flags.Var(flagtype.Duration(&c.hook.Timeout, time.Millisecond), "exec-timeout", "limit on each run of --exec")
	c.measure.AddTo(cmd)
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		return cmp.Or(c.checkOutput(), c.checkKeep(), c.checkExif(), c.checkLatest(),
			c.measure.Check(!c.schedule.Plan().IsSeries(), "add --count 2"))
	})
	cmd.Long += `

In FILE, %n is the frame number (%04n pads it), %p is the port's base name, and
%Y %m %d %H %M %S %% are as in strftime. If files that match the name already exist, numbering
starts after the highest of them.

--require takes the names in 'camctl measure --help'. A picture that misses a limit is still saved.`
}

// Measures reports whether the run measures each frame. If so, the source must give frames with an Image.
func (c *CaptureFlags) Measures(app *cmdutil.App) bool {
	return app.Out.JSON || len(c.measure.limits) > 0 || c.hook.Command != ""
}

// CheckSize refuses a --region that pictures of this size do not hold. Call it before Run if the size is known.
// Otherwise the first frame is saved, and then ends the run.
func (c *CaptureFlags) CheckSize(size image.Point) error {
	return c.measure.checkSize(size)
}

// Name returns the pattern for the files' names: the value of -o, or else a timestamped name.
func (c *CaptureFlags) Name() string { return cmp.Or(c.Output, c.timestampedName()) }

func (c *CaptureFlags) timestampedName() string { return c.stem() + "-%Y%m%d-%H%M%S" + c.Ext }

// numberedName returns the pattern that hints offer, since it suits any number of frames and cameras.
func (c *CaptureFlags) numberedName() string { return c.stem() + "-%04n" + c.Ext }

func (c *CaptureFlags) stem() string {
	if c.Several() {
		return c.Camera + "-%p"
	}
	return c.Camera
}

// Several reports whether the run has more than one camera.
func (c *CaptureFlags) Several() bool { return cmp.Or(c.Cameras, len(c.Ports)) > 1 }

// checkOutput refuses an -o that does not suit the other flags, and suggests one that does.
// It has no side effects, because it also runs on the corrected lines that a hint might offer.
func (c *CaptureFlags) checkOutput() error {
	if c.Output == cmdutil.Stdio {
		return c.checkStdout()
	}
	pattern, err := capture.ParsePattern(c.Name())
	if err != nil {
		return suggest.Flag(cmdutil.Usagef("invalid file name: %w", err), "output", capture.WithOwnFields(c.Output))
	}
	if c.Several() && !pattern.NamesPort() {
		err = cmdutil.Usagef("with several cameras, the name %s needs %%p to tell the cameras apart", c.Output)
		if cmdutil.NamesDirectory(c.Output) {
			return suggest.Flag(err, "output", filepath.Join(c.Output, c.numberedName()))
		}
		return suggest.Flag(err, "output", capture.PerPort(c.Output))
	}
	if !c.schedule.Plan().IsSeries() {
		return nil
	}
	err = pattern.CheckSeries()
	if err == nil {
		return nil
	}
	err = cmdutil.UsageError{Err: err}
	if cmdutil.NamesDirectory(c.Output) {
		return suggest.Flag(err, "output", filepath.Join(c.Output, c.numberedName()))
	}
	err = hint.With(err, fmt.Sprintf("each frame is a file of its own, as with -o '%s'", c.numberedName()))
	return suggest.Flag(err, "output", capture.Numbered(c.Output))
}

// checkStdout refuses the flags that cannot go with "-o -".
func (c *CaptureFlags) checkStdout() error {
	json, _ := c.flags.GetBool("json")
	switch {
	case json:
		return cmdutil.ErrStdoutTwice
	case c.hook.Command != "":
		return suggest.Flag(cmdutil.Usagef("--exec needs a file, which '-o -' does not make"), "output", c.numberedName())
	case c.Several():
		return suggest.Flag(cmdutil.Usagef("several cameras cannot share '-o -'"), "output", c.numberedName())
	}
	return nil
}

// checkKeep refuses a --keep that would have nothing to delete, or could delete another camera's files.
func (c *CaptureFlags) checkKeep() error {
	switch {
	case c.keep == 0:
		return nil
	case c.Output == cmdutil.Stdio:
		return cmdutil.Usagef("--keep needs files, which '-o -' does not make")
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

// Camera is one camera of a run, before its port is opened.
type Camera struct {
	Job      *capture.Job
	Log      *console.Log          // Log is for the messages about this camera.
	Progress func(done, total int) // Progress adds this camera's bytes to the progress bar.
}

// Run takes the frames from each of the ports. It checks that a frame could be written, and only then calls
// newSource for each camera. That function must not open the device yet.
// If several cameras fail, Run returns the first failure and logs the others.
func (c *CaptureFlags) Run(
	ctx context.Context, app *cmdutil.App, progress *console.Progress, ports []string,
	newSource func(Camera) (capture.Source, error),
) error {
	cameras, err := c.cameras(app, progress, ports)
	if err != nil {
		return err
	}
	runner := capture.Runner{Notify: app.Out.Notify, ShowProgress: progress.Show}
	for _, camera := range cameras {
		source, err := newSource(camera)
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
	// The caller logs the returned error through app.Out, which must therefore name the camera that failed.
	app.Out.Log = cameras[failures[0].Camera].Log
	return failures[0].Err
}

// Check makes Run's check that a frame could be written, for a command that has not chosen a port yet.
func (c *CaptureFlags) Check(app *cmdutil.App) error {
	pattern, err := capture.ParsePattern(c.Name())
	if err != nil {
		return cmdutil.UsageError{Err: err}
	}
	if pattern.NamesPort() {
		err = pattern.CheckDirectory()
	} else {
		_, err = c.newJob(app, app.Out.Log, pattern)
	}
	if err != nil {
		return err
	}
	return c.checkLatestWritable()
}

// cameras prepares a Camera for each port, and warns about doubtful flags.
func (c *CaptureFlags) cameras(app *cmdutil.App, progress *console.Progress, ports []string) ([]Camera, error) {
	pattern, err := capture.ParsePattern(c.Name())
	if err != nil {
		return nil, cmdutil.UsageError{Err: err}
	}
	if c.Output != cmdutil.Stdio {
		c.warn(app.Out, pattern)
		warnOfCutName(app, c.Output)
	}
	if c.Output != cmdutil.Stdio || c.flags.Changed("between") {
		warnOfZone(app.Out)
	}
	if c.flags.Changed("region") && !c.Measures(app) {
		app.Out.Warn("--region does nothing without --require, --json or --exec; it is for measuring, and does not crop")
	}
	cameras := make([]Camera, len(ports))
	labels := c.Labels
	if labels == nil {
		labels = capture.Labels(ports)
	}
	for i, label := range labels {
		name := ports[i]
		log := app.Out.Log
		if transport.IsSim(name) {
			name = label // Several simulators can have the same name, so messages use the label.
		}
		if len(ports) > 1 {
			log = app.Out.About(name)
		}
		job, err := c.newJob(app, log, pattern.ForPort(label))
		if err != nil {
			return nil, err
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
	if err := c.openLatest(cameras, labels); err != nil {
		return nil, err
	}
	if c.keep > 0 {
		for _, camera := range cameras {
			camera.Job.Files.Keep(c.keep, camera.Log.Warn)
		}
	}
	return cameras, nil
}

// newJob makes one camera's job. It fails if the job's first frame could not be written.
func (c *CaptureFlags) newJob(app *cmdutil.App, log *console.Log, pattern capture.Pattern) (_ *capture.Job, err error) {
	job := capture.Job{Hook: c.hook}
	job.Camera = c.Camera
	job.Stream = app.Out.Stdout
	job.Hook.Output = log.HookOutput
	job.Plan = c.schedule.Plan()
	job.Notify = log.Notify
	job.AtFrame = log.SetFrame
	if c.exif {
		version, _, _ := strings.Cut(c.root().Version, " ") // The details of the build follow the number.
		job.Exif = &exif.Origin{Model: c.Model, Version: version}
	}
	if c.Measures(app) {
		job.Gauge = c.measure.Gauge(app.Out.JSON || c.hook.Command != "")
		job.MeasuresOptional = !app.Out.JSON && len(c.measure.limits) == 0
		job.Complain = func(err error) { log.Error(err, 0) }
	}
	if c.Output == cmdutil.Stdio {
		return &job, app.CheckBinaryStdout()
	}
	job.Files, err = capture.OpenFileSink(pattern, job.Plan.IsSeries(), c.Output == "")
	if errors.Is(err, syscall.EISDIR) {
		err = suggest.Flag(err, "output", filepath.Join(c.Output, c.timestampedName()))
	}
	return &job, err
}

// placeholder matches what other programs replace with a file's name.
var placeholder = lazy.Regexp(`(^|\s)"?(\{\}|%[fns]|\$1)"?(\s|$)`)

// warn points out flags that are valid, but probably not what was meant.
func (c *CaptureFlags) warn(out *console.Console, pattern capture.Pattern) {
	if c.schedule.Plan().IsSeries() && pattern.DayAsNumber() {
		out.Warn(fmt.Sprintf("%%d in %s is the day of the month; the frame number is %%n, as in -o '%s'",
			c.Output, capture.DayToNumber(c.Output)))
	}
	if strings.HasPrefix(c.Output, "~/") {
		out.Warn(fmt.Sprintf(`the shell left ~ in %s as it is, so it names a directory "~" here; write -o "$HOME%s"`,
			c.Output, c.Output[1:]))
	}
	match := placeholder().FindStringSubmatch(c.hook.Command)
	if match != nil && !strings.Contains(c.hook.Command, "CAMCTL_F") {
		out.Warn(fmt.Sprintf(`--exec does not put the file's path in place of %s; write "$CAMCTL_FILE"`, match[2]))
	}
	if c.hook.Command == "" && c.flags.Changed("exec-timeout") {
		out.Warn("--exec-timeout does nothing without --exec; --timeout limits each wait for the camera")
	}
}
