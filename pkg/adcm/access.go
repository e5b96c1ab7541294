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

// Read reads a register once, so a damaged transfer can give a wrong value. Use [Camera.Snapshot] for values that
// will be written back.
func (c *Camera) Read(ctx context.Context, r Register) (Value, error) {
	if err := c.opts.CheckRead(r); err != nil {
		return 0, err
	}
	if err := c.begin(ctx); err != nil {
		return 0, err
	}
	return c.read(ctx, r)
}

// begin starts a call. Any time may have passed since the last one, and the module may have restarted in it.
func (c *Camera) begin(ctx context.Context) error {
	c.forget()
	return c.guard(ctx)
}

func (c *Camera) read(ctx context.Context, r Register) (Value, error) {
	if r.Space == Sensor {
		return c.readSensor(ctx, r.Address)
	}
	return c.readPipeline(ctx, r.Address)
}

// Write writes a register. If its Access is ReadWrite, Write reads it both before and after.
func (c *Camera) Write(ctx context.Context, r Register, value Value) error {
	return c.WriteMasked(ctx, r, value, cmp.Or(r.Bits, r.Space.allBits()))
}

// WriteMasked is like Write, but changes only the bits that are set in mask. If other bits read back changed, it
// warns and does not fail, since they may be status bits. Set Options.Warn, or check [Camera.Warnings].
func (c *Camera) WriteMasked(ctx context.Context, r Register, value, mask Value) error {
	if err := cmp.Or(c.opts.CheckWrite(r, value|mask), c.opts.Map.checkKeepsOthers(r, mask)); err != nil {
		return err
	}
	if err := c.begin(ctx); err != nil {
		return err
	}
	w, err := c.prepareWrite(ctx, r, value, mask)
	// Once the write has begun, it ignores cancellation, so that the caller knows whether it happened.
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	if r.Space == Sensor {
		err = c.writeSensor(ctx, r, w.value)
	} else {
		err = c.writePipeline(ctx, r.Address, w.value)
	}
	if err != nil || c.opts.NoVerify {
		return err
	}
	if r.Access != ReadWrite {
		c.notify(fmt.Sprintf("%v is %v, so it is not read back", r, r.Access))
		return nil
	}
	return c.verify(ctx, w)
}
