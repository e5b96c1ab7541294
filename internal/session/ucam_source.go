package session

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/pkg/ucam"
)

// UcamSource is a uCAM-III as a source of frames. Whenever its Session reopens the port, it brings the camera
// back to the run's rate and settings. A long run calls Connect, Prepare, then Take and Wait in turn, and Close.
type UcamSource struct {
	// Port is the port as the user named it. It is for reading only.
	Port string
	// Options and Settings may be changed until the port is first opened, except for Options.LockWait.
	Options  ucam.Options
	Settings ucam.Settings
	// Shoot takes the picture that Take returns.
	Shoot func(context.Context, *ucam.Camera) (*ucam.Picture, error)
	// Notify receives notices about reopening and lending the port.
	Notify func(message string)
	// Exclusive keeps the camera for the whole run. Otherwise Prepare starts lending it between frames.
	Exclusive bool

	session *Session[*ucam.Camera]
	// openPort opens the port at path. Tests replace it to use a port in memory.
	openPort func(ctx context.Context, path string, opts ucam.Options) (ucamPort, error)
	// store belongs to the port that was opened last.
	store *Store[ucam.State]
	// state is the camera's state after this run's last action.
	state ucam.State
	// previous is the Camera that was closed last, whose settings must be restored because a borrower may have
	// changed them. It is nil until the camera has been lent or reconnected.
	previous *ucam.Camera
}

// ucamPort is a port that is open and locked.
type ucamPort struct {
	camera *ucam.Camera
	store  *Store[ucam.State]
	close  func() error
}

// NewUcamSource returns a source for the camera on port, without opening it. Its notices go to opts.Notify
// until Notify is changed. cache is the cache directory, or "" for the system's.
func NewUcamSource(port string, opts ucam.Options, cache string) *UcamSource {
	lease := new(devlock.Lease)
	source := newUcamSource(port, opts, lease)
	source.openPort = func(ctx context.Context, path string, opts ucam.Options) (ucamPort, error) {
		devlock.SetLease(&opts, lease)
		camera, err := ucam.Open(ctx, path, opts)
		if err != nil {
			return ucamPort{}, err
		}
		return ucamPort{camera: camera, store: UcamStore(cache, path), close: camera.Close}, nil
	}
	return source
}

// newUcamSource returns a source whose openPort the caller must set.
func newUcamSource(port string, opts ucam.Options, lease lease) *UcamSource {
	s := &UcamSource{Port: port, Options: opts, Notify: opts.Notify}
	s.session = newSession(lease, driver[*ucam.Camera]{
		name:        port,
		lockWait:    opts.LockWait,
		notify:      s.notify,
		noAnswer:    ucam.ErrNoAnswer,
		open:        s.open,
		follow:      devices.Follow,
		setUp:       s.applySettings,
		afterAction: s.recordState,
	})
	return s
}

// Once opens the camera, runs action, and closes the camera. It returns the state that action left it in.
func (s *UcamSource) Once(ctx context.Context, action func(context.Context, *ucam.Camera) error) (ucam.State, error) {
	err := s.session.Once(ctx, action)
	return s.state, err
}

// Connect opens the port if it is closed, and applies the settings. It waits for a borrower to finish.
func (s *UcamSource) Connect(ctx context.Context) error { return s.session.acquire(ctx) }

// Prepare readies a connected camera for a long run. It starts lending the camera, waits for the exposure to
// settle, and makes later openings use the same adapter at the same rate.
func (s *UcamSource) Prepare(ctx context.Context) error {
	switch {
	case s.Exclusive:
	case transport.IsModemLine(s.Options.ResetLine):
		s.notify(fmt.Sprintf("keeping %s for the whole run, as handing it over would pulse the reset line", s.Port))
	default:
		s.session.lender.offer(s.session.driver.lockWait)
	}
	err := s.session.run(ctx, func(ctx context.Context, camera *ucam.Camera) error { return camera.Settle(ctx) })
	if err != nil {
		return err
	}
	s.session.startFollowing()
	// Reopening must not block from here on. Either the lender does the waiting, or a busy port costs one frame.
	s.session.driver.lockWait = 0

	if s.Options.Baud != 0 || s.state.Baud == 0 {
		// The user has chosen the rate, or a serial server fixes it.
		return nil
	}
	s.Options.Baud = s.state.Baud
	return s.session.run(ctx, func(ctx context.Context, camera *ucam.Camera) error {
		return camera.SetBaud(ctx, s.Options.Baud)
	})
}

// Take takes a picture. If the port turns out to have been replugged, it tries once more.
func (s *UcamSource) Take(ctx context.Context) (picture.Frame, error) {
	defer s.session.lender.endAction()
	if err := s.Connect(ctx); err != nil {
		return picture.Frame{}, err
	}
	s.session.lender.reportDelay(s.state.Woke.Add(s.Options.Settle))

	var taken *ucam.Picture
	shoot := func(ctx context.Context, camera *ucam.Camera) (err error) {
		taken, err = s.Shoot(ctx, camera)
		return err
	}
	err := s.session.run(ctx, shoot)
	if !s.session.isOpen() && s.Connect(ctx) == nil {
		s.notify(fmt.Sprintf("%v; opened it again", err))
		err = s.session.run(ctx, shoot)
	}
	if broken, ok := errors.AsType[*ucam.DecodeError](err); ok {
		err = picture.Damaged{Err: err, Data: broken.Data}
	}
	if err != nil {
		return picture.Frame{}, err
	}
	return picture.Frame{
		Data: taken.Data, Image: taken.Image, Time: taken.Time, Rate: s.state.Baud, Retries: taken.Retries,
	}, nil
}

// Wait passes the time until the next frame. It keeps the camera awake, lends it to other processes, and
// tries to reopen a port that has gone.
func (s *UcamSource) Wait(ctx context.Context, until time.Time) {
	keepAwake := func(ctx context.Context, until time.Time) error {
		if err := s.session.connect(ctx); err != nil {
			return err
		}
		return s.session.run(ctx, func(ctx context.Context, camera *ucam.Camera) error {
			return camera.KeepAwake(ctx, until)
		})
	}

	s.session.lender.stopWatching()
	// If the port is closed without being lent, the failure that closed it has been reported already.
	reported := !s.session.isOpen() && s.session.lender.state != lent
	s.session.lender.idle(ctx, until, keepAwake, func(err error) {
		if !reported {
			s.notify(fmt.Sprintf("%v; trying to get it back", err))
			reported = true
		}
	})
}

// Lent reports whether another process has had the camera since the last picture. Any goroutine may call it.
func (s *UcamSource) Lent() bool { return s.session.lender.lentSinceAction.Load() }

// Close gives the port up.
func (s *UcamSource) Close() { _ = s.session.Close() }

func (s *UcamSource) notify(message string) {
	if s.Notify != nil {
		s.Notify(message)
	}
}
