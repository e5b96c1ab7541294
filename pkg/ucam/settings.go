package ucam

import (
	"cmp"
	"context"
	"fmt"
	"time"
)

// maxSleep is the longest idle timeout that SLEEP can set.
const maxSleep = 255 * time.Second

// Level is a bias from -2 to 2, where 0 is normal.
type Level int8

// The ends of a Level's range.
const (
	MinLevel Level = -2
	MaxLevel Level = 2
)

// Tone holds three settings that the camera only takes together (section 7.12).
type Tone struct{ Contrast, Brightness, Exposure Level }

// Light is the mains frequency whose flicker the camera should cancel (section 7.11).
type Light int

// The mains frequencies.
const (
	Light50Hz Light = 50
	Light60Hz Light = 60
)

// Settings are changes to make. A field left at its zero value changes nothing.
// The camera cannot report its settings, and forgets them when it reboots.
type Settings struct {
	Tone  *Tone
	Light Light
	// SleepAfter is the idle timeout, in whole seconds up to 255, or NeverSleep (section 7.13).
	SleepAfter time.Duration
}

// NeverSleep as SleepAfter keeps the camera awake.
const NeverSleep time.Duration = -1

// frames returns the commands that make these changes, or an error if a value is out of range.
func (s Settings) frames() ([]frame, error) {
	var frames []frame
	if t := s.Tone; t != nil {
		if min(t.Contrast, t.Brightness, t.Exposure) < MinLevel || max(t.Contrast, t.Brightness, t.Exposure) > MaxLevel {
			return nil, fmt.Errorf("%w: contrast, brightness and exposure run from %d to %d", ErrInvalid, MinLevel, MaxLevel)
		}
		// The camera counts levels from 0 to 4.
		frames = append(frames,
			newFrame(cmdTone, byte(t.Contrast-MinLevel), byte(t.Brightness-MinLevel), byte(t.Exposure-MinLevel)))
	}
	switch s.Light {
	case 0:
	case Light50Hz:
		frames = append(frames, newFrame(cmdLight, 0x00))
	case Light60Hz:
		frames = append(frames, newFrame(cmdLight, 0x01))
	default:
		return nil, fmt.Errorf("%w: the light frequency is 50 or 60 Hz", ErrInvalid)
	}
	switch after := s.SleepAfter; {
	case after == 0:
	case after == NeverSleep:
		frames = append(frames, newFrame(cmdSleep, 0))
	case after > 0 && after <= maxSleep && after%time.Second == 0:
		frames = append(frames, newFrame(cmdSleep, byte(after/time.Second)))
	default:
		return nil, fmt.Errorf("%w: the sleep timeout is 1 to 255 whole seconds", ErrInvalid)
	}
	return frames, nil
}

// wantedSettings is all that Set has been given, kept to be sent again if the camera loses it.
type wantedSettings struct {
	Settings
	// pending is true if the camera may not have them.
	pending bool
}

// Set changes settings. The Camera applies them again whenever the camera may have lost them.
func (c *Camera) Set(ctx context.Context, s Settings) error {
	if _, err := s.frames(); err != nil {
		return err
	}
	if s.Tone != nil {
		c.settings.Tone = new(*s.Tone)
	}
	c.settings.Light = cmp.Or(s.Light, c.settings.Light)
	c.settings.SleepAfter = cmp.Or(s.SleepAfter, c.settings.SleepAfter)
	c.settings.pending = true
	if c.linkState == linkReady && c.shouldBeAwake() {
		return c.explain(c.applySettings(ctx), task{})
	}
	return c.Sync(ctx)
}

// applySettings sends the wanted settings if the camera may not have them, and records them in the State.
func (c *Camera) applySettings(ctx context.Context) error {
	if !c.settings.pending {
		return nil
	}
	frames, _ := c.settings.frames() // Set has checked them.
	for _, f := range frames {
		if err := c.command(ctx, f); err != nil {
			return err
		}
	}
	c.state.SleepAfter = cmp.Or(c.settings.SleepAfter, c.state.SleepAfter)
	c.state.Tone = *cmp.Or(c.settings.Tone, &c.state.Tone)
	c.state.Light = cmp.Or(c.settings.Light, c.state.Light)
	c.settings.pending = false
	return nil
}
