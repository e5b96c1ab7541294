package view

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/pkg/ucam"
)

const (
	clientPatience = 10 * time.Second
	maxRequestBody = 1 << 10
	boundary       = "camctl-frame"
)

//go:embed page.html
var page string

// Serve captures and serves until ctx ends. Besides addresses and localhost, it answers to these host names.
func (s *Server) Serve(ctx context.Context, listener net.Listener, names []string) error {
	ctx, stop := context.WithCancel(ctx)
	address, _ := listener.Addr().(*net.TCPAddr)
	server := &http.Server{
		Handler:           guard{s.routes(), names, address == nil || address.IP.IsLoopback()},
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: clientPatience, WriteTimeout: 2 * clientPatience, IdleTimeout: time.Minute,
		ErrorLog: log.New(io.Discard, "", 0),
	}
	var running sync.WaitGroup
	running.Go(func() {
		s.capture(ctx)
		_ = server.Close()
	})
	err := server.Serve(listener)
	err = cmp.Or(ctx.Err(), err)
	stop()
	running.Wait()
	return err
}

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = io.WriteString(w, page)
	})
	mux.HandleFunc("GET /snapshot.jpg", s.serveSnapshot)
	mux.HandleFunc("GET /stream.mjpg", s.serveStream)
	mux.HandleFunc("GET /status", s.serveStatus)
	mux.HandleFunc("POST /controls", s.serveControls)
	return mux
}

func (s *Server) serveStatus(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(s.status())
}

// serveSnapshot fails while the camera is lost, so that no script takes an old frame for a new one.
func (s *Server) serveSnapshot(w http.ResponseWriter, r *http.Request) {
	now := s.status()
	if now.State == starting {
		select {
		case <-now.fresh:
		case <-time.After(clientPatience):
		case <-r.Context().Done():
		}
		now = s.status()
	}
	if now.State != live {
		http.Error(w, "no picture: "+cmp.Or(now.Error, "the camera is starting"), http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "image/jpeg")
	w.Header().Set("Content-Length", fmt.Sprint(len(now.frame)))
	_, _ = w.Write(now.frame)
}

// serveStream sends each boundary right after its frame, as browsers show a frame only then.
func (s *Server) serveStream(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "multipart/x-mixed-replace; boundary="+boundary)
	control := http.NewResponseController(w)
	_, err := io.WriteString(w, "--"+boundary+"\r\n")
	for err == nil && r.Method == http.MethodGet {
		now := s.status()
		_ = control.SetWriteDeadline(time.Now().Add(clientPatience))
		if now.State == live {
			_, _ = fmt.Fprintf(w, "Content-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n--%s\r\n", len(now.frame), now.frame, boundary)
		}
		if err = control.Flush(); err == nil {
			select {
			case <-now.fresh:
			case <-r.Context().Done():
				return
			}
		}
	}
}

// change holds the controls that a request names. An empty one only drops the peak.
type change struct {
	Size                           *string
	Contrast, Brightness, Exposure *ucam.Level
}

var sizes = []ucam.JPEGSize{ucam.JPEG640x480, ucam.JPEG320x240, ucam.JPEG160x128}

func (c change) apply(controls *Controls) error {
	if c.Size != nil {
		i := slices.IndexFunc(sizes, func(size ucam.JPEGSize) bool { return size.String() == *c.Size })
		if i < 0 {
			return fmt.Errorf("the size is one of %v", sizes)
		}
		controls.Size = sizes[i]
	}
	tone := &controls.Tone
	for target, level := range map[*ucam.Level]*ucam.Level{&tone.Contrast: c.Contrast, &tone.Brightness: c.Brightness, &tone.Exposure: c.Exposure} {
		if *target = *cmp.Or(level, target); *target < ucam.MinLevel || *target > ucam.MaxLevel {
			return errors.New("contrast, brightness and exposure run from -2 to 2")
		}
	}
	return nil
}

func (s *Server) serveControls(w http.ResponseWriter, r *http.Request) {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(clientPatience))
	body := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestBody))
	body.DisallowUnknownFields()
	var wanted change
	err := body.Decode(&wanted)
	if err = cmp.Or(err, wanted.apply(&Controls{})); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	s.adjust(func(controls *Controls) { _ = wanted.apply(controls) })
	s.serveStatus(w, r)
}
