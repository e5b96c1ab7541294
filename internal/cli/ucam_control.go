package cli

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/suggest"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/ucam"
)

func syncCamera(ctx context.Context, camera *ucam.Camera) error { return camera.Sync(ctx) }

func (u *ucamCommands) newSync() *cobra.Command {
	cmd := command("sync", "Find the camera and wake it", `
camctl ucam sync
camctl ucam sync --scan`)
	cmd.Long = "Find the camera and wake it. Every command does this by itself; use sync to check the wiring."
	cmd.Flags().BoolVar(&u.opts.Scan, "scan", false, "give every rate all 60 SYNCs, for a camera asleep at an unknown rate (up to 40 s)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		link, err := u.with(cmd, syncCamera)
		if err != nil {
			return err
		}
		return u.result(link.String(), link)
	}
	return cmd
}

func (u *ucamCommands) newBaud() *cobra.Command {
	cmd := command("baud [RATE]", "Print the camera's rate, or move it to RATE", `
camctl ucam baud
camctl ucam baud 921600`)
	cmd.Long = cmd.Short + ". The camera keeps it until a power cycle or a full reset.\n\nRates: " +
		suggest.Or(names(ucam.Bauds())) + ".\nThe camera takes up 14400 and 56000 only after power-up or 'reset --full --baud RATE'."
	cmd.ValidArgsFunction = completeArgs(names(ucam.Bauds()))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return u.printBaud(cmd)
		}
		baud, err := parseChoice(args[0], ucam.Bauds())
		if err != nil {
			return usagef("invalid rate %q: %w", args[0], err)
		}
		if anyChanged(cmd, "baud") && u.serial.baud != baud {
			u.notice("moving the camera to %d baud; --baud %d is not needed to find it", baud, u.serial.baud)
		}
		link, err := u.with(cmd, func(ctx context.Context, camera *ucam.Camera) error { return camera.SetBaud(ctx, baud) })
		if err != nil {
			return err
		}
		return u.done(link.String(), link)
	}
	return cmd
}

func (u *ucamCommands) printBaud(cmd *cobra.Command) error {
	link, err := u.with(cmd, syncCamera)
	if err != nil {
		return err
	}
	if link.Rate == 0 {
		return transport.Unavailable("look in the serial server's own settings", "the camera answers, but %s does not tell its rate", link.Port)
	}
	return u.result(strconv.Itoa(link.Rate), link)
}

// settingFlags are the flags of "set", which the picture commands take too.
type settingFlags struct {
	tone  ucam.Tone
	light ucam.Light
	sleep int
}

var toneFlagNames = []string{"contrast", "brightness", "exposure"}

func (s *settingFlags) addTo(cmd *cobra.Command) {
	for i, level := range []*ucam.Level{&s.tone.Contrast, &s.tone.Brightness, &s.tone.Exposure} {
		cmd.Flags().Var(intFlag(level, ucam.MinLevel, ucam.MaxLevel), toneFlagNames[i], toneFlagNames[i]+", -2..2")
	}
	addChoiceFlag(cmd, &s.light, "light", "mains frequency in Hz, against flicker", ucam.Light50Hz, ucam.Light60Hz)
	cmd.Flags().Var(intFlag(&s.sleep, 0, 255), "sleep", "idle seconds before the camera sleeps, 0..255; 0 is never")
}

func (s *settingFlags) settings(cmd *cobra.Command) ucam.Settings {
	settings := ucam.Settings{Light: s.light, SleepAfter: time.Duration(s.sleep) * time.Second}
	if anyChanged(cmd, toneFlagNames...) {
		settings.Tone = &s.tone
	}
	if anyChanged(cmd, "sleep") && s.sleep == 0 {
		settings.SleepAfter = ucam.NeverSleep
	}
	return settings
}

func (u *ucamCommands) newSet() *cobra.Command {
	var flags settingFlags
	cmd := command("set", "Change the picture settings or the sleep timeout", `
camctl ucam set --contrast 1 --exposure -1
camctl ucam set --light 60 --sleep 0`)
	cmd.Long = cmd.Short + `. They last until a power cycle or a full reset.

The camera takes contrast, brightness and exposure together and cannot report them,
so naming one sets those not named to 0.`
	flags.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		settings := flags.settings(cmd)
		if settings == (ucam.Settings{}) {
			return usagef("nothing to set: give --contrast, --brightness, --exposure, --light or --sleep")
		}
		link, err := u.with(cmd, func(ctx context.Context, camera *ucam.Camera) error { return camera.Set(ctx, settings) })
		if err != nil {
			return err
		}
		return u.done(describeSettings(settings), link)
	}
	return cmd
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

func (u *ucamCommands) newReset() *cobra.Command {
	var full, hard bool
	cmd := command("reset", "Reset the camera, and check that it comes back", `
camctl ucam reset
camctl ucam reset --full
camctl ucam reset --port sim --hard --reset-line dtr`)
	cmd.Long = cmd.Short + `.

A plain reset restarts its state machines. --full and --hard reboot it, so it forgets its
settings and comes back at --baud, or else at 115200.`
	cmd.Flags().BoolVar(&full, "full", false, "reboot the camera by command")
	cmd.Flags().BoolVar(&hard, "hard", false, "reboot it through its RES pin; needs --reset-line")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		kind := ucam.ResetState
		switch {
		case hard && u.opts.ResetLine == "":
			return usagef("--hard needs --reset-line dtr, rts or gpiochipN:LINE")
		case hard:
			kind = ucam.ResetHard
		case full:
			kind = ucam.ResetFull
		}
		link, err := u.with(cmd, func(ctx context.Context, camera *ucam.Camera) error { return camera.Reset(ctx, kind) })
		if err != nil {
			return err
		}
		return u.done("reset the "+link.String(), link)
	}
	return cmd
}
