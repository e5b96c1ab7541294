package adcm

import (
	"cmp"
	"context"
	"fmt"
)

// CheckRead reports, without a camera, why Read would refuse.
func (o Options) CheckRead(r Register) error {
	if r.Basis == Unknown {
		return o.Map.unknownAddress(r.Check())
	}
	if err := r.Check(); err != nil || r.Space != Sensor {
		return err
	}
	_, err := o.mailbox()
	return err
}

// CheckWrite reports, without a camera, why Write would refuse.
func (o Options) CheckWrite(r Register, value Value) error {
	switch err := o.CheckRead(r); {
	case err != nil:
		return err
	case r.Access == ReadOnly:
		return invalidf("%v is read-only", r)
	case value > r.Space.allBits():
		return invalidf("%v takes 0x00..0xFF, not %#x", r, value)
	case r.Basis == Borrowed && !o.AllowBorrowed:
		err := fmt.Errorf("will not write %v: its address %s is %w", r, Hex(r.Space, r.Address), ErrBorrowed)
		return o.Map.borrowed(err, "its true address")
	case r.Bits != 0 && value&^r.Bits != 0:
		return invalidf("%v has the bits %s, and %s is outside them", r, Hex(r.Space, r.Bits), Hex(r.Space, value))
	case r.Bits != 0:
		return o.Map.checkKeepsOthers(r, r.Bits)
	}
	return nil
}

// Read reads a register. Reading in address order selects each block only once.
func (c *Camera) Read(ctx context.Context, r Register) (Value, error) {
	if err := c.opts.CheckRead(r); err != nil {
		return 0, err
	}
	if err := c.guard(ctx); err != nil {
		return 0, err
	}
	if r.Space == Sensor {
		return c.readSensor(ctx, r.Address)
	}
	return c.readPipeline(ctx, r.Address)
}

// Write writes a register, and reads it back if its Access is ReadWrite.
func (c *Camera) Write(ctx context.Context, r Register, value Value) error {
	return c.WriteMasked(ctx, r, value, cmp.Or(r.Bits, r.Space.allBits()))
}

// WriteMasked is like Write, but changes and checks only the bits that are set in mask.
func (c *Camera) WriteMasked(ctx context.Context, r Register, value, mask Value) error {
	if err := c.opts.CheckWrite(r, value|mask); err != nil {
		return err
	}
	value, err := c.merge(ctx, r, value, mask)
	if err != nil {
		return err
	}
	if err := c.guard(ctx); err != nil {
		return err
	}
	// Once the write has begun, it ignores cancellation, so that the caller knows whether it happened.
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	if r.Space == Sensor {
		err = c.writeSensor(ctx, r, value)
	} else {
		err = c.writePipeline(ctx, r.Address, value)
		if (r.Access == SelfClearing || r.Access == WriteOnly) && c.block != 0 {
			c.block = unknownBlock // The write may have been a reset, which would select block 0.
		}
	}
	if err != nil || c.opts.NoVerify {
		return err
	}
	if r.Access != ReadWrite {
		if c.opts.Notify != nil {
			c.opts.Notify(fmt.Sprintf("%v is %v, so it is not read back", r, r.Access))
		}
		return nil
	}
	got, err := c.Read(ctx, r)
	mask &= c.opts.Map.bitAccess(r)[ReadWrite] // Bits of any other access need not read back as written.
	if err == nil && (got^value)&mask != 0 {
		return c.mismatch(r, value, got, mask)
	}
	return err
}

// merge returns value with the bits outside the mask filled in from the register. Write-1-to-clear and
// self-clearing bits get zeros, because writing them back would clear a flag or repeat an action.
func (c *Camera) merge(ctx context.Context, r Register, value, mask Value) (Value, error) {
	if err := c.opts.Map.checkKeepsOthers(r, mask); err != nil {
		return 0, err
	}
	bits := c.opts.Map.bitAccess(r)
	keep := (bits[ReadWrite] | bits[ReadOnly]) &^ mask
	if keep == 0 {
		return value & mask, nil
	}
	old, err := c.Read(ctx, r)
	return old&keep | value&mask, err
}
