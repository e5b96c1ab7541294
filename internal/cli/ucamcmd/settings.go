package ucamcmd

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/capture"
	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/pkg/ucam"
)

// settingFlags are the flags of "set", which the picture commands take too.
type settingFlags struct {
	tone  ucam.Tone
	light ucam.Light
	sleep int
	flags *pflag.FlagSet
}

var toneFlagNames = []string{"contrast", "brightness", "exposure"}

// toneLevels returns pointers to a Tone's levels, in the order of toneFlagNames.
func toneLevels(t *ucam.Tone) []*ucam.Level {
	return []*ucam.Level{&t.Contrast, &t.Brightness, &t.Exposure}
}

func (s *settingFlags) addTo(cmd *cobra.Command) {
	s.flags = cmd.Flags()
	for i, level := range toneLevels(&s.tone) {
		cmd.Flags().Var(flagtype.Int(level, ucam.MinLevel, ucam.MaxLevel), toneFlagNames[i], toneFlagNames[i]+", -2..2")
	}
	flagtype.AddChoiceFlag(cmd, &s.light, "light", "mains frequency in Hz, against flicker",
		ucam.Light50Hz, ucam.Light60Hz)
	cmd.Flags().Var(flagtype.Int(&s.sleep, 0, 255), "sleep",
		"idle seconds before the camera sleeps, 0..255; 0 is never")
}

// settings returns what the flags ask for. A setting whose flag was not given is zero, and is not sent to the camera.
func (s *settingFlags) settings() ucam.Settings {
	settings := ucam.Settings{Light: s.light, SleepAfter: time.Duration(s.sleep) * time.Second}
	if slices.ContainsFunc(toneFlagNames, s.flags.Changed) {
		settings.Tone = new(s.tone)
	}
	if s.flags.Changed("sleep") && s.sleep == 0 {
		settings.SleepAfter = ucam.NeverSleep
	}
	return settings
}

func newSet(app *cmdutil.App, camera *cameraFlags) *cobra.Command {
	var flags settingFlags
	cmd := cmdutil.Command("set", "Change the picture settings or the sleep timeout", `
camctl ucam set --contrast 1 --exposure -1
camctl ucam set --light 60 --sleep 0`)
	cmd.Long = cmd.Short + `. They last until a power cycle or a full reset.

The camera takes contrast, brightness and exposure together and cannot report them,
so naming one sets those not named to 0.`
	flags.addTo(cmd)
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		if flags.settings() == (ucam.Settings{}) {
			return cmdutil.Usagef("nothing to set: give --contrast, --brightness, --exposure, --light or --sleep")
		}
		return nil
	})
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return runSet(cmd.Context(), app, *camera, flags.settings())
	}
	return cmd
}

func runSet(ctx context.Context, app *cmdutil.App, camera cameraFlags, settings ucam.Settings) error {
	set := func(ctx context.Context, c *ucam.Camera) error { return c.Set(ctx, settings) }
	link, err := camera.withProgress(ctx, app, capture.Searching, set)
	if err != nil {
		return err
	}
	return app.Out.Done(describeSettings(settings), link)
}

func describeSettings(s ucam.Settings) string {
	var parts []string
	if t := s.Tone; t != nil {
		parts = append(parts, fmt.Sprintf("contrast %d, brightness %d, exposure %d", t.Contrast, t.Brightness, t.Exposure))
	}
	if s.Light != 0 {
		parts = append(parts, fmt.Sprintf("light %d Hz", s.Light))
	}
	if s.SleepAfter > 0 {
		parts = append(parts, fmt.Sprintf("sleep after %v", s.SleepAfter))
	} else if s.SleepAfter < 0 {
		parts = append(parts, "sleep never")
	}
	return strings.Join(parts, ", ")
}
