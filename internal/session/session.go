package session

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
)

// Session holds one device of any kind. Use Once for a single action. For a long run, call Do for each
// action, Wait between them, and Close at the end. A Session is not safe for concurrent use.
type Session[Device any] struct {
	// Exclusive keeps other processes out between actions. Set it before the first action.
	Exclusive bool

	driver driver[Device]
	lender lender
	// locate returns the device's present path. It is nil until the session has begun to follow the device.
	locate func() (string, error)

	device Device
	// closer closes device. It is nil while the device is closed.
	closer closeFunc
	// closeErr is the first error from closing the device, which is kept for Close to return.
	closeErr error

	// maybeDeaf is true if the device is open through a serial server, and the last action got no answer.
	maybeDeaf bool
	// reportedSilence is true from the notice about such a silence until an action succeeds.
	reportedSilence bool
}

// driver describes one device to a Session. The functions other than open may be nil.
type driver[Device any] struct {
	// name is the port, bus or device as the user gave it.
	name string
	// lockWait is how long opening waits for a busy device. It becomes zero once the lender does the waiting.
	lockWait time.Duration
	notify   func(message string)
	// noAnswer matches the errors that mean silence. It is nil for a device that no serial server can carry.
	noAnswer error

	// open opens and locks the device at path, and ties it to the session's lease.
	open func(ctx context.Context, path string, lockWait time.Duration) (Device, closeFunc, error)
	// follow notes which hardware has the name now, and returns a function that finds it after a replugging.
	follow func(name string) (locate func() (string, error))
	// unplugged reports whether the open device has gone. It is for a device that holds up the kernel from then
	// until all its descriptors are closed, and that closes its own.
	unplugged func() bool
	// setUp runs each time that a long run has opened the device. Once does not run it.
	setUp func(ctx context.Context, device Device) error
	// afterAction runs after every action, while the device is still open.
	afterAction func(device Device)
}

// closeFunc closes a device that a driver has opened.
type closeFunc func(reason closeReason) error

// closeReason tells a driver whether another process is about to use the device.
type closeReason int

const (
	// closeToLeave means that the run has ended, or that the device has gone.
	closeToLeave closeReason = iota
	// closeToLend means that another process is waiting, and that this run will want the device back.
	closeToLend
	// closeToReconnect means that the connection may be deaf, and that this run is about to open another.
	closeToReconnect
)

func newSession[Device any](lease lease, driver driver[Device]) *Session[Device] {
	s := &Session[Device]{driver: driver}
	s.lender = lender{lease: lease, closeDevice: s.closeDevice, listener: driver.notify}
	return s
}

// Once opens the device, runs action, and closes the device.
func (s *Session[Device]) Once(ctx context.Context, action func(context.Context, Device) error) error {
	err := s.open(ctx, s.driver.lockWait)
	if err == nil {
		s.keepToSelf()
		err = s.run(ctx, action)
	}
	return cmp.Or(err, s.Close())
}

// Do runs one action of a long run. If the device is closed, it first waits for any other process to
// finish with it, and opens it. From then on other processes may borrow the device between actions.
func (s *Session[Device]) Do(ctx context.Context, action func(context.Context, Device) error) error {
	defer s.lender.endAction()
	if err := s.acquire(ctx); err != nil {
		return err
	}
	s.startFollowing()
	if s.Exclusive {
		s.keepToSelf()
	} else if s.lender.offer(s.driver.lockWait) {
		s.driver.lockWait = 0
	}
	s.lender.reportDelay(time.Now())
	return s.run(ctx, action)
}

// Wait lends the device to other processes until the given time, or until ctx ends.
func (s *Session[Device]) Wait(ctx context.Context, until time.Time) {
	s.lender.stopWatching()
	if s.lender.state == notOffered {
		_ = ctxwait.Sleep(ctx, time.Until(until))
		return
	}
	reopen := func(ctx context.Context, _ time.Time) error { return s.connect(ctx) }
	// A failure to reopen is ignored here, because the next action reports it if it lasts.
	s.lender.idle(ctx, until, reopen, func(error) {})
}

// Close gives the device up. It returns the first error from any closing since the last call.
func (s *Session[Device]) Close() error {
	s.lender.leave()
	err := s.closeErr
	s.closeErr = nil
	return err
}

// keepToSelf closes the lease's descriptor, which a run that does not lend has no use for, if it could hold up the
// kernel after an unplugging.
func (s *Session[Device]) keepToSelf() {
	if s.driver.unplugged != nil {
		s.lender.lease.Leave()
	}
}

func (s *Session[Device]) isOpen() bool { return s.closer != nil }

// acquire waits for the processes that are ahead in the queue, and then makes sure that the device is open.
func (s *Session[Device]) acquire(ctx context.Context) error { return s.lender.acquire(ctx, s.connect) }

// connect opens the device and sets it up, unless it is open already and not in doubt.
func (s *Session[Device]) connect(ctx context.Context) error {
	if s.isOpen() && s.driver.unplugged != nil && s.driver.unplugged() {
		s.lender.leave()
	}
	var err error
	switch {
	case s.maybeDeaf:
		err = s.reconnect(ctx)
	case s.isOpen():
		return nil
	default:
		err = s.open(ctx, s.driver.lockWait)
	}
	if err != nil || s.driver.setUp == nil {
		return err
	}
	return s.run(ctx, s.driver.setUp)
}

// open opens the device at its present path, unless it is open already.
func (s *Session[Device]) open(ctx context.Context, lockWait time.Duration) error {
	if s.isOpen() {
		return nil
	}
	path, err := s.path()
	if err != nil {
		return err
	}
	device, closer, err := s.driver.open(ctx, path, lockWait)
	if err != nil {
		return err
	}
	s.device = device
	s.closer = closer
	return nil
}

func (s *Session[Device]) path() (string, error) {
	if s.locate == nil {
		return s.driver.name, nil
	}
	return s.locate()
}

// startFollowing makes later openings go to the hardware that is open now, whatever name it then has.
func (s *Session[Device]) startFollowing() {
	if s.driver.follow != nil && s.locate == nil {
		s.locate = s.driver.follow(s.driver.name)
	}
}

// run runs an action on the open device. It closes a device that has gone, so that the next action reopens it.
func (s *Session[Device]) run(ctx context.Context, action func(context.Context, Device) error) error {
	err := action(ctx, s.device)
	if s.driver.afterAction != nil {
		s.driver.afterAction(s.device)
	}
	s.noteSilence(err)
	if errors.Is(err, transport.ErrUnavailable) {
		s.lender.leave()
	}
	return err
}

func (s *Session[Device]) closeDevice(reason closeReason) {
	if s.isOpen() {
		s.closeErr = cmp.Or(s.closeErr, s.closer(reason))
		s.closer = nil
		s.maybeDeaf = false
	}
}
