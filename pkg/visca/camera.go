package visca

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/viscasim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/netserial"
)

// flushTime lets the reader throw away what a port had buffered before the first request.
const flushTime = 3 * time.Millisecond

// Port is a byte stream to the camera, such as a net.Conn or a tty's *os.File. It must allow a Write
// during a Read. A new deadline must also apply to a Read that is waiting, and an expired one must
// give os.ErrDeadlineExceeded.
type Port interface {
	io.ReadWriter
	SetReadDeadline(t time.Time) error
}

// Options adjust a Camera. Start from [DefaultOptions].
type Options struct {
	Address int // 1 to 7
	Baud    int
	// Timeout, if set, replaces the limit on each wait. An answer gets 1 s and an ACK 4 s, or three
	// round trips if that is longer, and the first answer on a link gets 3.5 s. A completion gets 5 s,
	// or 15 s for a lens move, or 30 s for power and init.
	Timeout time.Duration
	// Retries is how often to try again after what a noisy line could cause: error 01 or 02, or a
	// missing reply. A relative command is only repeated after an error, which proves that it did nothing.
	Retries int
	// LockWait is how long Open queues behind another user of the port.
	LockWait time.Duration

	// Trace, if set, gets a timed line for every packet.
	Trace io.Writer
	// Notify, if set, is told of each retry and of other things that a user would want to know.
	// It must not call the Camera's methods.
	Notify func(message string)

	leaseOption //nolint:unused // devlock.LeaseOf reads it, through a promoted method.
}

// leaseOption lets camctl's long runs give Open the lease through which they share the device.
type leaseOption = devlock.LeaseOption //nolint:unused // Options embeds it.

// DefaultOptions returns the options that camctl itself uses.
func DefaultOptions() Options { return Options{Address: 1, Baud: 9600, LockWait: 10 * time.Second} }

// complete fills in the defaults, and refuses values that are out of range.
func (o *Options) complete() error {
	o.Address = cmp.Or(o.Address, DefaultOptions().Address)
	o.Baud = cmp.Or(o.Baud, DefaultOptions().Baud)
	if o.Address < 1 || o.Address >= broadcastAddress || o.Baud < 0 || o.Timeout < 0 {
		return invalidf("the address runs from 1 to 7, and the rate and the timeout cannot be negative")
	}
	return nil
}

// Camera is a VD1010. It is safe for concurrent use, and must be closed.
type Camera struct {
	opts      Options
	line      *line
	ownPort   io.Closer // nil if the caller owns the port
	flushedAt time.Time // when what the port had buffered will have been read and dropped

	keepAddresses atomic.Bool
	moves         moveList

	turn chan struct{} // a lock, held from a request to its first reply
	link linkState     // guarded by turn
}

// Open locks and opens a serial port, a serial server (tcp://HOST:PORT or rfc2217://HOST:PORT) or
// the built-in simulator ("sim"). It sends nothing yet.
//
// "sim:FAULT,..." is a simulator that misbehaves, as in "sim:dead" or "sim:echo,busy:3". A count after
// a fault, or "always", says how often it strikes. 'camctl sim visca --help' lists the faults.
func Open(ctx context.Context, name string, opts Options) (*Camera, error) {
	if err := opts.complete(); err != nil {
		return nil, err
	}
	port, err := openPort(ctx, name, opts)
	if err != nil {
		return nil, err
	}
	c := start(port, opts)
	c.ownPort = port
	if !netserial.IsTCP(name) {
		c.flushedAt = time.Time{} // opening has flushed it
	}
	return c, nil
}

func openPort(ctx context.Context, name string, opts Options) (transport.Port, error) {
	if !transport.IsSim(name) {
		return transport.Open(ctx, name, transport.Config{
			Baud: opts.Baud, LockWait: opts.LockWait, Notify: opts.Notify, Lease: devlock.LeaseOf(&opts),
		})
	}
	faults, err := sim.PortFaults(viscasim.Faults, name)
	if err != nil {
		return nil, invalidError{err}
	}
	return viscasim.New(faults).Connect(opts.Baud), nil
}

// New drives a camera over a port that the caller keeps ownership of. It reads the port until Close.
func New(port Port, opts Options) (*Camera, error) {
	if port == nil {
		return nil, invalidf("the port is nil")
	}
	if err := opts.complete(); err != nil {
		return nil, err
	}
	return start(port, opts), nil
}

func start(port Port, opts Options) *Camera {
	line := startLine(port, transport.NewTracer(opts.Trace))
	return &Camera{
		opts: opts, line: line, link: linkState{line: line},
		flushedAt: time.Now().Add(flushTime), turn: make(chan struct{}, 1),
	}
}

// Close stops reading, and closes the port if Open opened it. If a move has just been interrupted on a slow link,
// Close first waits for it to be cancelled or stopped, for up to 4.5 s or Options.Timeout if that is longer.
func (c *Camera) Close() error {
	_ = c.awaitCleanUp(context.Background()) // It fails only when its context ends.
	c.line.close()
	if c.ownPort != nil {
		return c.ownPort.Close()
	}
	return nil
}

// KeepAddresses says whether to hold back the address set that otherwise goes out on a silent line.
// Some clones need it, but it renumbers the cameras from 1.
func (c *Camera) KeepAddresses(keep bool) { c.keepAddresses.Store(keep) }

func (c *Camera) notify(format string, args ...any) {
	if c.opts.Notify != nil {
		c.opts.Notify(fmt.Sprintf(format, args...))
	}
}

// Do sends a command and waits for the camera to complete it. If ctx ends during a move to a
// position, the move is cancelled. A stop is sent even if ctx has ended.
func (c *Camera) Do(ctx context.Context, cmd Command) error { return c.do(ctx, cmd, true) }

// Start is like Do, but returns as soon as the camera accepts the command.
func (c *Camera) Start(ctx context.Context, cmd Command) error { return c.do(ctx, cmd, false) }

// do carries out a command. Without wait, it returns once the command has been accepted.
func (c *Camera) do(ctx context.Context, cmd Command, wait bool) error {
	if cmd.row == nil || cmd.row.packet == "" {
		return invalidf("%v is not a command that sets anything", cmd)
	}
	if err := c.checkShutter(ctx, cmd); err != nil {
		return err
	}
	switch cmd.row.motion {
	case halt:
		return c.doStop(ctx, cmd, wait)
	case travel, run:
		return c.runMove(ctx, cmd, func(m *move) error { return c.sendPackets(m.ctx, cmd, wait, m) })
	}
	if err := c.awaitCleanUp(ctx); err != nil {
		return err
	}
	return c.sendPackets(ctx, cmd, wait, nil)
}

// sendPackets sends each of a command's packets, as part of a move if m is not nil.
func (c *Camera) sendPackets(ctx context.Context, cmd Command, wait bool, m *move) error {
	address := c.opts.Address
	if cmd.row.broadcast {
		address = broadcastAddress
	}
	bodies := cmd.bodies()
	for i, body := range bodies {
		err := c.retry(!cmd.row.relative, func() error {
			r := newRequest(newPacket(address, body), cmd.String(), cmd.row)
			r.move = m
			return c.perform(ctx, r, wait || i < len(bodies)-1)
		})
		if err != nil {
			return err
		}
	}
	if cmd.row.note != "" {
		c.notify("%s", cmd.row.note)
	}
	return nil
}

// retry repeats an attempt after what a noisy line could cause, as often as Options.Retries allows.
func (c *Camera) retry(repeatable bool, attempt func() error) error {
	for try := 0; ; try++ {
		err := attempt()
		noisy := isGarbled(err) || repeatable && errors.Is(err, ErrNoAnswer)
		if !noisy || try >= c.opts.Retries {
			return err
		}
		c.line.countRepeat()
		c.notify("%v; trying again", err)
	}
}

// perform sends a command, and with wait also follows it to its completion.
func (c *Camera) perform(ctx context.Context, r *request, wait bool) error {
	first, err := c.begin(ctx, r)
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	if r.row.clears {
		c.line.abortAll()
	}
	if !wait && ctx.Err() == nil && r.dispute.Packet == nil {
		return nil
	}
	return c.finish(ctx, r, first)
}

// Send sends any packet once, and returns the replies to it up to its answer or completion.
// An error reply is returned both as a reply and as a Refusal.
func (c *Camera) Send(ctx context.Context, packet Packet) ([]Packet, error) {
	if err := packet.checkRequest(); err != nil {
		return nil, err
	}
	if err := c.awaitCleanUp(ctx); err != nil {
		return nil, err
	}
	// A raw packet has no row in the table, so one is made from its bytes.
	raw := &row{
		completionLimit: bootCompletionLimit,
		clears:          bytes.Equal(packet.body(), clearBody.fill()),
		rawAnswer:       packet[2] == 0,
	}
	r := newRequest(packet, packet.String(), raw)
	r.once = r.kind() != kindInquiry
	err := c.perform(ctx, r, true)
	return r.heard, err
}
