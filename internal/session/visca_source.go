package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/video"
	"github.com/camctl/camctl/pkg/visca"
)

// FrameOrder says which of the board's frames a ViscaSource takes after its first.
type FrameOrder int

const (
	// FreshFrames each begin after Take was called, and after its inquiries.
	FreshFrames FrameOrder = iota
	// ConsecutiveFrames follow each other with no gap, while the caller keeps up.
	ConsecutiveFrames
	// NewestFrames are each the latest that the board has sent. None is taken twice.
	NewestFrames
)

// ViscaSource is a VD1010 as a source of frames. The pictures come from its video board, and the zoom and
// focus that go with them come from its serial port.
type ViscaSource struct {
	Video *Session[video.Stream]
	// Port is the serial port, or nil to use none.
	Port *Session[*visca.Camera]
	// Ask names the inquiries to make before each frame. If "wb" answers manual, the two gains are asked for too.
	Ask []string
	// Skip is the number of video frames to drop before each picture.
	Skip int
	// Order applies while one Take follows another. The first frame is always fresh, and so is the first of
	// ConsecutiveFrames after a Wait that paused. A source with a Port or a Skip must use FreshFrames.
	Order  FrameOrder
	Notify func(message string)

	// running is true if there has been a Take since the last pause.
	running  bool
	readings []visca.Reading
	// reportedMissing is true once the user has been told of a failed inquiry, which is done only once.
	reportedMissing bool
}

// Readings returns the answers to the inquiries that were made for the latest frame.
func (s *ViscaSource) Readings() []visca.Reading { return s.readings }

// Connect opens the video stream, so that a wrong device is reported before anything else.
func (s *ViscaSource) Connect(ctx context.Context) error {
	return s.Video.Do(ctx, func(context.Context, video.Stream) error { return nil })
}

// Prepare takes a frame and discards it, so that a run with no camera or no signal fails at its start.
func (s *ViscaSource) Prepare(ctx context.Context) error {
	_, err := s.take(ctx, 0)
	return err
}

// Take makes the inquiries and then takes a frame, so that the frame is no older than the answers.
func (s *ViscaSource) Take(ctx context.Context) (picture.Frame, error) {
	frame, err := s.take(ctx, s.Skip)
	s.running = true
	return frame, err
}

func (s *ViscaSource) take(ctx context.Context, skip int) (picture.Frame, error) {
	if err := s.inquire(ctx); err != nil {
		return picture.Frame{}, err
	}
	got, err := s.nextFrame(ctx, skip)
	frame := picture.Frame{Data: got.JPEG, Image: got.Image, Time: got.Time, Retries: got.Retries, Missed: got.Missed}
	for _, reading := range s.readings {
		switch reading.Name {
		case "zoom":
			frame.Zoom = reading.Value
		case "focus":
			frame.Focus = reading.Value
		}
	}
	return frame, err
}

// inquire refreshes the readings. The failure of a single inquiry is not an error.
func (s *ViscaSource) inquire(ctx context.Context) error {
	if s.Port == nil {
		return nil
	}
	err := s.Port.Do(ctx, func(ctx context.Context, camera *visca.Camera) (err error) {
		s.readings, err = camera.InquireAll(ctx, s.Ask...)
		if err != nil || !slices.ContainsFunc(s.readings, isManualBalance) {
			return err
		}
		gains, err := camera.InquireAll(ctx, "rgain", "bgain")
		s.readings = append(s.readings, gains...)
		return err
	})
	if err != nil {
		return err
	}
	for _, reading := range s.readings {
		if reading.Err != nil && !s.reportedMissing {
			s.reportedMissing = true
			s.Notify(fmt.Sprintf("%v; going on without it", reading.Err))
		}
	}
	return nil
}

func isManualBalance(r visca.Reading) bool { return r.Name == "wb" && r.Value == "manual" }

// nextFrame reads a frame. If the board has gone it tries once more, because the board may have been replugged
// since the last frame. If that fails too, it returns the first error.
func (s *ViscaSource) nextFrame(ctx context.Context, skip int) (video.Frame, error) {
	var frame video.Frame
	read := func(ctx context.Context, stream video.Stream) (err error) {
		switch {
		case s.running && s.Order == ConsecutiveFrames:
			frame, err = stream.Following(ctx)
		case s.running && s.Order == NewestFrames:
			frame, err = stream.Newest(ctx)
		default:
			frame, err = stream.Next(ctx, skip)
		}
		return err
	}
	err := s.Video.Do(ctx, read)
	if errors.Is(err, visca.ErrUnavailable) && s.Video.Do(ctx, read) == nil {
		err = nil
	}
	return frame, err
}

// Wait lends the video device and the port to other processes until the given time, each independently.
func (s *ViscaSource) Wait(ctx context.Context, until time.Time) {
	if s.Order == ConsecutiveFrames && time.Now().Before(until) {
		s.running = false
	}
	var waiting sync.WaitGroup
	if s.Port != nil {
		waiting.Go(func() { s.Port.Wait(ctx, until) })
	}
	s.Video.Wait(ctx, until)
	waiting.Wait()
}

// Close gives up the video device and the port.
func (s *ViscaSource) Close() {
	_ = s.Video.Close()
	if s.Port != nil {
		_ = s.Port.Close()
	}
}
