package session

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/i2c"
	"github.com/camctl/camctl/internal/video"
	"github.com/camctl/camctl/pkg/adcm"
	"github.com/camctl/camctl/pkg/visca"
)

// Visca returns a Session for a VD1010's serial port. cache is the cache directory, or "" for the system's.
func Visca(port string, opts visca.Options, cache string) *Session[*visca.Camera] {
	lease := new(devlock.Lease)
	devlock.SetLease(&opts, lease)
	var carried visca.State // This carries the state over a reconnection, even if there is no cache to store it in.
	open := func(ctx context.Context, path string, lockWait time.Duration) (*visca.Camera, closeFunc, error) {
		opts.LockWait = lockWait
		camera, err := visca.Open(ctx, path, opts)
		if err != nil {
			return nil, nil, err
		}
		store := ViscaStore(cache, path)
		store.useShared, _ = lease.Shared()
		camera.SetState(cmp.Or(store.Load(), carried))
		carried = visca.State{}
		return camera, func(reason closeReason) error {
			if reason == closeToLend {
				store.share()
			}
			if reason == closeToReconnect {
				carried = camera.State()
			}
			store.Save(camera.State())
			_ = camera.Close()
			return nil
		}, nil
	}
	return newSession(lease, driver[*visca.Camera]{
		name: port, lockWait: opts.LockWait, notify: opts.Notify, open: open, follow: devices.Follow,
		noAnswer: visca.ErrNoAnswer,
	})
}

// Adcm returns a Session for an ADCM-1650's bus.
func Adcm(bus string, opts adcm.Options) *Session[*adcm.Camera] {
	lease := new(devlock.Lease)
	devlock.SetLease(&opts, lease)
	var gone func() bool
	open := func(ctx context.Context, path string, lockWait time.Duration) (*adcm.Camera, closeFunc, error) {
		opts.LockWait = lockWait
		gone = i2c.Watch(path)
		camera, err := adcm.Open(ctx, path, opts)
		return camera, func(closeReason) error {
			// Closing selects block 0, which cannot be done through a bridge that has been unplugged.
			if err := camera.Close(); err != nil && !gone() {
				return err
			}
			return nil
		}, err
	}
	return newSession(lease, driver[*adcm.Camera]{
		name: bus, lockWait: opts.LockWait, notify: opts.Notify, open: open, follow: devices.FollowI2C,
		unplugged: func() bool { return gone() },
	})
}

// Video returns a Session for a stream from a capture device. It gives a notice if the device comes back from
// a replugging at another USB speed, because that changes the sizes and rates that it can deliver.
func Video(device string, cfg video.Config) *Session[video.Stream] {
	cfg.Lease = new(devlock.Lease)
	var lastSpeed string
	open := func(ctx context.Context, path string, lockWait time.Duration) (video.Stream, closeFunc, error) {
		speed := devices.VideoSpeed(path)
		if lastSpeed != "" && speed != "" && speed != lastSpeed && cfg.Notify != nil {
			cfg.Notify(fmt.Sprintf("%s is back at a USB speed of %s Mbit/s, where it had %s", device, speed, lastSpeed))
		}
		lastSpeed = cmp.Or(speed, lastSpeed)
		cfg.LockWait = lockWait
		return withCloser[video.Stream](video.Open(ctx, path, cfg))
	}
	return newSession(cfg.Lease, driver[video.Stream]{
		name: device, lockWait: cfg.LockWait, notify: cfg.Notify, open: open, follow: devices.FollowVideo,
	})
}

// WithoutLock returns a Session for a device that no other process can reach, such as one in memory.
func WithoutLock[Device io.Closer](open func() (Device, error)) *Session[Device] {
	// A lease that is never tied to a device declines to offer it.
	return newSession(new(devlock.Lease), driver[Device]{
		open: func(context.Context, string, time.Duration) (Device, closeFunc, error) { return withCloser(open()) },
	})
}

// withCloser adapts the results of an Open function, for a device that closes the same way for any reason.
func withCloser[Device io.Closer](device Device, err error) (Device, closeFunc, error) {
	return device, func(closeReason) error { return device.Close() }, err
}
