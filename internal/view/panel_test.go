package view

import (
	"context"
	"errors"
	"image"
	"image/jpeg"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
)

// fakePanel takes every value but a zoom of 9.
type fakePanel struct {
	mu       sync.Mutex
	controls []Control
}

func newFakePanel() *fakePanel {
	return &fakePanel{controls: []Control{
		{
			Name:  "zoom",
			Min:   1,
			Max:   10,
			Ratio: true,
			Value: "1",
		},
		{Name: "focus", Max: 99, Focuses: true},
		{Name: "trigger", Button: true},
	}}
}

func (*fakePanel) Run(context.Context) {}

func (p *fakePanel) State() PanelState {
	p.mu.Lock()
	defer p.mu.Unlock()
	return PanelState{Controls: slices.Clone(p.controls), Link: Ready}
}

func (p *fakePanel) Set(_ context.Context, name, value string) error {
	if name == "zoom" && value == "9" {
		return hint.With(errors.New("refused"), "try less")
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.controls[slices.IndexFunc(p.controls, func(c Control) bool { return c.Name == name })].Value = value
	return nil
}

func TestPanelWithNoPicture(t *testing.T) {
	s := New(Page{Panel: newFakePanel(), NoPicture: "no board"}, nil, nil)
	for _, c := range []struct {
		method, path, body string
		code               int
		reply              string
	}{
		{"GET", "/status", "", 200, `"focus":null`},
		{"GET", "/status", "", 200, `"state":"none"`},
		{"GET", "/snapshot.jpg", "", 503, "no board"},
		{"GET", "/stream.mjpg", "", 503, "no board"},
		{"POST", "/controls", `{"zoom":2.5,"trigger":true}`, 200, `"zoom":2.5`},
		{"POST", "/controls", `{"zoom":9}`, 409, "refused\ntry less"},
		{"POST", "/controls", `{"zoom":10.1}`, 400, "from 1 to 10"},
		{"POST", "/controls", `{"focus":1.5}`, 400, "from 0 to 99"},
		{"POST", "/controls", `{"trigger":{}}`, 400, "only true"},
		{"POST", "/controls", `{"zoom":3` + strings.Repeat(" ", maxRequestBody) + `}`, 400, "too large"},
		{"GET", "/status", "", 200, `"zoom":2.5`},
	} {
		if w := request(s, c.method, c.path, c.body); w.Code != c.code || !strings.Contains(w.Body.String(), c.reply) {
			t.Errorf("%s %.30s: got %d %s", c.path, c.body, w.Code, w.Body)
		}
	}
}

// board is a camera that always has a frame ready. Its picture has detail until it is blurred.
type board struct {
	frames             atomic.Int64
	blurred, unplugged atomic.Bool
}

func (b *board) serve(t *testing.T, panel Panel) *Server {
	s := New(Page{Panel: panel, Interval: 100 * time.Millisecond}, func(context.Context, Values) (picture.Frame, error) {
		if b.unplugged.Load() {
			return picture.Frame{}, errors.New("unplugged")
		}
		b.frames.Add(1)
		img := image.NewGray(image.Rect(0, 0, 4, 4))
		if !b.blurred.Load() {
			img.Pix[5] = 100
		}
		return picture.Frame{Image: img}, nil
	}, func(string) {})
	go s.capture(t.Context())
	return s
}

func TestFramesAreTakenOnlyForAWatcher(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b board
		s := b.serve(t, nil)
		time.Sleep(10500 * time.Millisecond)
		unwatched := b.frames.Load()
		if w := request(
			s,
			"GET",
			"/snapshot.jpg",
			"",
		); unwatched != 11 || w.Code != http.StatusOK ||
			b.frames.Load() == unwatched {
			t.Errorf("%d frames unwatched, and %d after a snapshot, which gave %d", unwatched, b.frames.Load(), w.Code)
		}
		for range 10 {
			time.Sleep(time.Second)
			request(s, "GET", "/status", "")
		}
		if fps := s.status().FPS; fps != 10 {
			t.Errorf("watched, it takes %v frames a second", fps)
		}
	})
}

func TestPeakOutlastsFocusingButNotZooming(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b board
		panel := newFakePanel()
		s := b.serve(t, panel)
		synctest.Wait()
		b.blurred.Store(true)
		request(s, "POST", "/controls", `{"focus":50}`)
		if time.Sleep(3 * time.Second); s.status().Peak == 0 || s.status().Sharpness != 0 {
			t.Errorf("after focusing: %+v", s.status())
		}
		_ = panel.Set(t.Context(), "zoom", "2") // Another program moves the zoom.
		if time.Sleep(3 * time.Second); s.status().Peak != 0 {
			t.Errorf("after zooming: %+v", s.status())
		}
	})
}

func TestControlsOutlastThePicture(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b board
		s := b.serve(t, newFakePanel())
		b.unplugged.Store(true)
		time.Sleep(3 * time.Second)
		if w := request(s, "POST", "/controls", `{"zoom":2}`); w.Code != http.StatusOK || s.status().State != lost {
			t.Errorf("got %d %s", w.Code, w.Body)
		}
		b.unplugged.Store(false)
		if time.Sleep(time.Second); s.status().State != live {
			t.Errorf("got %+v", s.status())
		}
	})
}

func TestOnlyThePreviewIsScaled(t *testing.T) {
	img := image.NewYCbCr(image.Rect(0, 0, 1922, 1081), image.YCbCrSubsampleRatio420)
	for i := range img.Y {
		img.Y[i] = byte(100 * (i % 2)) // These stripes average to 50.
	}
	s := New(Page{}, func(context.Context, Values) (picture.Frame, error) { return picture.Frame{}, nil }, nil)
	s.publish(picture.Frame{Image: img}, time.Now(), 0, nil)
	for path, size := range map[string]image.Point{"/snapshot.jpg": {1922, 1081}, "/preview.jpg": {960, 540}} {
		got, err := jpeg.Decode(request(s, "GET", path, "").Body)
		if err != nil || got.Bounds().Size() != size {
			t.Fatalf("%s is not %v: %v", path, size, err)
		}
		if luma := got.(*image.YCbCr).YCbCrAt(959, 539).Y; size.X == 960 && luma != 50 {
			t.Errorf("the preview's luma is %d", luma)
		}
	}
}
