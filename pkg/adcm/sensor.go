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
	for attempt, marker := range markers {
		value, err := c.askSensor(ctx, box, address, marker)
		if err != nil || c.opts.NoVerify {
			return value, err
		}
		r := Register{Space: Sensor, Address: address}
		switch {
		case value == marker:
			continue
		case attempt > 0 && value == markers[0]: // Nothing shows whether the first request arrived.
			err = c.checkNeighbours(ctx, r, c.opts.Map.neighbours(box.control), requestRead)
		case attempt > 0:
			c.warn(fmt.Sprintf("the first request for %v got no answer, and may have been written to another "+
				"register; %s", r, wiringHint))
		}
		return value, err
	}
	return 0, c.sensorSilent(address)
}

// askSensor makes a read request, and returns the answer. A restart would put the data register's default in the
// answer's place, and clear the address register, so a request after which that is cleared is made again. If it is
// cleared again, the chip does that by itself.
func (c *Camera) askSensor(ctx context.Context, box mailbox, address Address, marker Value) (answer Value, err error) {
	for attempt := range 2 {
		if err := c.sendRequest(ctx, box, address, requestRead, marker); err != nil {
			return 0, err
		}
		if answer, err = c.readAnswer(ctx, box); err != nil || c.opts.NoVerify {
			return answer, err
		}
		if c.mailboxHolds[box.address]&0x7F == sensorID {
			if attempt > 0 {
				c.warn(fmt.Sprintf("the mailbox lost the request for %v, as in a restart; check the supply, and %s",
					Register{Space: Sensor, Address: address}, wiringHint))
			}
			break
		}
		c.forget()
	}
	return answer, nil
}

// readAnswer reads the result of a request, and notes what the mailbox holds afterwards.
func (c *Camera) readAnswer(ctx context.Context, box mailbox) (Value, error) {
	data := &sample{Register: Register{Address: box.data}, compared: 0x00FF}
	if err := c.addReading(ctx, data); err != nil || c.opts.NoVerify {
		return data.readings[0] & 0xFF, err
	}
	if err := c.collect(ctx, data); err != nil {
		return 0, err
	}
	c.mailboxHolds[box.data] = data.likeliest()
	return data.likeliest() & 0xFF, c.refreshMailbox(ctx, box.address)
}

// refreshMailbox reads a mailbox register into mailboxHolds. An unexpected word may be damaged, so it is confirmed.
func (c *Camera) refreshMailbox(ctx context.Context, at Address) error {
	got, err := c.readPipeline(ctx, at)
	if err == nil && got != c.mailboxHolds[at] {
		got, err = c.readConfirmed(ctx, Register{Address: at}, 0xFFFF)
	}
	if err == nil {
		c.mailboxHolds[at] = got
	}
	return err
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
	err = c.sendRequest(ctx, box, r.Address, requestWrite, value)
	c.mailboxHolds = nil // If the last poll was damaged the write is still pending, so the next request must wait for it.
	return err
}

// sendRequest leaves a request in the mailbox, and waits until the mailbox is no longer busy.
func (c *Camera) sendRequest(ctx context.Context, box mailbox, address Address, request, data Value) error {
	err := c.inspectMailbox(ctx, box)
	if err == nil {
		err = c.putInMailbox(ctx, "SENSOR_ADDRESS", box.address, Value(address)<<8|sensorID, 0xFF7F)
	}
	if err == nil && (request == requestWrite || !c.opts.NoVerify) {
		err = c.putInMailbox(ctx, "SENSOR_DATA1", box.data, data, 0x00FF)
	}
	if err == nil {
		err = c.writePipeline(ctx, box.control, request)
	}
	if err == nil {
		err = c.awaitMailbox(ctx, box)
	}
	// A write's data could be what an empty address reads as, so only a marker settles the check.
	c.mailboxChecked = c.mailboxChecked || err == nil && request == requestRead
	return err
}

// inspectMailbox finds out what the mailbox holds, unless that is known.
func (c *Camera) inspectMailbox(ctx context.Context, box mailbox) error {
	if c.mailboxHolds != nil || c.opts.NoVerify {
		return nil
	}
	if err := c.awaitMailbox(ctx, box); err != nil { // An interrupted run may have left a request pending.
		return err
	}
	address := &sample{Register: Register{Address: box.address}, compared: 0xFFFF}
	data := &sample{Register: Register{Address: box.data}, compared: 0xFFFF}
	if err := c.collect(ctx, address, data); err != nil {
		return err
	}
	c.mailboxHolds = map[Address]Value{box.address: address.likeliest(), box.data: data.likeliest()}
	return nil
}

// putInMailbox makes a mailbox register hold value in the bits of mask, and reads it back before a request acts on
// it. An address with no register behind it is never busy, so this is also what shows that there is a mailbox. It
// does not write a value that is there already, since no read-back could show where that write went.
func (c *Camera) putInMailbox(ctx context.Context, name string, at Address, value, mask Value) error {
	if c.opts.NoVerify {
		return c.writePipeline(ctx, at, value)
	}
	if (c.mailboxHolds[at]^value)&mask != 0 {
		if err := c.writePipeline(ctx, at, value); err != nil {
			return err
		}
		c.mailboxHolds[at] = value
	}
	if err := c.refreshMailbox(ctx, at); err != nil {
		return err
	}
	if got := c.mailboxHolds[at]; (got^value)&mask != 0 {
		return c.mailboxForgets(name, at, value, got)
	}
	return nil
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
		if pause > 0 {
			c.block = unknownBlock // The module may have restarted in the pause.
		}
	}
}
