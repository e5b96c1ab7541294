package cmdrun

import (
	"image"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
)

// MeasureFlags are --region and --require, for files and captures alike.
type MeasureFlags struct {
	region picture.Region
	limits picture.Limits
}

// AddTo adds the flags.
func (m *MeasureFlags) AddTo(cmd *cobra.Command) {
	cmd.Flags().Var(flagtype.Parsed(&m.region, "WxH+X+Y", parseRegion), "region",
		"measure only this part of the picture")
	cmd.Flags().Var(limitsFlag{&m.limits}, "require",
		"exit 7 unless a measure is in this range, as in sharpness=100..; can be repeated")
	var starts []string
	for _, name := range picture.Names {
		starts = append(starts, string(name)+"=")
	}
	const directive = cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	_ = cmd.RegisterFlagCompletionFunc("require", cobra.FixedCompletions(starts, directive))
}

// Check refuses limits that could never be met or judged. Pass single as true if there will be only one picture.
// A limit on difference is then refused, with advice as the hint.
func (m *MeasureFlags) Check(single bool, advice string) error {
	if single && m.limits.NeedTwoPictures() {
		return hint.With(cmdutil.Usagef("a limit on difference needs two pictures or more"), advice)
	}
	if err := m.limits.Check(); err != nil {
		return cmdutil.UsageError{Err: err}
	}
	return nil
}

// checkSize refuses a --region that pictures of this size do not hold.
func (m *MeasureFlags) checkSize(size image.Point) error {
	err := m.region.Check(size)
	if err == nil {
		return nil
	}
	if inside, ok := m.region.Overlap(size); ok {
		return suggest.Flag(cmdutil.UsageError{Err: err}, "region", inside.String())
	}
	return cmdutil.UsageError{Err: err}
}

// Gauge returns a new gauge with the flags' region and limits. Each camera needs its own,
// since a gauge compares a picture with the one before. The colour ratios are measured if ratios is true, or if a limit
// names one.
func (m *MeasureFlags) Gauge(ratios bool) *picture.Gauge {
	return &picture.Gauge{Region: m.region, Limits: m.limits, Ratios: ratios}
}

// parseRegion reads the value of --region. For a value that is only a size, its error suggests the top left corner.
func parseRegion(text string) (picture.Region, error) {
	region, err := picture.ParseRegion(text)
	if err != nil {
		return region, suggest.Value(err, text, text+"+0+0")
	}
	return region, nil
}

// limitsFlag is the pflag.Value of --require.
type limitsFlag struct{ limits *picture.Limits }

func (limitsFlag) Type() string { return "NAME=LOW..HIGH" }

func (f limitsFlag) String() string { return strings.Join(flagtype.Names(*f.limits), " ") }

// Set adds one limit, or several that are separated by commas.
func (f limitsFlag) Set(text string) error {
	for part := range strings.SplitSeq(text, ",") {
		limit, err := picture.ParseLimit(strings.TrimSpace(part))
		if err != nil {
			return suggest.Value(err, text, strings.Replace(text, part, picture.LikelyLimit(part), 1))
		}
		*f.limits = append(*f.limits, limit)
	}
	return nil
}

// HookNamesResult reports whether the text of --exec mentions the variable that holds the frame's JSON.
func (c *CaptureFlags) HookNamesResult() bool {
	return strings.Contains(c.hook.Command, capture.ResultVariable)
}
