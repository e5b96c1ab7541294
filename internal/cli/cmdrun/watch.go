package cmdrun

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/schedule"
)

// WatchFlags make a command that reads values log them over time.
type WatchFlags struct {
	Exclusive bool

	schedule ScheduleFlags
	changes  bool
}

// AddTo adds the flags, and says in the help what a run prints.
func (w *WatchFlags) AddTo(cmd *cobra.Command) {
	w.schedule.AddTo(cmd, "reading")
	cmd.Flags().BoolVar(&w.changes, "changes", false, "after the first reading, print only the values that changed")
	AddExclusive(cmd, &w.Exclusive)
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		return w.schedule.needsEnd("changes", w.changes)
	})
	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".") + `

With --count or --duration it reads again and again. One value is printed bare, a line a reading. ` +
		`Of several, each gets a line with the time, its name and its value. JSON always has the time.`
}

// Repeats reports whether a run over time was asked for.
func (w *WatchFlags) Repeats() bool { return w.schedule.lengthGiven() }

// Watch is one run over time, for values of type T.
type Watch[T any] struct {
	// Read takes one reading. It may return values together with an error, if only some of them failed.
	Read func(context.Context) ([]T, error)
	// Wait passes the time until the next reading. Another process may use the device meanwhile.
	Wait func(ctx context.Context, until time.Time)
	// Text gives a value's name and its text. --changes compares that text with the one before.
	Text func(T) (name, value string)
	// JSON gives the objects to print for the values of one reading.
	JSON func(time string, values []T) []any
}

// Run reads on the flags' schedule. If the first reading gives no value at all, Run returns its error.
// Any other failed reading is reported, and the run goes on.
func (w Watch[T]) Run(ctx context.Context, app *cmdutil.App, flags WatchFlags) error {
	warnOfZone(app.Out)
	last := map[string]string{}
	reading := func(ctx context.Context, i int) error {
		at := time.Now().Format(schedule.TimeLayout)
		values, err := w.Read(ctx)
		neverAnswered := i == 0 && len(values) == 0
		if err != nil && (ctx.Err() != nil || neverAnswered) {
			return cmp.Or(ctx.Err(), err)
		}
		bare := len(values) == 1
		values = slices.DeleteFunc(values, func(v T) bool {
			name, value := w.Text(v)
			before, seen := last[name]
			last[name] = value
			return flags.changes && seen && before == value
		})
		if printErr := w.print(app.Out, at, values, bare); printErr != nil {
			return printErr
		}
		if err == nil {
			return nil
		}
		app.Out.Notice("lost reading %d: %v", i+1, err)
		return schedule.Lost{Err: err}
	}
	series := schedule.Series{Plan: flags.schedule.Plan(), Wait: w.Wait, Frame: reading, Notify: app.Out.Notify}
	summary, err := series.Run(ctx)
	return summary.Outcome("reading", err)
}

// print writes the values of a reading taken at the given time. If bare is true, a text line has no time and no name.
func (w Watch[T]) print(out *console.Console, at string, values []T, bare bool) error {
	if out.JSON && len(values) > 0 {
		return console.PrintList(out, nil, w.JSON(at, values)...)
	}
	for _, v := range values {
		name, line := w.Text(v)
		if !bare {
			line = at + " " + name + " " + line
		}
		if err := out.Result(line, nil); err != nil {
			return err
		}
	}
	return nil
}
