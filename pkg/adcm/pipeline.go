package adcm

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/i2c"
)

// The pipeline's registers lie in blocks of 128 bytes. The host selects a block, and then sends a command byte,
// which is the offset in that block shifted left by one, with the read flag in bit 0.
const (
	selectBlock = 0xFE
	readBit     = 0x01
	blockSize   = 0x80
	// unknownBlock stands for the selected block at the start of a call, and after a wait or a failed transfer.
	unknownBlock = -1
)

// forget drops what is known of the module's state, because the module may have restarted.
func (c *Camera) forget() {
	c.block = unknownBlock
	c.mailboxHolds = nil
}

// tx makes one I2C transfer. meaning describes it in the trace.
func (c *Camera) tx(ctx context.Context, w, r []byte, meaning string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	c.trace.Sent(w, meaning)
	err := c.bus.Tx(c.opts.Address, w, r)
	if err == nil {
		c.acknowledged++
		return nil
	}
	c.forget()
	switch {
	case errors.Is(err, i2c.ErrNoAcknowledge):
		return c.noAcknowledgement(fmt.Errorf("%w: %w", ErrNoAnswer, err))
	case errors.Is(err, ErrNoAnswer):
		return c.noAcknowledgement(err)
	}
	return transport.PortFailure(err)
}

func (c *Camera) readWord(ctx context.Context, command byte, meaning string) (Value, error) {
	var word [2]byte
	if err := c.tx(ctx, []byte{command}, word[:], meaning); err != nil {
		return 0, err
	}
	value := Value(binary.LittleEndian.Uint16(word[:]))
	c.trace.Received(word[:], Hex(Pipeline, value))
	return value, nil
}

func (c *Camera) selectBlock(ctx context.Context, block int) error {
	if block == c.block {
		return nil
	}
	c.block = unknownBlock
	c.blockChanged = true
	if err := c.tx(ctx, []byte{selectBlock, byte(block)}, nil, fmt.Sprint("select block ", block)); err != nil {
		return err
	}
	c.block = block
	return nil
}

// selectAddress selects an address's block, and returns the command for its offset.
func (c *Camera) selectAddress(ctx context.Context, address Address) (command byte, err error) {
	return byte(address%blockSize) << 1, c.selectBlock(ctx, int(address/blockSize))
}

// readUnchecked reads an address, without checking that the word really came from there.
func (c *Camera) readUnchecked(ctx context.Context, address Address) (Value, error) {
	command, err := c.selectAddress(ctx, address)
	if err != nil {
		return 0, err
	}
	if !c.opts.NoReadBit {
		command |= readBit
	}
	return c.readWord(ctx, command, "read "+Hex(Pipeline, address))
}

// readPipeline reads an address, and checks that the chip drove the bus and obeyed the block select. Both checks
// need the REV that guard read, so Options.Force skips them.
func (c *Camera) readPipeline(ctx context.Context, address Address) (Value, error) {
	value, err := c.readUnchecked(ctx, address)
	if err != nil || !c.guarded {
		return value, err
	}
	if value == 0xFFFF { // The pull-up resistors give this by themselves.
		revision, err := c.readUnchecked(ctx, 0)
		if err != nil {
			return 0, err
		}
		if revision == 0xFFFF {
			return 0, c.busUndriven(address)
		}
	}
	if address >= blockSize && address%blockSize == 0 && value != c.revision {
		c.blocksChecked = true
	}
	return value, c.checkBlocks(ctx, address)
}

// checkBlocks proves that the block select works, by finding a block that does not start with REV's value. If it
// did not work, an access would reach block 0's register at the same offset, and even read back well. Several
// blocks are tried, since one could start with that value by chance.
func (c *Camera) checkBlocks(ctx context.Context, address Address) error {
	if address < blockSize || c.blocksChecked || !c.guarded {
		return nil
	}
	for _, start := range []Address{address - address%blockSize, 0x0080, 0x0100, 0x2000} {
		first, err := c.readUnchecked(ctx, start)
		if err != nil || first != c.revision {
			c.blocksChecked = err == nil
			return err
		}
	}
	return c.ignoresBlocks(address)
}

func (c *Camera) writePipeline(ctx context.Context, address Address, value Value) error {
	if err := c.checkBlocks(ctx, address); err != nil {
		return err
	}
	command, err := c.selectAddress(ctx, address)
	if err != nil {
		return err
	}
	meaning := fmt.Sprintf("write %s to %s", Hex(Pipeline, value), Hex(Pipeline, address))
	return c.tx(ctx, binary.LittleEndian.AppendUint16([]byte{command}, uint16(value)), nil, meaning)
}
