package session

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/pkg/adcm"
	"github.com/camctl/camctl/pkg/visca"
)

// Session keeps a camera that needs no care between actions open. It opens it again after an unplugging,
// and lets a waiting camctl have it between two actions.
type Session[Camera any] struct {
	// Exclusive keeps other users out between actions.
	Exclusive bool

	name string
	// follow, if set, makes locate, which finds the same adapter after a replugging.
	follow   func(name string) func() (string, error)
	locate   func() (string, error)
	open     func(ctx context.Context, path string) (camera Camera, release func() error, err error)
	lockWait *time.Duration // in the options that open uses
	notify   func(message string)
	turns    turns
	camera   Camera
	release  func() error // nil while the device is closed
	closeErr error
}

// Visca holds a VD1010. cache is the cache directory, or "" for the system's usual one.
func Visca(port string, opts visca.Options, cache string) *Session[*visca.Camera] {
	h := &Session[*visca.Camera]{name: port, follow: devices.Follow, lockWait: &opts.LockWait, notify: opts.Notify}
	devlock.SetLease(&opts, &h.turns.Lease)
	h.open = func(ctx context.Context, port string) (*visca.Camera, func() error, error) {
		camera, err := visca.Open(ctx, port, opts)
		if err != nil {
			return nil, nil, err
		}
		memory := portMemoryFor[visca.State](cache, "visca", port, &h.turns)
		camera.SetState(memory.load())
		return camera, func() error {
			if h.turns.away {
				memory.publish()
			}
			memory.save(camera.State())
			_ = camera.Close()
			return nil
		}, nil
	}
	return h
}

// Adcm holds an ADCM-1650's bus.
func Adcm(bus string, opts adcm.Options) *Session[*adcm.Camera] {
	h := &Session[*adcm.Camera]{name: bus, lockWait: &opts.LockWait, notify: opts.Notify}
	devlock.SetLease(&opts, &h.turns.Lease)
	h.open = func(ctx context.Context, bus string) (*adcm.Camera, func() error, error) {
		camera, err := adcm.Open(ctx, bus, opts)
		if err != nil {
			return nil, nil, err
		}
		return camera, camera.Close, nil
	}
	return h
}

// Do runs one action of many. It opens the device first if need be, and waits for a guest to finish.
func (h *Session[Camera]) Do(ctx context.Context, action func(context.Context, Camera) error) error {
	defer h.turns.rest()
	if err := h.turns.claim(ctx, h.connect); err != nil {
		return err
	}
	if h.follow != nil && h.locate == nil {
		h.locate = h.follow(h.name)
	}
	if !h.Exclusive && h.turns.offer(h.closeDevice, h.notify, *h.lockWait) {
		*h.lockWait = 0 // from here on, turns does the waiting
	}
	h.turns.reportDelay(time.Now())
	err := action(ctx, h.camera)
	if errors.Is(err, transport.ErrUnavailable) {
		h.turns.leave(h.closeDevice)
	}
	return err
}

// Once opens the device for the length of one action.
func (h *Session[Camera]) Once(ctx context.Context, action func(context.Context, Camera) error) error {
	err := h.connect(ctx)
	if err == nil {
		err = action(ctx, h.camera)
	}
	return cmp.Or(err, h.Close())
}

func (h *Session[Camera]) connect(ctx context.Context) (err error) {
	if h.release != nil {
		return nil
	}
	path := h.name
	if h.locate != nil {
		if path, err = h.locate(); err != nil {
			return err
		}
	}
	h.camera, h.release, err = h.open(ctx, path)
	return err
}

// Wait lends the device to guests until the given time, or until ctx ends.
func (h *Session[Camera]) Wait(ctx context.Context, until time.Time) {
	if h.turns.handOver == nil {
		_ = ctxwait.Sleep(ctx, time.Until(until))
		return
	}
	h.turns.idle(ctx, until, func(ctx context.Context, _ time.Time) error {
		return h.connect(ctx)
	}, func(error) {}) // the next action reports it, if it lasts
}

// Close gives the device up.
func (h *Session[Camera]) Close() error {
	h.turns.leave(h.closeDevice)
	err := h.closeErr
	h.closeErr = nil
	return err
}

func (h *Session[Camera]) closeDevice() {
	if h.release != nil {
		h.closeErr, h.release = cmp.Or(h.closeErr, h.release()), nil
	}
}
