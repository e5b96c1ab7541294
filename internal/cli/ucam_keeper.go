package cli

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/ucam"
)

const reconnectPause = time.Second

// ucamKeeper holds a camera for as long as pictures are wanted. It opens the port again after an
// unplugging, and brings the camera back to the same rate and settings.
type ucamKeeper struct {
	*ucamCommands
	settings ucam.Settings
	session  *ucamSession // nil while the port is closed
	state    ucam.State   // as of the last picture or failure
}

// connect opens the port if it is closed.
func (k *ucamKeeper) connect(ctx context.Context) error {
	if k.session != nil {
		return nil
	}
	session, err := k.open(ctx)
	if err != nil {
		return err
	}
	k.session = session
	if err := k.check(session.Set(ctx, k.settings)); err != nil {
		return err
	}
	session.remember() // now, in case we are killed
	return nil
}

// settleIn prepares for a long run: it waits for the exposure, and pins the rate and the adapter.
func (k *ucamKeeper) settleIn(ctx context.Context) error {
	if err := k.check(k.session.Settle(ctx)); err != nil {
		return err
	}
	k.serial.port, k.opts.LockWait = stableName(k.serial.port), 0
	if baud := k.state.Baud; k.opts.Baud == 0 && baud != 0 {
		k.opts.Baud = baud
		return k.check(k.session.SetBaud(ctx, baud))
	}
	return nil
}

// stableName follows an adapter that comes back as another ttyUSB. Only a serial number makes that safe.
func stableName(port string) string {
	adapters, _ := transport.List()
	for _, a := range adapters {
		if a.Path == filepath.Clean(port) && a.SerialNumber != "" && a.StablePath != "" {
			return a.StablePath
		}
	}
	return port
}

// check closes a port that has gone, and adds a hint to the error.
func (k *ucamKeeper) check(err error) error {
	if k.session != nil {
		k.state = k.session.State()
	}
	if errors.Is(err, ucam.ErrUnavailable) {
		k.close()
	}
	return k.explain(err, k.state)
}

func (k *ucamKeeper) close() {
	if k.session != nil {
		k.session.close()
		k.session = nil
	}
}

type takeFunc func(context.Context, *ucam.Camera) (*ucam.Picture, error)

// take gives a port that turns out to have been replugged a second chance.
func (k *ucamKeeper) take(ctx context.Context, take takeFunc) (*ucam.Picture, error) {
	if err := k.connect(ctx); err != nil {
		return nil, err
	}
	picture, err := take(ctx, k.session.Camera)
	if err = k.check(err); k.session == nil && k.connect(ctx) == nil {
		k.notice("%v; opened it again", err)
		picture, err = take(ctx, k.session.Camera)
		err = k.check(err)
	}
	return picture, err
}

// wait keeps the camera awake until the given time, or spends the time on getting it back.
func (k *ucamKeeper) wait(ctx context.Context, until time.Time) {
	for warned := k.session == nil; time.Now().Before(until) && ctx.Err() == nil; warned = true {
		err := k.connect(ctx)
		if err == nil {
			err = k.check(k.session.KeepAwake(ctx, until))
		}
		if err != nil && !warned && ctx.Err() == nil {
			k.notice("%v; trying to get it back", err)
		}
		_ = transport.Sleep(ctx, min(reconnectPause, time.Until(until)))
	}
}
