package adcm

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/i2c"
)

const (
	selectBlock = 0xFE
	readBit     = 0x01
	blockSize   = 0x80
	// unsure stands for the selected block before our first select, and after a failed transfer.
	unsure = -1
)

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
	c.block, c.mailboxChecked = unsure, false // the module may have restarted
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
	c.block, c.moved = unsure, true
	if err := c.tx(ctx, []byte{selectBlock, byte(block)}, nil, fmt.Sprint("select block ", block)); err != nil {
		return err
	}
	c.block = block
	return nil
}

// locate selects an address's block, and returns the command for its offset.
func (c *Camera) locate(ctx context.Context, address Address) (command byte, err error) {
	return byte(address%blockSize) << 1, c.selectBlock(ctx, int(address/blockSize))
}

// fetch reads an address, and takes the word on trust.
func (c *Camera) fetch(ctx context.Context, address Address) (Value, error) {
	command, err := c.locate(ctx, address)
	if err != nil {
		return 0, err
	}
	if !c.opts.NoReadBit {
		command |= readBit
	}
	return c.readWord(ctx, command, "read "+Hex(Pipeline, address))
}

// readPipeline makes sure that the word is from that address. Its checks compare with the REV that the guard read.
func (c *Camera) readPipeline(ctx context.Context, address Address) (Value, error) {
	value, err := c.fetch(ctx, address)
	if err != nil || !c.guarded {
		return value, err
	}
	if value == 0xFFFF { // also what the pull-up resistors give by themselves
		revision, err := c.fetch(ctx, 0)
		if err != nil {
			return 0, err
		}
		if revision == 0xFFFF {
			return 0, c.wentBlank(address)
		}
	}
	if address >= blockSize && address%blockSize == 0 && value != c.revision {
		c.blocksChecked = true
	}
	return value, c.checkBlocks(ctx, address)
}

// checkBlocks proves that the block select works. If it did not, an access would reach block 0's register
// at the same offset, and even read back well. One block could start with REV's value by chance.
func (c *Camera) checkBlocks(ctx context.Context, address Address) error {
	if address < blockSize || c.blocksChecked || !c.guarded {
		return nil
	}
	for _, start := range []Address{address - address%blockSize, 0x0080, 0x0100, 0x2000} {
		first, err := c.fetch(ctx, start)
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
	command, err := c.locate(ctx, address)
	if err != nil {
		return err
	}
	meaning := fmt.Sprintf("write %s to %s", Hex(Pipeline, value), Hex(Pipeline, address))
	return c.tx(ctx, binary.LittleEndian.AppendUint16([]byte{command}, uint16(value)), nil, meaning)
}
