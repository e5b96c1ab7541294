// Package view serves a live page for focusing any camera.
//
// Start reading at Server in feed.go, which takes frames in a loop and scores their sharpness. server.go has the HTTP
// routes, which page.html polls, and pace.go decides when to take a frame. controls.go describes the controls beside
// the picture, and guard.go keeps other web sites out.
package view

import (
	"cmp"
	"context"
	"maps"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/picture"
)

const (
	retryPause = 500 * time.Millisecond
	// lostAfter is when a recovery that is still under way is shown as a lost camera.
	lostAfter  = 2 * time.Second
	rateWindow = 8 // The frame rate is averaged over this many frames.
)

// Camera takes one frame. It is never called twice at once. A frame's Data is a JPEG, or nil to have its Image encoded.
type Camera func(context.Context, Values) (picture.Frame, error)

// Server runs one capture loop for any number of browsers. Each takes the newest frame when it is
// ready for one, so a slow browser only misses frames.
type Server struct {
	page   Page
	camera Camera
	notify func(string)
	pace   pace

	mu sync.Mutex
	// values holds the controls' positions. The map is replaced and never changed, so it can be read without the
	// lock.
	values     Values
	frame      frame
	begun      time.Time // This is when the camera was asked for frame.
	bytes      int       // This is the size of the latest JPEG.
	frames     int
	fresh      chan struct{} // Each new frame closes this channel, and replaces it.
	times      []time.Time   // These are the arrival times of the latest frames.
	sharpness  float64
	meter      meter
	linkErrors int
	lastError  string // This is the latest fault since the last frame, or "".
	errorSince time.Time
	failed     bool // The last call of camera failed, so no recovery is under way.
}

// New makes a Server. It tells notify when the camera is lost, and when it returns. With a nil
// camera, the page has only its controls.
func New(page Page, camera Camera, notify func(string)) *Server {
	values := Values{}
	for _, control := range page.Controls {
		values[control.Name] = control.Value
	}
	return &Server{
		page: page, camera: camera, values: values, notify: notify, fresh: make(chan struct{}),
		pace: pace{interval: page.Interval, budget: page.Budget, woken: make(chan struct{}, 1)},
	}
}

// LinkError counts a fault that the driver is recovering from.
func (s *Server) LinkError(message string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lastError == "" {
		s.errorSince = time.Now()
	}
	s.linkErrors++
	s.lastError = message
}

// Progress says that picture data is arriving, so a recovery has worked.
func (s *Server) Progress(_, _ int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.failed {
		s.lastError = ""
	}
}

// capture takes and publishes frames until ctx ends. After a failure it keeps trying.
func (s *Server) capture(ctx context.Context) {
	away := false // This is true while the camera is lost.
	for {
		values := s.followPanel()
		begun := time.Now()
		frame, err := s.camera(ctx, values)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil:
			if !away {
				s.notify("lost the " + s.source() + ": " + err.Error())
			}
			s.fail(err)
			_ = ctxwait.Sleep(ctx, retryPause)
		default:
			if away {
				s.notify("the " + s.source() + " is back")
			}
			s.followPanel()
			s.publish(frame, begun, picture.Sharpness(frame.Image), values)
			s.pace.wait(ctx)
		}
		away = err != nil
	}
}

// source names what the frames come from. A camera that has a Panel can still be there without them.
func (s *Server) source() string {
	if s.page.Panel != nil {
		return "picture"
	}
	return "camera"
}

// followPanel drops the peak if the camera has changed, whoever changed it. It returns the values in force.
func (s *Server) followPanel() Values {
	now := s.status()
	if s.page.Panel == nil {
		return now.values
	}
	values := scoreConditions(now.controls)
	if !maps.Equal(values, now.values) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.values = values
		s.meter = meter{}
	}
	return values
}

// encode returns a frame in one of its encodings, and records the size for the status.
func (s *Server) encode(encoding func() ([]byte, error)) ([]byte, error) {
	data, err := encoding()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bytes = len(data)
	return data, err
}

// fail marks the camera as lost.
func (s *Server) fail(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.failed {
		s.linkErrors++
	}
	s.failed = true
	s.lastError = err.Error()
	s.times = nil
}

// publish makes a frame the newest, and wakes the requests that wait for one. Its score counts towards the peak only
// if the controls have not moved since it was begun.
func (s *Server) publish(taken picture.Frame, begun time.Time, sharpness float64, takenWith Values) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.frame = newFrame(taken)
	s.frames++
	s.sharpness = sharpness
	s.failed = false
	s.lastError = ""
	s.begun = begun
	s.bytes = cmp.Or(len(taken.Data), s.bytes)
	if maps.Equal(takenWith, s.values) {
		s.meter.add(sharpness)
	}
	s.times = append(s.times[max(0, len(s.times)-rateWindow):], time.Now())
	close(s.fresh)
	s.fresh = make(chan struct{})
}

// adjust changes the controls' values. It also resets the peak, since scores under other values do not compare.
func (s *Server) adjust(changes Values) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.values = maps.Clone(s.values)
	maps.Copy(s.values, changes)
	s.meter = meter{}
}

// state says whether the server has a current picture.
type state string

const (
	starting state = "starting"
	live     state = "live"
	lost     state = "lost"
	none     state = "none"
)

// status is the Server at one moment.
type status struct {
	State      state   `json:"state"`
	Error      string  `json:"error,omitempty"`
	Frame      int     `json:"frame"`
	Bytes      int     `json:"bytes"`
	FPS        float64 `json:"fps"`
	Sharpness  float64 `json:"sharpness"`
	Peak       float64 `json:"peak"`
	PeakPassed bool    `json:"peak_passed"`
	LinkErrors int     `json:"link_errors"`

	Panel      Link   `json:"controls_state,omitempty"`
	PanelError string `json:"controls_error,omitempty"`

	values   Values
	controls []Control // Each has its Value filled in.
	frame    frame
	begun    time.Time
	fresh    <-chan struct{}
}

func (s *Server) status() status {
	var panel PanelState
	if s.page.Panel != nil {
		panel = s.page.Panel.State()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	now := status{
		State: live, Frame: s.frames, Bytes: s.bytes, Sharpness: s.sharpness, Peak: s.meter.peak, LinkErrors: s.linkErrors,
		PeakPassed: s.meter.peakPassed(), values: s.values, frame: s.frame, begun: s.begun, fresh: s.fresh,
		Panel: panel.Link, PanelError: panel.Reason, controls: append([]Control{}, panel.Controls...),
	}
	for _, c := range s.page.Controls {
		c.Value = s.values[c.Name]
		now.controls = append(now.controls, c)
	}
	switch last := len(s.times) - 1; {
	case s.camera == nil:
		now.State, now.Error = none, s.page.NoPicture
	case s.failed, s.lastError != "" && time.Since(s.errorSince) > lostAfter:
		now.State, now.Error = lost, s.lastError
	case s.frames == 0:
		now.State = starting
	case last > 0 && s.times[last].After(s.times[0]):
		now.FPS = float64(last) / s.times[last].Sub(s.times[0]).Seconds()
	}
	return now
}
