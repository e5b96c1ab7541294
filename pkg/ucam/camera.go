package ucam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devlock"
)

// Port is a byte stream to the camera, such as a net.Conn or a tty's *os.File. A new deadline must
// also apply to a Read that is waiting, and an expired one must give os.ErrDeadlineExceeded.
//
// If it also has a method SetBaud(int) error, the Camera uses it to search for and change the rate.
// For a rate that it cannot do, it should return an error matching errors.ErrUnsupported. With no such
// method, the rate is taken as fixed.
//
// A Write gets 2 s, or 100 ms once the call's context has ended. If the port has a method
// SetWriteDeadline(time.Time) error, the Camera uses it for that, and clears the deadline afterwards. With no such
// method, a Write that is stuck is left running, and its bytes may still go out later.
type Port interface {
	io.ReadWriter
	SetReadDeadline(t time.Time) error
}

// baudSetter is a Port whose rate can be changed.
type baudSetter interface{ SetBaud(baud int) error }

// Options adjust a Camera. Start from [DefaultOptions].
type Options struct {
	// Baud is the rate to work at; 0 keeps the rate found. On a fixed-rate port it only sizes deadlines.
	Baud int
	// Scan gives every rate all 60 SYNCs, to find a camera that is asleep at an unknown one.
	Scan bool
	// Timeout bounds each wait for the camera, on top of the time that the bytes need.
	Timeout time.Duration
	// Settle is how long the camera must have been awake before a picture is taken.
	Settle time.Duration
	// SnapshotWait is the pause between SNAPSHOT and GET PICTURE: 0 for 200 ms, or NoSnapshotWait.
	// One that proves too short is lengthened.
	SnapshotWait time.Duration
	// Retries bounds the repeats of each package, and the recovery steps for each picture.
	Retries int
	// LockWait is how long Open queues behind another user of the port.
	LockWait time.Duration
	// ResetLine names what drives the RES pin: "dtr", "rts" or "gpiochipN:LINE". With New, dtr and
	// rts need a Port with the methods SetDTR(bool) error and SetRTS(bool) error.
	ResetLine string

	// Trace, if set, gets a timed line for every frame.
	Trace io.Writer
	// Notify, if set, is told of each retry and of other things that a user would want to know.
	Notify func(message string)
	// Progress, if set, is told how many bytes of a picture have arrived. It must not block.
	Progress func(done, total int)
	// Trigger, if set, chooses the moment of each picture, so that several cameras can take theirs together.
	// It is called when the camera is ready, and again for each retake. It must call send once and return its
	// error, or return an error of its own. It should not wait for so long that the camera falls asleep.
	Trigger func(ctx context.Context, send func() error) error

	leaseOption //nolint:unused // devlock.LeaseOf reads it, through a promoted method.
}

// leaseOption lets camctl's long runs give Open the lease through which they share the device.
type leaseOption = devlock.LeaseOption //nolint:unused // Options embeds it.

// DefaultOptions returns the options that camctl itself uses.
func DefaultOptions() Options {
	return Options{Timeout: 500 * time.Millisecond, Settle: 2 * time.Second, Retries: 4, LockWait: 10 * time.Second}
}

// check returns an error that matches ErrInvalid if an option is out of range.
func (o Options) check() error {
	if o.Timeout < 0 || o.Settle < 0 || o.Retries < 0 {
		return fmt.Errorf("%w: Timeout, Settle and Retries cannot be negative", ErrInvalid)
	}
	if o.SnapshotWait < NoSnapshotWait {
		return fmt.Errorf("%w: SnapshotWait cannot be negative, except for NoSnapshotWait", ErrInvalid)
	}
	if o.ResetLine != "" {
		if err := transport.CheckResetLine(o.ResetLine); err != nil {
			return fmt.Errorf("%w: %w", ErrInvalid, err)
		}
	}
	if o.Baud != 0 {
		return checkBaud(o.Baud)
	}
	return nil
}

// Camera is a uCAM-III. Every method connects first if need be. It is not safe for concurrent use.
type Camera struct {
	link
	// opts is never changed after New.
	opts Options
	// resetLine is nil unless Options.ResetLine names one.
	resetLine *transport.ResetLine
	// ownPort is the port if Open opened it, and nil if the caller owns it.
	ownPort io.Closer
	report  reporter

	linkState linkState
	// chosenBaud is Options.Baud, until SetBaud or Find changes it. If it is 0, any rate will do.
	chosenBaud int
	state      State
	learned    learnedBehaviour
	seen       observations
	settings   wantedSettings

	// prepared is the mode that the camera is known to be in. It is cleared whenever the camera may have lost it.
	prepared mode
	// lastData is the previous picture in that mode. It is kept only while the snapshot wait is short.
	lastData []byte
	// triggered is when a command that takes a picture was last sent.
	triggered time.Time
	// noiseEvents counts the calls of noteNoise.
	noiseEvents int
	// baudAck describes the answer to the last SET BAUD that worked, for TraitBaudAck.
	baudAck string
}

// Open locks and opens a serial port, a serial server (tcp://HOST:PORT or rfc2217://HOST:PORT) or
// the built-in simulator ("sim"). It sends nothing yet.
//
// "sim:FAULT,..." is a simulator that misbehaves, as in "sim:dead" or "sim:flip-byte,no-data:2". A count
// after a fault, or "always", says how often it strikes. 'camctl sim ucam --help' lists the faults.
func Open(ctx context.Context, name string, opts Options) (*Camera, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	port, err := openPort(ctx, name, opts)
	if err != nil {
		return nil, err
	}
	c, err := New(port, opts)
	if err != nil {
		_ = port.Close()
		return nil, err
	}
	c.ownPort = port
	return c, nil
}

func openPort(ctx context.Context, name string, opts Options) (transport.Port, error) {
	if !transport.IsSim(name) {
		return transport.Open(ctx, name, transport.Config{
			Baud: usualBaud, LockWait: opts.LockWait, Notify: opts.Notify, Lease: devlock.LeaseOf(&opts),
		})
	}
	port, err := ucamsim.Open(name)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return port, nil
}

// New drives a camera over a port that the caller keeps ownership of. It sends nothing yet.
func New(port Port, opts Options) (*Camera, error) {
	if port == nil {
		return nil, fmt.Errorf("%w: the port is nil", ErrInvalid)
	}
	if err := opts.check(); err != nil {
		return nil, err
	}
	opts.Timeout = cmp.Or(opts.Timeout, DefaultOptions().Timeout)
	c := &Camera{
		link:       link{port: port, trace: transport.NewTracer(opts.Trace)},
		opts:       opts,
		report:     reporter{listener: opts.Notify},
		chosenBaud: opts.Baud,
		learned:    learnedBehaviour{snapshotWait: opts.firstSnapshotWait(), packageSizes: map[int]int{}},
	}
	if c.rateIsFixed() {
		c.baud = opts.Baud
	}
	if opts.ResetLine != "" {
		line, err := transport.OpenResetLine(opts.ResetLine, port)
		if err != nil {
			return nil, err
		}
		c.resetLine = line
	}
	return c, nil
}

// Close gives up the reset line, and the port if Open opened it.
func (c *Camera) Close() error {
	_ = c.port.SetReadDeadline(time.Time{})
	var err error
	if c.resetLine != nil {
		err = c.resetLine.Close()
	}
	if c.ownPort != nil {
		err = errors.Join(err, c.ownPort.Close())
	}
	return err
}

// reporter tells the user what is going on, and counts the retries.
type reporter struct {
	listener func(message string)
	retries  int
}

func (r *reporter) notify(format string, args ...any) {
	if r.listener != nil {
		r.listener(fmt.Sprintf(format, args...))
	}
}

// retrying counts a retry, and tells the user its cause and what will be done about it.
func (r *reporter) retrying(cause error, action string) {
	r.retries++
	r.notify("%v; %s", cause, action)
}
