package view

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/hint"
)

const (
	clientTimeout = 10 * time.Second
	// setTimeout covers a move that has to wait for another.
	setTimeout     = 30 * time.Second
	maxRequestBody = 1 << 10
	// longestHold is the longest that a status waits for a frame. It is short, because the page's readings come with
	// the status, and a browser's tabs share six connections.
	longestHold     = 100 * time.Millisecond
	timestampHeader = "X-Timestamp"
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
		ConnContext:       withConn,
		ReadHeaderTimeout: clientTimeout, WriteTimeout: 2 * clientTimeout, IdleTimeout: time.Minute,
		ErrorLog: log.New(io.Discard, "", 0),
	}
	var running sync.WaitGroup
	if s.camera != nil {
		running.Go(func() { s.capture(ctx) })
	}
	if s.page.Panel != nil {
		running.Go(func() { s.page.Panel.Run(ctx) })
	}
	running.Go(func() {
		<-ctx.Done()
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
	mux.HandleFunc("GET /layout", func(w http.ResponseWriter, _ *http.Request) {
		layout := s.page
		layout.Controls = s.status().controls
		serveJSON(w, layout)
	})
	mux.HandleFunc("GET /snapshot.jpg", func(w http.ResponseWriter, r *http.Request) {
		if now, ok := s.awaitFrame(w, r); ok {
			s.serveJPEG(w, now.frame.full)
		}
	})
	mux.HandleFunc("GET /preview.jpg", func(w http.ResponseWriter, r *http.Request) {
		if now, ok := s.awaitFrame(w, r); ok {
			s.serveJPEG(w, now.frame.preview)
		}
	})
	mux.HandleFunc("GET /stream.mjpg", s.serveStream)
	mux.HandleFunc("GET /status", func(w http.ResponseWriter, r *http.Request) {
		s.pace.watch() // A client that reads only the score needs fresh frames too.
		s.holdForFrame(r)
		s.serveStatus(w, r)
	})
	mux.HandleFunc("POST /controls", s.serveControls)
	return mux
}

func serveJSON(w http.ResponseWriter, object any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(object)
}

// holdForFrame waits briefly for a new frame, if the request says that its client has the newest one already.
func (s *Server) holdForFrame(r *http.Request) {
	now := s.status()
	if r.URL.Query().Get("after") != strconv.Itoa(now.Frame) {
		return
	}
	select {
	case <-now.fresh:
	case <-time.After(longestHold):
	case <-r.Context().Done():
	}
}

// serveStatus puts each control's value beside the status's own keys.
func (s *Server) serveStatus(w http.ResponseWriter, _ *http.Request) {
	now, keys := s.status(), map[string]any{}
	text, _ := json.Marshal(now)
	_ = json.Unmarshal(text, &keys)
	for _, c := range now.controls {
		switch {
		case c.Button:
		case c.Value == "":
			keys[c.Name] = nil
		case c.Choices == nil:
			keys[c.Name] = json.Number(c.Value)
		default:
			keys[c.Name] = c.Value
		}
	}
	serveJSON(w, keys)
}

// awaitFrame returns a status that has a current frame, or else answers the request with an error. It fails while the
// camera is lost, and waits while the newest frame is old, so that no script takes an old frame for a new one.
func (s *Server) awaitFrame(w http.ResponseWriter, r *http.Request) (now status, ok bool) {
	ctx, cancel := context.WithTimeout(r.Context(), clientTimeout)
	defer cancel()
	oldest := s.pace.watch()
	now = s.status()
	for ctx.Err() == nil && (now.State == starting || now.State == live && now.begun.Before(oldest)) {
		select {
		case <-now.fresh:
		case <-ctx.Done():
		}
		now = s.status()
	}
	if now.State == live && now.begun.Before(oldest) {
		now.State, now.Error = lost, fmt.Sprintf("no new frame came in %v", clientTimeout)
	}
	if now.State != live {
		http.Error(w, "no picture: "+cmp.Or(now.Error, "the camera is starting"), http.StatusServiceUnavailable)
		return now, false
	}
	if r.URL.Query().Has("timestamp") {
		w.Header().Set(timestampHeader, now.frame.timestamp())
	}
	return now, true
}

func (s *Server) serveJPEG(w http.ResponseWriter, encoding func() ([]byte, error)) {
	data, err := s.encode(encoding)
	if err != nil {
		http.Error(w, "no picture: "+err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "image/jpeg")
	w.Header().Set("Content-Length", fmt.Sprint(len(data)))
	_, _ = w.Write(data)
}

// serveControls changes the controls that a request names. An empty one only drops the peak.
func (s *Server) serveControls(w http.ResponseWriter, r *http.Request) {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(clientTimeout))
	var wanted map[string]any
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestBody)).Decode(&wanted)
	controls, changes := s.status().controls, Values{}
	for name, value := range wanted {
		name = strings.ToLower(name)
		switch i := slices.IndexFunc(controls, func(c Control) bool { return c.Name == name }); {
		case err != nil:
		case i < 0:
			err = fmt.Errorf("there is no control %q", name)
		case value != nil: // A null leaves a control as it is.
			changes[name], err = controls[i].parse(value)
		}
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	if s.page.Panel == nil || len(changes) == 0 {
		s.adjust(changes)
	} else {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(setTimeout + clientTimeout))
		if err := s.setPanel(r.Context(), controls, changes); err != nil {
			http.Error(w, strings.TrimSpace(err.Error()+"\n"+hint.Of(err)), http.StatusConflict)
			return
		}
	}
	s.serveStatus(w, r)
}

// setPanel sends the changes to the Panel. It uses the page's order, which has modes before the values that depend on
// them.
func (s *Server) setPanel(ctx context.Context, controls []Control, changes Values) error {
	ctx, cancel := context.WithTimeoutCause(ctx, setTimeout, fmt.Errorf("the camera was still busy after %v", setTimeout))
	defer cancel()
	for _, c := range controls {
		if value, changed := changes[c.Name]; changed {
			if err := s.page.Panel.Set(ctx, c.Name, value); err != nil {
				return err
			}
		}
	}
	return nil
}
