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
	// lastProbe is the highest command that guard reads with.
	lastProbe = 16

	// Chipset drivers name their buses "SMBus ... adapter". USB bridges such as the CP2112 do not.
	chipsetNames = `(?i)^SMBus\d* .*adapter|SMBus adapter`
	displayNames = `(?i)\b(dp)?ddc\b|gmbus|hdmi|\baux\b|dp[-_]?aux|displayport|\b(vga|dvi)\b|amdgpu|radeon|` +
		`nvidia i2c|nvkm|nouveau|i915|dpmst|gma500|^(ast|mga) i2c|^intel drm|^(cdv|psb|oaktrail)\b|` +
		`\b(lvds|sdvo|edid)\b|(i810|savage|tdfx|s3fb|matrox|riva)`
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

// probe holds the words that guard read, indexed by the command byte that was sent.
type probe []Value

func (p probe) allAre(word Value) bool {
	return !slices.ContainsFunc(p, func(other Value) bool { return other != word })
}

// overlaps reports whether each word ends with the byte that starts the next, as in a plain memory. The camera's
// words do not, since bit 0 of its command is the read flag and no part of the address.
func (p probe) overlaps() bool {
	for i := 1; i < len(p); i++ {
		if p[i-1]>>8 != p[i]&0xFF {
			return false
		}
	}
	return true
}

// split separates the words whose command had the read bit as our reads have it from the others.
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

// guard checks, once, that the chip is not an EEPROM. It sends no block select until it has ruled out an EEPROM
// with one-byte addresses, which would store that as data at its address 0xFE.
func (c *Camera) guard(ctx context.Context) error {
	if c.guarded || c.opts.Force {
		return nil
	}
	words := make(probe, lastProbe+1)
	for command := range words {
		word, err := c.readWord(ctx, byte(command), "EEPROM probe")
		if err != nil {
			return err
		}
		words[command] = word
	}
	if words.overlaps() {
		return c.looksLikeMemory("its words overlap, as a plain memory's do", words)
	}
	return c.probeRevision(ctx, words)
}

// probeRevision catches an EEPROM with two-byte addresses, which harmlessly takes a block select as an
// address. It then ignores commands and reads on, so two reads of REV differ, or hold one repeated byte.
func (c *Camera) probeRevision(ctx context.Context, words probe) error {
	first, err := c.readUnchecked(ctx, 0)
	if err != nil {
		return err
	}
	second, err := c.readUnchecked(ctx, 0)
	if err != nil {
		return err
	}
	ours, others := words.split(c.opts.NoReadBit)
	switch {
	case first == second && ours.allAre(first):
		return c.ignoresCommands(first, others)
	case first != second || first>>8 == first&0xFF:
		seen := fmt.Sprintf("REV reads %s and then %s", Hex(Pipeline, first), Hex(Pipeline, second))
		return c.looksLikeMemory(seen, words)
	}
	c.guarded = true
	c.revision = first
	return nil
}
