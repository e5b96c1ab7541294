package viscacmd

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/session"
	"github.com/camctl/camctl/internal/sim/videosim"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/video"
	"github.com/camctl/camctl/pkg/visca"
)

const simFrameTime = time.Second / 30

// poseInquiries are the inquiries whose answers decide what the video simulator draws.
var poseInquiries = []string{"zoom", "focus", "mirror", "flip"}

// videoSession returns a Session for a capture device, or for the video simulator if device names that.
// Only the simulator calls readings, which it does for each frame to learn what to draw.
func videoSession(device string, config video.Config, readings func() []visca.Reading) *session.Session[video.Stream] {
	if !transport.IsSim(device) {
		return session.Video(device, config)
	}
	return session.WithoutLock(func() (video.Stream, error) {
		camera, err := videosim.New(device)
		if err != nil {
			return nil, err
		}
		size := cmp.Or(config.Size, videosim.FullHD)
		return &simStream{camera: camera, size: size, matrix: config.Matrix, readings: readings}, nil
	})
}

// simStream is a video.Stream of the simulator's frames. They go through the same conversion as a board's.
type simStream struct {
	camera    *videosim.Camera
	size      image.Point
	matrix    video.Matrix
	readings  func() []visca.Reading
	lastFrame time.Time
}

// Next draws a frame, after as long a wait as a board would need for it and for the skipped ones.
func (s *simStream) Next(ctx context.Context, skip int) (video.Frame, error) {
	untilNext := max(0, time.Until(s.lastFrame.Add(simFrameTime)))
	if err := ctxwait.Sleep(ctx, untilNext+time.Duration(skip)*simFrameTime); err != nil {
		return video.Frame{}, err
	}
	pose := poseOf(s.readings())
	s.lastFrame = time.Now()
	data := s.camera.Frame(pose, s.size)
	if data == nil {
		return video.Frame{}, fmt.Errorf("%w from the simulator", video.ErrNoSignal)
	}
	img, err := video.FromYUYV(data, s.size, s.matrix)
	return video.Frame{Image: img, Time: s.lastFrame}, err
}

func (*simStream) Close() error { return nil }

// poseOf turns a camera's readings into the simulator's Pose. Whatever they leave out is as at power-up.
func poseOf(readings []visca.Reading) videosim.Pose {
	pose := videosim.AtRest
	for _, reading := range readings {
		if reading.Err != nil {
			continue
		}
		switch reading.Name {
		case "zoom":
			pose.Zoom = visca.ZoomPosition(reading.Code).Ratio()
		case "focus":
			pose.Focus = reading.Code
		case "mirror":
			pose.Mirror = reading.Value == "on"
		case "flip":
			pose.Flip = reading.Value == "on"
		}
	}
	return pose
}
