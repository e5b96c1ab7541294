package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/sim/videosim"
	"github.com/camctl/camctl/internal/video"
	"github.com/camctl/camctl/pkg/visca"
)

// PoseNames are the inquiries that decide what the video simulator draws.
var PoseNames = []string{"zoom", "focus", "mirror", "flip"}

// PoseOf describes the camera from these readings. What they do not tell is as at power-up.
func PoseOf(readings []visca.Reading) videosim.Pose {
	pose := videosim.AtRest
	for _, r := range readings {
		switch {
		case r.Err != nil:
		case r.Name == "zoom":
			pose.Zoom = visca.ZoomPosition(r.Code).Ratio()
		case r.Name == "focus":
			pose.Focus = r.Code
		case r.Name == "mirror":
			pose.Mirror = r.Value == "on"
		case r.Name == "flip":
			pose.Flip = r.Value == "on"
		}
	}
	return pose
}

// ViscaSource is a VD1010 as a source of frames: its video, and its serial port for what it says of itself.
type ViscaSource struct {
	Video  *Session[video.Stream]
	Port   *Session[*visca.Camera] // nil to use none
	Ask    []string                // the inquiries to make before each frame
	Skip   int
	Notify func(message string)

	readings []visca.Reading
	told     bool // that a reading is missing
}

// Pose is for the video simulator. It describes the camera as it was asked for the present frame.
func (b *ViscaSource) Pose(context.Context) (videosim.Pose, error) { return PoseOf(b.readings), nil }

// Connect opens the stream, so that a wrong device is reported first.
func (b *ViscaSource) Connect(ctx context.Context) error {
	return b.Video.Do(ctx, func(context.Context, video.Stream) error { return nil })
}

// Prepare makes sure that there is a camera and a signal, or a series would only lose its frames.
func (b *ViscaSource) Prepare(ctx context.Context) error {
	_, err := b.take(ctx, 0)
	return err
}

// Take asks the camera first, so that the frame is no older than the answers.
func (b *ViscaSource) Take(ctx context.Context) (picture.Frame, error) { return b.take(ctx, b.Skip) }

func (b *ViscaSource) take(ctx context.Context, skip int) (picture.Frame, error) {
	if b.Port != nil {
		err := b.Port.Do(ctx, func(ctx context.Context, camera *visca.Camera) (err error) {
			b.readings, err = camera.InquireAll(ctx, b.Ask...)
			return err
		})
		if err != nil {
			return picture.Frame{}, err
		}
	}
	if i := slices.IndexFunc(b.readings, func(r visca.Reading) bool { return r.Err != nil }); i >= 0 && !b.told {
		b.told = true
		b.Notify(fmt.Sprintf("%v; going on without it", b.readings[i].Err))
	}
	var got video.Frame
	next := func(ctx context.Context, stream video.Stream) (err error) {
		got, err = stream.Next(ctx, skip)
		return err
	}
	err := b.Video.Do(ctx, next)
	if errors.Is(err, visca.ErrUnavailable) && b.Video.Do(ctx, next) == nil { // it was replugged since the last frame
		err = nil
	}
	frame := picture.Frame{Data: got.JPEG, Image: got.Image, Time: got.Time, Retries: got.Retries}
	for _, r := range b.readings {
		switch r.Name {
		case "zoom":
			frame.Zoom = r.Value
		case "focus":
			frame.Focus = r.Value
		}
	}
	return frame, err
}

// Wait lends the stream and the port to guests, each by itself.
func (b *ViscaSource) Wait(ctx context.Context, until time.Time) {
	var waiting sync.WaitGroup
	if b.Port != nil {
		waiting.Go(func() { b.Port.Wait(ctx, until) })
	}
	b.Video.Wait(ctx, until)
	waiting.Wait()
}

// Close gives both up.
func (b *ViscaSource) Close() {
	if _ = b.Video.Close(); b.Port != nil {
		_ = b.Port.Close()
	}
}
