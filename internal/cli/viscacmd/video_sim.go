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

// simBuffers is how many frames the simulated board holds for a reader that is late.
const simBuffers = 4

// poseInquiries are the inquiries whose answers decide what the video simulator draws.
var poseInquiries = []string{"zoom", "focus", "mirror", "flip", "wb"}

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
	period := s.camera.Period
	untilNext := max(0, time.Until(s.lastFrame.Add(period)))
	return s.frameAt(ctx, time.Now().Add(untilNext+time.Duration(skip)*period))
}

func (s *simStream) Following(ctx context.Context) (video.Frame, error) {
	return s.oldestOf(ctx, simBuffers)
}

func (s *simStream) Newest(ctx context.Context) (video.Frame, error) { return s.oldestOf(ctx, 1) }

// oldestOf draws the frame after the last one, or a later one if more than held frames have come since.
func (s *simStream) oldestOf(ctx context.Context, held int) (video.Frame, error) {
	period := s.camera.Period
	if s.lastFrame.IsZero() || period == 0 {
		return s.Next(ctx, 0)
	}
	missed := max(int(time.Since(s.lastFrame)/period)-held, 0)
	frame, err := s.frameAt(ctx, s.lastFrame.Add(time.Duration(missed+1)*period))
	frame.Missed = missed
	return frame, err
}

// frameAt waits until the given time, and draws the frame that the board delivers then.
func (s *simStream) frameAt(ctx context.Context, due time.Time) (video.Frame, error) {
	if err := ctxwait.Sleep(ctx, time.Until(due)); err != nil {
		return video.Frame{}, err
	}
	s.lastFrame = due
	data := s.camera.Frame(poseOf(s.readings()), s.size)
	if data == nil {
		return video.Frame{}, fmt.Errorf("%w from the simulator", video.ErrNoSignal)
	}
	img, err := video.FromYUYV(data, s.size, s.matrix)
	return video.Frame{Image: img, Time: due}, err
}

func (*simStream) Close() error { return nil }

// poseOf turns a camera's readings into the simulator's Pose. Whatever they leave out is as at power-up.
func poseOf(readings []visca.Reading) videosim.Pose {
	pose := videosim.AtRest
	var balance string
	var redGain, blueGain uint16 = videosim.NeutralRedGain, videosim.NeutralBlueGain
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
		case "wb":
			balance = reading.Value
		case "rgain":
			redGain = reading.Code
		case "bgain":
			blueGain = reading.Code
		}
	}
	pose.Cast = videosim.CastOf(balance, redGain, blueGain)
	return pose
}
