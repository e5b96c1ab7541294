package session

import (
	"cmp"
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

// UcamSource holds a uCAM-III for as long as it is wanted. It opens the port again after an unplugging,
// and brings the camera back to the same rate and settings.
type UcamSource struct {
	Port     string
	Options  ucam.Options
	Settings ucam.Settings
	Cache    string // the cache directory, or "" for the system's usual one
	// Shoot takes the picture that Take returns.
	Shoot  func(context.Context, *ucam.Camera) (*ucam.Picture, error)
	Notify func(message string)
	// Exclusive keeps the camera for the whole run. Otherwise, after Prepare, a waiting camctl gets it between frames.
	Exclusive bool

	camera *ucam.Camera // nil while the port is closed
	memory portMemory[ucam.State]
	state  ucam.State             // as of the last action
	follow func() (string, error) // finds the adapter again; nil before Prepare

	turns   turns
	earlier *ucam.Camera // the one that was last closed, once there has been a guest
}

func (k *UcamSource) open(ctx context.Context) (err error) {
	path := k.Port
	if k.follow != nil {
		if path, err = k.follow(); err != nil {
			return err
		}
	}
	opts := k.Options
	devlock.SetLease(&opts, &k.turns.Lease)
	if k.camera, err = ucam.Open(ctx, path, opts); err == nil {
		k.memory = portMemoryFor[ucam.State](k.Cache, "ucam", path, &k.turns)
		k.camera.SetState(k.recall())
	}
	return err
}

// recall gives what is known of a camera whose port has just been opened.
func (k *UcamSource) recall() ucam.State {
	stored := k.memory.load()
	state := stored
	if shared, baud := k.turns.Shared(); shared {
		if k.state.LastHeard.After(state.LastHeard) {
			state = k.state
		}
		// A long run keeps its camera awake. If it has not, the first SYNC goes unanswered.
		state.LastHeard, state.Baud = time.Now(), cmp.Or(baud, state.Baud)
		if state.Woke.IsZero() {
			state.Woke = state.LastHeard.Add(-k.Options.Settle)
		}
	}
	state.Announced = k.state.Announced
	return withLatestNoise(state, stored, k.memory.own.load(), k.state)
}

// withLatestNoise gives state the most recent damage that any of the records shows. Each may lack
// what another user, or a run under the adapter's earlier name, has seen.
func withLatestNoise(state ucam.State, records ...ucam.State) ucam.State {
	for _, record := range records {
		if record.Noisy && (!state.Noisy || record.Clean < state.Clean) {
			state.Noisy, state.Clean = true, record.Clean
		}
	}
	return state
}

// Close gives the port up.
func (k *UcamSource) Close() {
	k.turns.leave(k.closeCamera)
}

func (k *UcamSource) closeCamera() {
	if k.camera != nil {
		k.memory.save(k.camera.State())
		_ = k.camera.Close()
		if k.earlier != nil {
			k.earlier = k.camera
		}
		k.camera = nil
	}
}

// handOver closes the camera for a guest.
func (k *UcamSource) handOver() {
	k.earlier = cmp.Or(k.camera, k.earlier)
	k.memory.publish()
	k.closeCamera()
}

// Lent reports whether a guest has the camera, or has had it since the last picture. Any goroutine may call it.
func (k *UcamSource) Lent() bool { return k.turns.lent.Load() }

// Once opens the camera for the length of one action, and returns the state that it was left in.
func (k *UcamSource) Once(ctx context.Context, action func(context.Context, *ucam.Camera) error) (ucam.State, error) {
	defer k.Close()
	if err := k.open(ctx); err != nil {
		return ucam.State{}, err
	}
	err := k.check(action(ctx, k.camera))
	return k.state, err
}

// Connect opens the port if it is closed, and applies the settings. It waits for a guest to finish.
func (k *UcamSource) Connect(ctx context.Context) error { return k.turns.claim(ctx, k.connect) }

func (k *UcamSource) connect(ctx context.Context) error {
	if k.camera != nil {
		return nil
	}
	if err := k.open(ctx); err != nil {
		return err
	}
	var err error
	if k.earlier != nil {
		err = k.camera.Resume(ctx, k.earlier)
	} else {
		err = k.camera.Set(ctx, k.Settings)
	}
	if err := k.check(err); err != nil {
		return err
	}
	k.memory.save(k.state) // saved early, in case the process is killed before Close
	return nil
}

// Prepare waits for the exposure, and from then on keeps to the same rate and the same adapter, and takes turns.
func (k *UcamSource) Prepare(ctx context.Context) error {
	switch {
	case k.Exclusive:
	case transport.IsModemLine(k.Options.ResetLine):
		k.Notify(fmt.Sprintf("keeping %s for the whole run, as handing it over would pulse the reset line", k.Port))
	default:
		k.turns.offer(k.handOver, k.Notify, k.Options.LockWait)
	}
	if err := k.check(k.camera.Settle(ctx)); err != nil {
		return err
	}
	k.follow, k.Options.LockWait = devices.Follow(k.Port), 0
	if k.Options.Baud != 0 || k.state.Baud == 0 {
		return nil
	}
	k.Options.Baud = k.state.Baud
	return k.check(k.camera.SetBaud(ctx, k.state.Baud))
}

// check notes the state after an action, and closes a port that has gone.
func (k *UcamSource) check(err error) error {
	before := k.state
	k.state = k.camera.State()
	if k.state.Noisy != before.Noisy || k.state.Clean != before.Clean {
		k.memory.save(k.state) // saved early, in case the process is killed before Close
	}
	if errors.Is(err, ucam.ErrUnavailable) {
		k.Close()
	}
	return err
}

// Take takes a picture. If the port turns out to have been replugged, it tries once more.
func (k *UcamSource) Take(ctx context.Context) (picture.Frame, error) {
	defer k.turns.rest()
	if err := k.Connect(ctx); err != nil {
		return picture.Frame{}, err
	}
	k.turns.reportDelay(k.state.Woke.Add(k.Options.Settle))
	taken, err := k.Shoot(ctx, k.camera)
	if err = k.check(err); k.camera == nil && k.Connect(ctx) == nil {
		k.Notify(fmt.Sprintf("%v; opened it again", err))
		taken, err = k.Shoot(ctx, k.camera)
		err = k.check(err)
	}
	if broken, ok := errors.AsType[*ucam.DecodeError](err); ok {
		err = picture.Damaged{Err: err, Data: broken.Data}
	}
	if err != nil {
		return picture.Frame{}, err
	}
	return picture.Frame{Data: taken.Data, Image: taken.Image, Time: taken.Time, Rate: k.state.Baud, Retries: taken.Retries}, nil
}

// Wait keeps the camera awake until the given time, lends it to guests, or spends the time on getting it back.
func (k *UcamSource) Wait(ctx context.Context, until time.Time) {
	k.turns.stopWatching()
	warned := k.camera == nil && !k.turns.away
	k.turns.idle(ctx, until, func(ctx context.Context, until time.Time) error {
		if err := k.connect(ctx); err != nil {
			return err
		}
		return k.check(k.camera.KeepAwake(ctx, until))
	}, func(err error) {
		if !warned {
			k.Notify(fmt.Sprintf("%v; trying to get it back", err))
		}
		warned = true
	})
}
