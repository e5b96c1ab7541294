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
	// lastProbe is the highest command that guard reads with, unless all the words up to it are the same.
	lastProbe = 16

	// Chipset drivers name their buses "SMBus ... adapter". USB bridges such as the CP2112 do not.
	chipsetNames = `(?i)^SMBus\d* .*adapter|SMBus adapter`
	displayNames = `(?i)\b(dp)?ddc\b|gmbus|hdmi|\baux\b|dp[-_]?aux|displayport|\b(vga|dvi)\b|amdgpu|radeon|` +
		`nvidia i2c|nvkm|nouveau|i915|dpmst|gma500|^(ast|mga) i2c|^intel drm|^(cdv|psb|oaktrail)\b|` +
		`\b(lvds|sdvo|edid)\b|(i810|savage|tdfx|s3fb|matrox|riva)`
)

// checkAdapter refuses the buses on which 0x50 is a monitor's EDID or a memory module's SPD. A mux's channel
// is judged by its adapter, because transfers on it reach the adapter's own chips too.
func checkAdapter(bus i2c.Info) error {
	var use string
	switch {
	case bus.Display || regexp.MustCompile(displayNames).MatchString(bus.Adapter):
		use = "a display's DDC channel, where the monitor's EEPROM is"
	case regexp.MustCompile(chipsetNames).MatchString(bus.Adapter):
		use = "the chipset's SMBus, where the memory modules' EEPROMs are"
	default:
		return nil
	}
	return transport.Unavailable(forceHint, "%w: %s (%s) is %s", ErrNotCamera, bus.Path, bus.Adapter, use)
}

// probe holds the words that guard read, indexed by the command byte that was sent.
type probe []Value

func (p probe) allAre(word Value) bool {
	return !slices.ContainsFunc(p, func(other Value) bool { return other != word })
}

// overlapsAt reports whether a word starts with the byte that ends the one before, as in a plain memory. The
// camera's words do not all do so, since bit 0 of its command is the read flag and no part of the address.
func (p probe) overlapsAt(command int) bool {
	return command == 0 || p[command-1]>>8 == p[command]&0xFF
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
	words, linear, err := c.probeWords(ctx)
	if err != nil {
		return err
	}
	if linear {
		return c.looksLikeMemory("its words overlap, as a plain memory's do", words)
	}
	return c.probeRevision(ctx, words)
}

// probeWords reads a word at each command, and reports whether they all overlap. Equal words overlap in any chip,
// and a killed run can leave the camera on a block that starts with them, so it then tries the rest of the block.
func (c *Camera) probeWords(ctx context.Context) (words probe, linear bool, err error) {
	linear = true
	for command := range selectBlock {
		if command > lastProbe && (!linear || !words[:lastProbe+1].allAre(words[0])) {
			break
		}
		words = append(words, 0)
		if err := c.readProbe(ctx, words, command); err != nil {
			return nil, false, err
		}
		if linear && !words.overlapsAt(command) {
			// Both words are read again, or one damaged transfer would let a block select through to a memory.
			if err := c.readProbe(ctx, words, command-1, command); err != nil {
				return nil, false, err
			}
			linear = words.overlapsAt(command)
		}
	}
	return words, linear, nil
}

func (c *Camera) readProbe(ctx context.Context, words probe, commands ...int) (err error) {
	for _, command := range commands {
		if words[command], err = c.readWord(ctx, byte(command), "EEPROM probe"); err != nil {
			return err
		}
	}
	return nil
}

// probeRevision catches an EEPROM with two-byte addresses, which harmlessly takes a block select as an
// address. It then ignores commands and reads on, so two reads of REV differ, or hold one repeated byte. It gives the
// same two again after another select, which damaged transfers do not.
func (c *Camera) probeRevision(ctx context.Context, words probe) error {
	readings, err := c.readRevisionTwice(ctx)
	if err != nil {
		return err
	}
	if !isRevision(readings) {
		earlier := readings
		if readings, err = c.readRevisionTwice(ctx); err != nil {
			return err
		}
		all := hexList(Pipeline, slices.Concat(earlier[:], readings[:]))
		switch {
		case isRevision(readings):
			c.warn("readings of REV differ (" + all + "); " + wiringHint)
		case readings != earlier:
			return c.notCamera("gives readings of REV that differ ("+all+")", wiringHint+"; "+busHint)
		}
	}
	first, second := readings[0], readings[1]
	ours, others := words.split(c.opts.NoReadBit)
	switch {
	case first == second && ours.allAre(first):
		return c.ignoresCommands(first, others)
	case !isRevision(readings):
		seen := fmt.Sprintf("REV reads %s and then %s", Hex(Pipeline, first), Hex(Pipeline, second))
		return c.looksLikeMemory(seen, words)
	}
	c.guarded = true
	c.revision = first
	return nil
}

// readRevisionTwice selects block 0 once, and reads REV twice.
func (c *Camera) readRevisionTwice(ctx context.Context) (readings [2]Value, err error) {
	c.block = unknownBlock
	for i := range readings {
		if readings[i], err = c.readUnchecked(ctx, 0); err != nil {
			break
		}
	}
	return readings, err
}

// isRevision reports whether two readings of REV are the same, and are not one repeated byte.
func isRevision(readings [2]Value) bool {
	return readings[0] == readings[1] && readings[0]>>8 != readings[0]&0xFF
}
