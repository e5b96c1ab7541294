package cmdrun

import (
	"math"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/schedule"
)

// ScheduleFlags say when a capture or a reading is repeated.
type ScheduleFlags struct {
	plan  schedule.Plan
	flags *pflag.FlagSet
}

// AddTo adds --count, --interval and --duration. The noun is what is repeated, such as "frame".
func (s *ScheduleFlags) AddTo(cmd *cobra.Command, noun string) {
	s.flags = cmd.Flags()
	s.plan.Count = 1
	s.flags.Var(flagtype.Int(&s.plan.Count, 0, math.MaxInt), "count", noun+"s to take; 0 is until stopped")
	s.flags.Var(flagtype.Duration(&s.plan.Interval, 0), "interval",
		"time from one "+noun+" to the next (default: back to back)")
	s.flags.Var(flagtype.Duration(&s.plan.Duration, time.Millisecond), "duration", "start no "+noun+" after this long")
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		return s.needsEnd("interval", s.plan.Interval > 0)
	})
}

// addHours adds --between to a command that AddTo has been called for.
func (s *ScheduleFlags) addHours(cmd *cobra.Command) {
	s.flags.Var(flagtype.Parsed(&s.plan.Hours, "HOURS", schedule.ParseHours), "between",
		"take a series' frames only in these hours of local time, such as 06:00-20:00")
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		given := s.flags.Changed("between")
		if given && s.lengthGiven() && !s.Plan().IsSeries() {
			err := cmdutil.Usagef("--between needs a series, and --count 1 is a single frame; --count 0 is until stopped")
			return suggest.Flag(err, "count", "0")
		}
		return s.needsEnd("between", given)
	})
}

// needsEnd refuses a flag that only means something in a series, unless the series has been given a length.
func (s *ScheduleFlags) needsEnd(flag string, given bool) error {
	if given && !s.lengthGiven() {
		err := cmdutil.Usagef("--%s needs --count or --duration; --count 0 is until stopped", flag)
		return suggest.Flag(err, "count", "0")
	}
	return nil
}

// lengthGiven reports whether the user said how long the series is, with --count or --duration.
func (s *ScheduleFlags) lengthGiven() bool {
	return s.flags.Changed("count") || s.flags.Changed("duration")
}

// Plan returns what the flags ask for. With only a duration, the count has no limit.
func (s *ScheduleFlags) Plan() schedule.Plan {
	plan := s.plan
	if plan.Duration > 0 && !s.flags.Changed("count") {
		plan.Count = 0
	}
	return plan
}

// AddExclusive adds --exclusive to a command that can run for a long time.
func AddExclusive(cmd *cobra.Command, exclusive *bool) {
	cmd.Flags().BoolVar(exclusive, "exclusive", false,
		"keep the camera for the whole run, and let no other camctl take a turn")
}
