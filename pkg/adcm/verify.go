package adcm

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// A read-back shows where a write went only if the write changed the register. When the register holds the value
// already, the registers that a misdirected write would reach are read before and after it instead.

// pendingWrite is a write, with what is needed to check it afterwards.
type pendingWrite struct {
	Register
	value, mask Value // value is for the whole register, and mask has the bits that were asked for.
	// sent is the word of the pipeline transfer that carries the write out. For the sensor, that is the request.
	sent Value
	// neighbours are the registers that this transfer could reach by mistake, and that did not hold sent before it.
	neighbours []Address
}

// prepareWrite fills in the bits outside the mask from the register. Write-1-to-clear and self-clearing bits get
// zeros, because writing them back would clear a flag or repeat an action.
func (c *Camera) prepareWrite(ctx context.Context, r Register, value, mask Value) (pendingWrite, error) {
	w := pendingWrite{Register: r, value: value & mask, mask: mask}
	bits := c.opts.Map.bitAccess(r)
	keep := (bits[ReadWrite] | bits[ReadOnly]) &^ mask
	verified := r.Access == ReadWrite && !c.opts.NoVerify
	if keep == 0 && !verified {
		return w, nil
	}
	old, err := c.readConfirmed(ctx, r, bits[ReadWrite])
	w.value |= old & keep
	if err != nil || !verified || (old^w.value)&mask&bits[ReadWrite] != 0 {
		return w, err
	}
	if r.Space == Sensor {
		box, _ := c.opts.mailbox() // CheckWrite has accepted it.
		return w, c.findNeighbours(ctx, &w, box.control, requestWrite)
	}
	if err := c.findNeighbours(ctx, &w, r.Address, w.value); err != nil {
		return w, err
	}
	_, err = c.readConfirmed(ctx, r, bits[ReadWrite]) // The write must follow a select that is known to have arrived.
	return w, err
}

// neighbours returns the registers that a write to address would reach after a restart, which selects block 0, or
// with one bit of its command flipped. It leaves out those that the map lists as other than ReadWrite, since reading
// one may have an effect.
func (m Map) neighbours(address Address) []Address {
	all := []Address{address % blockSize}
	for bit := Address(2); bit < blockSize; bit <<= 1 {
		all = append(all, address^bit)
	}
	return slices.DeleteFunc(all, func(other Address) bool {
		return other == address || m.settingBits(Register{Address: other}) == 0
	})
}

// sortByContent reads registers, and separates those that hold word from the others. It skips any that is not
// acknowledged, since a chip may refuse an address that has no register.
func (c *Camera) sortByContent(
	ctx context.Context, addresses []Address, word Value,
) (holding, others []Address, err error) {
	for _, address := range addresses {
		switch held, err := c.readPipeline(ctx, address); {
		case errors.Is(err, ErrNoAnswer):
		case err != nil:
			return nil, nil, err
		case held == word:
			holding = append(holding, address)
		default:
			others = append(others, address)
		}
	}
	return holding, others, nil
}

// findNeighbours notes the neighbours of address in which a misdirected write of sent would show.
func (c *Camera) findNeighbours(ctx context.Context, w *pendingWrite, address Address, sent Value) (err error) {
	w.sent = sent
	_, w.neighbours, err = c.sortByContent(ctx, c.opts.Map.neighbours(address), sent)
	return err
}

// verify reads a write back. It selects the block again, or a write to the wrong block would read back well.
func (c *Camera) verify(ctx context.Context, w pendingWrite) error {
	steady := c.opts.Map.bitAccess(w.Register)[ReadWrite] // Bits of any other access need not read back as written.
	c.block = unknownBlock
	s := &sample{Register: w.Register, compared: steady}
	err := c.addReading(ctx, s)
	if err == nil && (s.readings[0]^w.value)&steady != 0 {
		err = c.collect(ctx, s) // The damage may be in the reading.
	}
	if err != nil {
		return err
	}
	got := s.likeliest()
	changed := (got ^ w.value) & steady
	// Bits that read back as written, and only then changed, were written properly.
	if (s.readings[0]^w.value)&changed&w.mask != 0 {
		return c.mismatch(w.Register, w.value, got, w.mask&steady)
	}
	if outside := changed &^ w.mask; outside != 0 {
		c.warn(fmt.Sprintf("wrote %s to %v, and read %s: the bits %s changed, and were not asked for; "+
			"unless they change by themselves, write them again and %s",
			Hex(w.Space, w.value), w.Register, Hex(w.Space, got), Hex(w.Space, outside), wiringHint))
	}
	return c.checkNeighbours(ctx, w.Register, w.neighbours, w.sent)
}

// checkNeighbours warns of each neighbour that holds the word which was sent in an access to r.
func (c *Camera) checkNeighbours(ctx context.Context, r Register, neighbours []Address, sent Value) error {
	holding, _, err := c.sortByContent(ctx, neighbours, sent)
	for _, other := range holding {
		c.warn(fmt.Sprintf("%s now holds %s, so a write that was meant for %v may have gone there; "+
			"if that value is wrong, write it again and %s", Hex(Pipeline, other), Hex(Pipeline, sent), r, wiringHint))
	}
	return err
}
