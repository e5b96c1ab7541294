package adcm

import (
	"context"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
)

// The mailbox protocol is the ADCM-2650's. The 1650 has registers of the same names.
const (
	sensorID     = 0x55
	requestRead  = 0x30
	requestWrite = 0x21
	mailboxBusy  = 1 << 5
	mailboxPoll  = time.Millisecond
	sensorIdent  = 0x00
)

// mailboxNames begins with the three registers that we use.
var mailboxNames = []string{"SENSOR_ADDRESS", "SENSOR_DATA1", "SENSOR_CTRL", "SENSOR_DATA2"}

// mailbox holds the addresses of the pipeline registers through which the sensor is reached. The host writes a
// sensor address and data to them, writes a request to control, and waits for the busy bit to clear.
type mailbox struct{ address, data, control Address }

// mailbox looks the mailbox up in the map, and refuses addresses that are unknown, or borrowed and not allowed.
func (o Options) mailbox() (box mailbox, err error) {
	for i, field := range []*Address{&box.address, &box.data, &box.control} {
		r, _ := o.Map.Lookup(mailboxNames[i])
		if err := r.Check(); err != nil {
			return box, o.Map.mailboxUnknown(err)
		}
		if r.Basis == Borrowed && !o.AllowBorrowed {
			err := fmt.Errorf("will not reach the sensor: even a read writes to %v, whose address is %w",
				r, ErrBorrowed)
			return box, o.Map.borrowed(err, "the mailbox's true addresses")
		}
		*field = r.Address
	}
	return box, nil
}

// markers go into SENSOR_DATA1 before a read, so that what it held earlier cannot pass for the sensor's
// answer. The second is for a register that happens to hold the first.
var markers = [2]Value{0xA5, 0x5A}

func (c *Camera) readSensor(ctx context.Context, address Address) (Value, error) {
	box, err := c.opts.mailbox()
	if err != nil {
		return 0, err
	}
	for _, marker := range markers {
		if err := c.sendRequest(ctx, box, address, requestRead, marker); err != nil {
			return 0, err
		}
		word, err := c.readPipeline(ctx, box.data)
		if err != nil || word&0xFF != marker || c.opts.NoVerify {
			return word & 0xFF, err
		}
	}
	c.mailboxChecked = false
	return 0, c.sensorSilent(address)
}

func (c *Camera) writeSensor(ctx context.Context, r Register, value Value) error {
	box, err := c.opts.mailbox()
	if err == nil && r.Access != ReadWrite && !c.opts.NoVerify {
		// This write will not be read back, so a read must first show that the sensor responds.
		_, err = c.readSensor(ctx, sensorIdent)
	}
	if err != nil {
		return err
	}
	return c.sendRequest(ctx, box, r.Address, requestWrite, value)
}

// sendRequest leaves a request in the mailbox, and waits until the mailbox is no longer busy. An address with no
// register behind it is never busy either, so the first request also checks that the mailbox holds what it is
// given.
func (c *Camera) sendRequest(ctx context.Context, box mailbox, address Address, request, data Value) error {
	check := !c.mailboxChecked && !c.opts.NoVerify
	put := func(name string, at Address, value, mask Value) error {
		if err := c.writePipeline(ctx, at, value); err != nil || !check {
			return err
		}
		got, err := c.readPipeline(ctx, at)
		if err == nil && (got^value)&mask != 0 {
			return c.mailboxForgets(name, at, value, got)
		}
		return err
	}
	var err error
	if check {
		err = c.awaitMailbox(ctx, box) // An interrupted run may have left a request pending.
	}
	if err == nil {
		err = put("SENSOR_ADDRESS", box.address, Value(address)<<8|sensorID, 0xFF7F)
	}
	if err == nil && (request == requestWrite || !c.opts.NoVerify) {
		err = put("SENSOR_DATA1", box.data, data, 0x00FF)
	}
	if err == nil {
		err = c.writePipeline(ctx, box.control, request)
	}
	if err == nil {
		err = c.awaitMailbox(ctx, box)
	}
	// A write's data could be what an empty address reads as, so only a marker settles the check.
	c.mailboxChecked = err == nil && (c.mailboxChecked || request == requestRead)
	return err
}

// awaitMailbox polls until the busy bit clears. It repeats the first poll at once, and pauses before later ones.
func (c *Camera) awaitMailbox(ctx context.Context, box mailbox) error {
	deadline := time.Now().Add(c.opts.Timeout)
	for pause := time.Duration(0); ; pause = mailboxPoll {
		control, err := c.readPipeline(ctx, box.control)
		if err != nil || control&mailboxBusy == 0 {
			return err
		}
		if time.Now().After(deadline) {
			return c.mailboxStuck(control)
		}
		if err := ctxwait.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}
