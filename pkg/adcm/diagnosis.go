package adcm

import (
	"fmt"
	"slices"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
)

// This file builds each error, and its hint, from what was observed on the bus.

const (
	fastestClock = 100_000 // The datasheet allows this many Hz.
	forceHint    = "check the bus with 'camctl ports'; if it really is the camera, --force goes ahead"
)

const (
	busHint    = "check the bus with 'camctl ports'"
	wiringHint = "check the wiring, the pull-ups and the bus's clock (100 kHz at most)"
)

var (
	fastClock    = hint.Cause{What: "the clock may also be the cause", Cure: "use a bus that runs at 100 kHz"}
	damagedWrite = hint.Cause{
		What: "a damaged transfer or a restart changed the write, or sent it to another register",
		Cure: "check the wiring, the pull-ups and the supply",
	}
)

// mapAdvice tells the user to put something in a map. It names --map only to someone who has not given one.
func (m Map) mapAdvice(what string) string {
	if m.registers == nil {
		return "put " + what + " in a --map FILE with the columns name,address"
	}
	return "put " + what + " in your map"
}

func (m Map) unknownAddress(err error) error {
	return hint.With(err, "give its address as a number, or "+m.mapAdvice("it"))
}

func (m Map) mailboxUnknown(err error) error {
	return hint.With(fmt.Errorf("cannot reach the sensor: %w", err), m.mapAdvice("the mailbox's addresses"))
}

func (m Map) borrowed(err error, what string) error {
	return hint.With(err, "--allow-borrowed goes ahead; better, "+m.mapAdvice(what))
}

// withHint attaches a cure to err, and any less likely causes. If the adapter is known to be too fast, the clock
// comes second, since that can cause any failure.
func (c *Camera) withHint(err error, advice string, others ...hint.Cause) error {
	causes := hint.Causes{{Cure: advice}}
	if c.ownBus != nil && c.ownBus.Info().Clock > fastestClock {
		kHz := c.ownBus.Info().Clock / 1000
		err = fmt.Errorf("%w; the bus's clock is %d kHz, and the module takes 100 kHz at most", err, kHz)
		causes = append(causes, fastClock)
	}
	return hint.WithCauses(err, append(causes, others...)...)
}

func (c *Camera) noAcknowledgement(err error) error {
	const powerUp = "the module needs 2.8 V, ON/OFF high for 30 ms, and then MCLK (4-32 MHz) running"
	switch {
	case c.acknowledged > 0:
		err = fmt.Errorf("%w, after it had acknowledged %s", err, plural.Count(c.acknowledged, "transfer"))
		return c.withHint(err, "the bus and the address are right; "+
			"check that the supply and MCLK are steady, and that no write has stopped the module")
	case c.opts.Address != DefaultOptions().Address:
		return c.withHint(err, "the datasheet's address is 0x50",
			hint.Cause{What: "it is not running", Cure: powerUp})
	}
	return c.withHint(err, powerUp, hint.Cause{What: "it is on one of the other buses", Cure: "see", Command: "ports"})
}

// busUndriven is the error for a camera that answered earlier, and now reads as all ones.
func (c *Camera) busUndriven(address Address) error {
	return c.withHint(fmt.Errorf("%w: %s reads 0xFFFF and so does REV, which was %s, so nothing is driving the bus",
		ErrNoAnswer, Hex(Pipeline, address), Hex(Pipeline, c.revision)), "check that the supply and MCLK are steady")
}

// looksLikeMemory is the error for a chip that failed the guard. It offers --force only if the chip showed some
// content, since a faulty bus gives all zeros or all ones too, and --force would then only hide the fault.
func (c *Camera) looksLikeMemory(why string, words probe) error {
	leftOnBlock := hint.Cause{What: "a killed run left the camera on a block of such values", Cure: "restart it"}
	switch {
	case words.allAre(0x0000):
		return c.notCamera("looks like an EEPROM (every byte reads 0x00, which is also what SDA held low gives)",
			busHint+", and the wiring", leftOnBlock)
	case words.allAre(0xFFFF):
		return c.notCamera("looks like an EEPROM (every byte reads 0xFF, which is also what an undriven bus gives)",
			busHint+", and the module's supply and MCLK", leftOnBlock)
	}
	return c.notCamera("looks like an EEPROM ("+why+")", forceHint)
}

// ignoresCommands is the error for a chip that gave the same word to all our reads. others holds its answers with
// the read bit the other way, which show whether changing that option would help.
func (c *Camera) ignoresCommands(word Value, others probe) error {
	seen := "answers every read with " + Hex(Pipeline, word)
	switch {
	case others.allAre(others[0]):
		return c.notCamera(seen, busHint+", and the address")
	case c.opts.NoReadBit:
		return c.notCamera(seen+" unless the read bit is set", "try with the read bit, which is the default")
	}
	return c.notCamera(seen+" unless the read bit is clear", "try --no-read-bit")
}

func (c *Camera) notCamera(seen, advice string, others ...hint.Cause) error {
	err := transport.Unavailable("", "%w: the chip at %#02x %s, and was left unchanged",
		ErrNotCamera, c.opts.Address, seen)
	return c.withHint(err, advice, others...)
}

func (c *Camera) ignoresBlocks(address Address) error {
	err := fmt.Errorf("%w: every block tried starts with REV's value %s, "+
		"so the chip ignores the block select and %s cannot be reached",
		ErrNoAnswer, Hex(Pipeline, c.revision), Hex(Pipeline, address))
	return hint.With(err, "this part's wire format differs from its siblings'; only addresses below 0x0080 can be used")
}

// mismatch is the error for a write that read back differently, with the likeliest cause as its hint.
func (c *Camera) mismatch(r Register, wrote, got, mask Value) error {
	err := fmt.Errorf("%w: wrote %s to %v, and read %s", ErrMismatch, Hex(r.Space, wrote), r, Hex(r.Space, got))
	cause := "the register may be read-only, or change by itself"
	switch known, _ := c.opts.Map.At(r.Space, r.Address); {
	case r.Name == "" && known.Access == ReadOnly:
		cause = fmt.Sprintf("that address is listed as %v, which is read-only", known)
	case r.Basis == Borrowed:
		cause = "its address is borrowed, and may be another register's or none"
	case got&mask != 0 && got&^wrote&mask == 0:
		cause = fmt.Sprintf("only the bits %s stayed clear, so they may be unused", Hex(r.Space, wrote&^got&mask))
	}
	return c.withHint(err, cause+" (--no-verify skips the check)", damagedWrite)
}

// noMailbox is the error for registers that do not behave as a mailbox. names lists those whose addresses may be
// wrong.
func (c *Camera) noMailbox(seen string, other hint.Cause, names ...string) error {
	advice := "check the mailbox's addresses in your map"
	if slices.ContainsFunc(names, func(name string) bool {
		r, _ := c.opts.Map.Lookup(name)
		return r.Basis == Borrowed
	}) {
		advice = "the mailbox's borrowed addresses are probably wrong for this part; " +
			c.opts.Map.mapAdvice("the true ones")
	}
	return c.withHint(fmt.Errorf("%w: %s", ErrNoAnswer, seen), advice, other)
}

func (c *Camera) mailboxForgets(name string, address Address, wrote, got Value) error {
	seen := fmt.Sprintf("wrote %s to %s, and read %s", Hex(Pipeline, wrote), name, Hex(Pipeline, got))
	if c.mailboxChecked {
		return c.withHint(fmt.Errorf("%w: %s", ErrMismatch, seen), damagedWrite.String())
	}
	return c.noMailbox("there is no sensor mailbox at "+Hex(Pipeline, address)+": "+seen, damagedWrite, name)
}

func (c *Camera) mailboxStuck(control Value) error {
	seen := fmt.Sprintf("the sensor's mailbox is still busy after %v: SENSOR_CTRL reads %s",
		c.opts.Timeout, Hex(Pipeline, control))
	return c.noMailbox(seen, hint.Cause{What: "the sensor has no clock", Cure: "check MCLK"}, "SENSOR_CTRL")
}

func (c *Camera) sensorSilent(address Address) error {
	seen := fmt.Sprintf("the mailbox is not busy, but two requests for %v left SENSOR_DATA1 untouched",
		Register{Space: Sensor, Address: address})
	return c.noMailbox(seen, hint.Cause{What: "the sensor is not running", Cure: "restart it"}, mailboxNames[:3]...)
}
