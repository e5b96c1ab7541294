package adcm

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// I2C has no checksum, so a value that matters is read until two readings agree. Each reading follows a block
// select of its own, since a select can be damaged too, or undone by a restart.

// maxReadings allows for a restart, which gives the old value, then block 0's, and then the new value twice.
const maxReadings = 4

// sample is a register and its readings.
type sample struct {
	Register
	// compared has the bits in which the readings should agree. If it is 0, one reading is enough.
	compared Value
	readings []Value
}

// agreed returns the earliest reading that another one confirms. If there is none, it returns the first.
func (s *sample) agreed() (value Value, found bool) {
	for i, reading := range s.readings {
		if slices.ContainsFunc(s.readings[i+1:], func(later Value) bool { return (reading^later)&s.compared == 0 }) {
			return reading, true
		}
	}
	return s.readings[0], len(s.readings) == 1
}

// likeliest returns the agreed reading, or else each bit as most of the last three readings had it. The steady bits
// are then right even if others keep changing.
func (s *sample) likeliest() Value {
	if value, found := s.agreed(); found {
		return value
	}
	last := s.readings[len(s.readings)-3:]
	return last[0]&last[1] | last[0]&last[2] | last[1]&last[2]
}

func (s *sample) String() string {
	return fmt.Sprintf("%v (%s)", s.Register, hexList(s.Space, s.readings))
}

func hexList(space Space, values []Value) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = Hex(space, value)
	}
	return strings.Join(texts, ", ")
}

// needsReading reports whether a sample is still short of readings.
func (c *Camera) needsReading(s *sample) bool {
	switch len(s.readings) {
	case 0:
		return true
	case 1: // A checked read of the sensor has already confirmed each of its transfers.
		return s.compared != 0 && (s.Space == Pipeline || c.opts.NoVerify)
	}
	_, found := s.agreed()
	return !found
}

// collect takes the samples' readings in passes, and each pass selects each block only once.
func (c *Camera) collect(ctx context.Context, samples ...*sample) error {
	for range maxReadings {
		wanted := slices.DeleteFunc(slices.Clone(samples), func(s *sample) bool { return !c.needsReading(s) })
		if len(wanted) == 0 {
			break
		}
		c.block = unknownBlock
		for _, s := range wanted {
			if err := c.addReading(ctx, s); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Camera) addReading(ctx context.Context, s *sample) (err error) {
	var value Value
	if s.Space == Pipeline && slices.Contains(s.readings, 0xFFFF) {
		// That value has been checked once. Another check would leave block 0 selected, and not this register's.
		value, err = c.readUnchecked(ctx, s.Address)
	} else {
		value, err = c.read(ctx, s.Register)
	}
	s.readings = append(s.readings, value)
	return err
}

// readConfirmed returns a register's likeliest value. It leaves that register's block selected, and the last
// reading is the evidence that this select arrived.
func (c *Camera) readConfirmed(ctx context.Context, r Register, compared Value) (Value, error) {
	s := &sample{Register: r, compared: compared}
	if err := c.collect(ctx, s); err != nil {
		return 0, err
	}
	return s.likeliest(), nil
}

// Snapshot reads registers whose values may be written back later, and returns the values in the same order. It reads
// each ReadWrite register until two readings agree, four times at most. If none agree, as when the register changes
// by itself, it gives the first. Options.Warn is told of all readings that differ. Registers of any other Access are
// read once, and the fields of a register share its readings. It is quickest with the registers in address order.
func (c *Camera) Snapshot(ctx context.Context, registers []Register) ([]Value, error) {
	byLocation := map[Register]*sample{}
	bySpace := map[Space][]*sample{}
	samples := make([]*sample, len(registers))
	for i, r := range registers {
		if err := c.opts.CheckRead(r); err != nil {
			return nil, err
		}
		location := Register{Space: r.Space, Address: r.Address}
		if byLocation[location] == nil {
			byLocation[location] = &sample{Register: location}
			bySpace[r.Space] = append(bySpace[r.Space], byLocation[location])
		}
		samples[i] = byLocation[location]
		samples[i].compared |= c.opts.Map.settingBits(r)
	}
	if err := c.begin(ctx); err != nil {
		return nil, err
	}
	// The pipeline is finished first, because reading the sensor changes the mailbox.
	for _, space := range []Space{Pipeline, Sensor} {
		if err := c.collect(ctx, bySpace[space]...); err != nil {
			return nil, err
		}
	}
	c.warnOfDifferences(slices.Concat(bySpace[Pipeline], bySpace[Sensor]))
	values := make([]Value, len(samples))
	for i, s := range samples {
		values[i], _ = s.agreed()
	}
	return values, nil
}

func (c *Camera) warnOfDifferences(samples []*sample) {
	var differing []string
	for _, s := range samples {
		if len(s.readings) > 2 {
			differing = append(differing, s.String())
		}
	}
	if len(differing) > 0 {
		c.warn("readings differ for " + strings.Join(differing, ", ") + "; the value read twice is used, or else " +
			"the first; unless such a register changes by itself, " + wiringHint)
	}
}
