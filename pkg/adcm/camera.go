package adcm

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/camctl/camctl/internal/sim/adcmsim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devlock"
)

// Bus is an I2C bus, such as periph.io's. Tx writes w and then, after a repeated start, fills r.
// Its errors become ErrUnavailable, unless they match ErrNoAnswer.
type Bus interface {
	Tx(address uint16, w, r []byte) error
}

// Options adjust a Camera. Start from [DefaultOptions].
type Options struct {
	Address uint16 // Address is the module's 7-bit I2C address, from 0x08 to 0x77.
	Map     Map    // Map gives the addresses of the sensor's mailbox, and the fields of each register.
	// AllowBorrowed permits writes through a Borrowed address. Every sensor access needs it,
	// unless Map supplies the mailbox's addresses.
	AllowBorrowed bool
	// Force skips the check that the chip is no EEPROM, and the checks that rest on it. It also overrides a
	// kernel driver that owns the address.
	Force bool
	// NoReadBit leaves bit 0 of a read's command clear, as the ADCM-2650's driver does.
	NoReadBit bool
	// NoVerify skips the readings that check each write, and the checks on the sensor's mailbox.
	NoVerify bool
	// Timeout bounds the wait for the sensor's mailbox.
	Timeout time.Duration
	// LockWait is how long Open queues behind another user of the bus.
	LockWait time.Duration

	// Trace, if set, gets a timed line for every transfer.
	Trace io.Writer
	// Notify, if set, is told of things that a user would want to know.
	Notify func(message string)
	// Warn is told of signs of a damaged transfer that a register which changes by itself would also give, so that
	// the call does not fail. If it is nil they go to Notify, and if both are nil to [Camera.Warnings].
	Warn func(message string)

	leaseOption //nolint:unused // devlock.LeaseOf reads it, through a promoted method.
}

// leaseOption lets camctl's long runs give Open the lease through which they share the device.
type leaseOption = devlock.LeaseOption //nolint:unused // Options embeds it.

// DefaultOptions returns the options that camctl itself uses.
func DefaultOptions() Options {
	return Options{Address: 0x50, Timeout: time.Second, LockWait: 10 * time.Second}
}

// applyDefaults fills in the options that are zero, and validates the address.
func (o *Options) applyDefaults() error {
	o.Address = cmp.Or(o.Address, DefaultOptions().Address)
	o.Timeout = cmp.Or(o.Timeout, DefaultOptions().Timeout)
	if o.Address < 0x08 || o.Address > 0x77 {
		return invalidf("I2C addresses run 0x08..0x77, so there is no %#02x", o.Address)
	}
	return nil
}

// Camera is an ADCM-1650. It is not safe for concurrent use, and must be closed.
type Camera struct {
	bus          Bus
	ownBus       transport.Bus // ownBus is the bus if Open opened it, and nil if it is the caller's.
	opts         Options
	trace        *transport.Tracer
	block        int  // block is the selected block of registers, or unknownBlock.
	blockChanged bool // blockChanged is true once a block select has been sent, so that Close must undo it.

	acknowledged   int   // acknowledged counts the transfers that succeeded.
	guarded        bool  // guarded is true once guard has ruled out an EEPROM.
	revision       Value // revision is the value of REV that guard read.
	blocksChecked  bool  // blocksChecked is true once the block select has been seen to work.
	mailboxChecked bool  // mailboxChecked is true once the mailbox has been seen to hold what is written.

	// mailboxHolds has the words in the mailbox's address and data registers, or is nil if they are not known.
	mailboxHolds map[Address]Value

	warnings []string // warnings are kept for a caller that has set neither Options.Warn nor Options.Notify.
}

// Open locks and opens a Linux I2C bus (N, i2c-N or /dev/i2c-N), or the built-in simulator ("sim", or
// "sim:FILE" to keep its registers). It sends nothing yet, and holds the lock until Close.
func Open(ctx context.Context, name string, opts Options) (*Camera, error) {
	if err := opts.applyDefaults(); err != nil {
		return nil, err
	}
	var bus transport.Bus
	var err error
	queue := transport.Config{LockWait: opts.LockWait, Notify: opts.Notify, Lease: devlock.LeaseOf(&opts)}
	if transport.IsSim(name) {
		bus, err = adcmsim.Open(ctx, name, queue)
	} else {
		bus, err = transport.OpenBus(ctx, name, opts.Address, opts.Force, queue)
	}
	if err != nil {
		return nil, err
	}
	if err := checkAdapter(bus.Info()); err != nil && !opts.Force {
		_ = bus.Close()
		return nil, err
	}
	return &Camera{bus: bus, ownBus: bus, opts: opts, trace: transport.NewTracer(opts.Trace), block: unknownBlock}, nil
}

// New returns a Camera on the caller's bus. The caller must keep other users off the bus, and close it.
func New(bus Bus, opts Options) (*Camera, error) {
	if bus == nil {
		return nil, invalidf("the bus is nil")
	}
	if err := opts.applyDefaults(); err != nil {
		return nil, err
	}
	return &Camera{bus: bus, opts: opts, trace: transport.NewTracer(opts.Trace), block: unknownBlock}, nil
}

// Close selects block 0 and releases the bus. Block 0 is what lets the next run tell the camera from an EEPROM.
func (c *Camera) Close() error {
	var err error
	if c.blockChanged { // Block 0 stays selected through a restart, so it need not be selected again.
		err = c.selectBlock(context.Background(), 0)
	}
	if c.ownBus != nil {
		err = cmp.Or(err, c.ownBus.Close())
	}
	return err
}

func (c *Camera) notify(message string) {
	if c.opts.Notify != nil {
		c.opts.Notify(message)
	}
}

func (c *Camera) warn(message string) {
	switch {
	case c.opts.Warn != nil:
		c.opts.Warn(message)
	case c.opts.Notify != nil:
		c.opts.Notify(message)
	case len(c.warnings) < maxWarnings:
		c.warnings = append(c.warnings, message)
	}
}

// maxWarnings bounds the memory of a long run that never calls Warnings.
const maxWarnings = 100

// Warnings returns the signs of a damaged transfer that were seen since it was last called, up to the first 100.
// A caller that sets neither Options.Warn nor Options.Notify should check it after a write or a Snapshot. These signs
// are not errors, because a healthy register that changes by itself gives them too.
func (c *Camera) Warnings() []string {
	warnings := c.warnings
	c.warnings = nil
	return warnings
}

// Info describes the bus and the chip on it.
type Info struct {
	Bus, Adapter string // Bus is the device's path and Adapter its name. Both are empty after New.
	SMBusOnly    bool
	Revision     Value
	Sibling      string // Sibling is the related part that is known to have this Revision, if any.
}

// siblings names the related parts by their value of REV.
var siblings = map[Value]string{
	0x0059: "ADCM-1700", 0x0600: "ADCM-2650", 0x0060: "ADCM-2700", 0x0061: "ADCM-2700", 0x0068: "ADCM-3800",
}

// Info reads the chip's revision.
func (c *Camera) Info(ctx context.Context) (Info, error) {
	rev, _ := c.opts.Map.Lookup("REV")
	revision, err := c.Read(ctx, rev)
	info := Info{Revision: revision, Sibling: siblings[revision]}
	if c.ownBus != nil {
		bus := c.ownBus.Info()
		info.Bus, info.Adapter, info.SMBusOnly = bus.Path, bus.Name, bus.SMBusOnly
	}
	return info, err
}
