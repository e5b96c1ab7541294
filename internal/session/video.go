package session

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/sim/videosim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/video"
)

const simFrameTime = time.Second / 30

// Video holds one stream from a capture device. The simulator draws the camera as pose describes it.
func Video(device string, cfg video.Config, pose func(context.Context) (videosim.Pose, error)) *Session[video.Stream] {
	h := &Session[video.Stream]{name: device, follow: devices.FollowVideo, lockWait: &cfg.LockWait, notify: cfg.Notify}
	var speed string // of the USB link, when the device was last opened
	h.open = func(ctx context.Context, path string) (video.Stream, func() error, error) {
		now := devices.VideoSpeed(path)
		if speed != "" && now != "" && now != speed && cfg.Notify != nil {
			cfg.Notify(fmt.Sprintf("%s is back at a USB speed of %s Mbit/s, where it had %s", device, now, speed))
		}
		speed = cmp.Or(now, speed)
		cfg.Lease = &h.turns.Lease
		stream, err := video.Open(ctx, path, cfg)
		if err != nil {
			return nil, nil, err
		}
		return stream, stream.Close, nil
	}
	if transport.IsSim(device) {
		h.follow, h.open = nil, func(context.Context, string) (video.Stream, func() error, error) {
			camera, err := videosim.New(device)
			if err != nil {
				return nil, nil, err
			}
			stream := &simStream{camera: camera, size: cmp.Or(cfg.Size, videosim.FullHD), matrix: cfg.Matrix, pose: pose}
			return stream, stream.Close, nil
		}
	}
	return h
}

// simStream sends the simulator's frames through the conversion that a board's go through.
type simStream struct {
	camera *videosim.Camera
	size   image.Point
	matrix video.Matrix
	pose   func(context.Context) (videosim.Pose, error)
	last   time.Time
}

func (s *simStream) Next(ctx context.Context, skip int) (video.Frame, error) {
	if err := ctxwait.Sleep(ctx, max(0, time.Until(s.last.Add(simFrameTime)))+time.Duration(skip)*simFrameTime); err != nil {
		return video.Frame{}, err
	}
	pose, err := s.pose(ctx)
	if err != nil {
		return video.Frame{}, err
	}
	s.last = time.Now()
	data := s.camera.Frame(pose, s.size)
	if data == nil {
		return video.Frame{}, fmt.Errorf("%w from the simulator", video.ErrNoSignal)
	}
	img, err := video.FromYUYV(data, s.size, s.matrix)
	return video.Frame{Image: img, Time: s.last}, err
}

func (*simStream) Close() error { return nil }
