package adcm

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/i2c"
)

const (
	lastProbe = 16

	// Chipset drivers name their buses "SMBus ... adapter". USB bridges such as the CP2112 do not.
	chipsetNames = `(?i)^SMBus\d* .*adapter|SMBus adapter`
	displayNames = `(?i)\b(dp)?ddc\b|gmbus|hdmi|\baux\b|dp[-_]?aux|displayport|\b(vga|dvi)\b|amdgpu|radeon|nvidia i2c|nvkm|nouveau|i915|dpmst|gma500|^(ast|mga) i2c|^intel drm|^(cdv|psb|oaktrail)\b|\b(lvds|sdvo|edid)\b|(i810|savage|tdfx|s3fb|matrox|riva)`
)

// checkAdapter refuses the buses on which 0x50 is a monitor's EDID or a memory module's SPD.
func checkAdapter(bus i2c.Info) error {
	var use string
	switch {
	case bus.Display || regexp.MustCompile(displayNames).MatchString(bus.Name):
		use = "a display's DDC channel, where the monitor's EEPROM is"
	case regexp.MustCompile(chipsetNames).MatchString(bus.Name):
		use = "the chipset's SMBus, where the memory modules' EEPROMs are"
	default:
		return nil
	}
	return transport.Unavailable(forceHint, "%w: %s (%s) is %s", ErrNotCamera, bus.Path, bus.Name, use)
}

// probe has the word that was read at each command.
type probe []Value

func (p probe) allAre(word Value) bool {
	return !slices.ContainsFunc(p, func(other Value) bool { return other != word })
}

// overlaps is true of a plain memory, where the word at each command ends with the byte that starts
// the next. In the camera it does not, since bit 0 of a command is the read flag.
func (p probe) overlaps() bool {
	for i := 1; i < len(p); i++ {
		if p[i-1]>>8 != p[i]&0xFF {
			return false
		}
	}
	return true
}

// split parts the words by whether their command had the form that our reads have.
func (p probe) split(noReadBit bool) (ours, others probe) {
	for command, word := range p {
		if (command&readBit == 0) == noReadBit {
			ours = append(ours, word)
		} else {
			others = append(others, word)
		}
	}
	return ours, others
}

// guard only reads until it has ruled out a memory, which would store a block select at its byte FE.
func (c *Camera) guard(ctx context.Context) error {
	if c.guarded || c.opts.Force {
		return nil
	}
	words := make(probe, lastProbe+1)
	for command := range words {
		var err error
		if words[command], err = c.readWord(ctx, byte(command), "EEPROM probe"); err != nil {
			return err
		}
	}
	if words.overlaps() {
		return c.looksLikeMemory("its words overlap, as a plain memory's do", words)
	}
	return c.probeRevision(ctx, words)
}

// probeRevision catches an EEPROM with two-byte addresses, which harmlessly takes a block select as an
// address. It then ignores commands and reads on, so two reads of REV differ, or hold one repeated byte.
func (c *Camera) probeRevision(ctx context.Context, words probe) error {
	first, err := c.fetch(ctx, 0)
	if err != nil {
		return err
	}
	second, err := c.fetch(ctx, 0)
	if err != nil {
		return err
	}
	ours, others := words.split(c.opts.NoReadBit)
	switch {
	case first == second && ours.allAre(first):
		return c.ignoresCommands(first, others)
	case first != second || first>>8 == first&0xFF:
		return c.looksLikeMemory(fmt.Sprintf("REV reads %s and then %s", Hex(Pipeline, first), Hex(Pipeline, second)), words)
	}
	c.guarded, c.revision = true, first
	return nil
}
