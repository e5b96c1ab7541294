package view

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/picture"
)

// numberedFrames is a camera that sends "frame 1", "frame 2"... at 4 a second, and is away for frames 9 and 10.
func numberedFrames(t *testing.T) *Server {
	n := 0
	s := New(Page{}, func(ctx context.Context, _ Values) (picture.Frame, error) {
		if n++; ctxwait.Sleep(ctx, 250*time.Millisecond) != nil || n == 9 || n == 10 {
			return picture.Frame{}, errors.New("unplugged")
		}
		img := image.NewGray(image.Rect(0, 0, 4, 4))
		img.Pix[5] = byte(100 / n)
		return picture.Frame{Data: fmt.Append(nil, "frame ", n), Image: img}, nil
	}, func(string) {})
	go s.capture(t.Context())
	return s
}

func request(s *Server, method, path, body string, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequestWithContext(
		context.Background(),
		method,
		"http://localhost:8080"+path,
		strings.NewReader(body),
	)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		if r.Header.Set(name, value); name == "Host" {
			r.Host = value
		}
	}
	w := httptest.NewRecorder()
	guard{s.routes(), []string{"bench"}, true}.ServeHTTP(w, r)
	return w
}

func TestStatesOverTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := numberedFrames(t)
		if w := request(s, "GET", "/snapshot.jpg", ""); w.Body.String() != "frame 1" {
			t.Errorf("the first snapshot is %d %s", w.Code, w.Body)
		}
		first := s.status().Sharpness
		time.Sleep(1100 * time.Millisecond)
		if now := s.status(); now.State != live || now.FPS != 4 || now.Peak != first || now.Sharpness >= first {
			t.Errorf("got %+v", now)
		}
		time.Sleep(time.Second)
		if w := request(
			s,
			"GET",
			"/snapshot.jpg",
			"",
		); w.Code != http.StatusServiceUnavailable ||
			s.status().Error != "unplugged" {
			t.Errorf("while lost: %d %s", w.Code, w.Body)
		}
		time.Sleep(2 * time.Second)
		if now := s.status(); now.State != live || now.LinkErrors != 1 {
			t.Errorf("got %+v", now)
		}
	})
}

func TestControls(t *testing.T) {
	s := New(Page{Controls: []Control{
		{Name: "size", Choices: []string{"640x480", "320x240"}, Value: "640x480"},
		{Name: "contrast", Min: -2, Max: 2, Value: "1"},
		{Name: "exposure", Min: -2, Max: 2, Value: "0"},
	}}, nil, nil)
	s.publish(picture.Frame{Data: []byte("frame")}, time.Now(), 5, s.values)
	for _, bad := range []string{
		``,
		`{"size":"1x1"}`,
		`{"size":"320x240","exposure":3}`,
		`{"exposure":"1"}`,
		`{"zoom":1}`,
	} {
		if w := request(s, "POST", "/controls", bad); w.Code != http.StatusBadRequest || s.status().Peak != 5 {
			t.Errorf("%s gave %d", bad, w.Code)
		}
	}
	request(s, "POST", "/controls", `{"size":"320x240","exposure":-2}`)
	if now := s.status(); !maps.Equal(now.values, Values{"size": "320x240", "contrast": "1", "exposure": "-2"}) ||
		now.Peak != 0 {
		t.Errorf("got %+v", now)
	}
}

func TestOtherSitesAreRefused(t *testing.T) {
	s := New(Page{}, nil, nil)
	for _, path := range []string{"/", "/layout", "/snapshot.jpg", "/preview.jpg", "/stream.mjpg"} {
		if got := request(s, "GET", path, "", "Origin: http://other.example").Code; got != http.StatusForbidden {
			t.Errorf("%s from another site: got %d", path, got)
		}
	}
	for headers, want := range map[string]int{
		"Host: 127.0.0.1:9000": 200, "Host: [::1]:8080": 200, "Host: BENCH": 200, "Origin: http://localhost:8080": 200,
		"Host: other.example:8080": 403, "Host: localhost.other.example": 403, "Host: 192.0.2.1": 403,
		"Origin: http://other.example": 403, "Origin: http://localhost:9000": 403, "Origin: null": 403,
		"Sec-Fetch-Site: cross-site|Sec-Fetch-Dest: image": 403, "Sec-Fetch-Site: same-site|Sec-Fetch-Dest: iframe": 403,
	} {
		for method, path := range map[string]string{"GET": "/status", "POST": "/controls"} {
			if got := request(s, method, path, "{}", strings.Split(headers, "|")...).Code; got != want {
				t.Errorf("%s with %s: got %d", method, headers, got)
			}
		}
	}
	if got := request(s, "GET", "/", "", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document").Code; got != 200 {
		t.Errorf("following a link gave %d", got)
	}
}

// piped is a response that blocks until it is read.
type piped struct {
	*httptest.ResponseRecorder
	*io.PipeWriter
}

func (p piped) Write(b []byte) (int, error) { return p.PipeWriter.Write(b) }

func (p piped) WriteString(s string) (int, error) { return p.Write([]byte(s)) }

func TestSlowBrowserHoldsUpNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := numberedFrames(t)
		watch := func() *multipart.Reader {
			r, w := io.Pipe()
			t.Cleanup(func() { _ = r.Close() })
			go s.serveStream(
				piped{httptest.NewRecorder(), w},
				httptest.NewRequestWithContext(t.Context(), "GET", "/stream.mjpg", nil),
			)
			return multipart.NewReader(r, boundary)
		}
		next := func(stream *multipart.Reader) string {
			part, err := stream.NextPart()
			if err != nil {
				t.Fatal(err)
			}
			frame, _ := io.ReadAll(part)
			return string(frame)
		}
		slow, quick := watch(), watch()
		for n := 1; n <= 5; n++ {
			if got := next(quick); got != fmt.Sprint("frame ", n) {
				t.Errorf("the quick browser got %s", got)
			}
		}
		if got := next(slow); got != "frame 5" {
			t.Errorf("the slow browser got %s", got)
		}
	})
}

func TestNullOnlySkipsAKnownControl(t *testing.T) {
	s := New(Page{Controls: []Control{{Name: "contrast", Max: 2, Value: "0"}}}, nil, nil)
	for body, want := range map[string]int{`{"contrast":null}`: http.StatusOK, `{"contrst":null}`: http.StatusBadRequest} {
		reply := httptest.NewRecorder()
		s.routes().
			ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/controls", strings.NewReader(body)))
		if reply.Code != want {
			t.Errorf("%s: got %d, want %d", body, reply.Code, want)
		}
	}
}
