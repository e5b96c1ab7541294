package view

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

const boundary = "camctl-frame"

// connKey is the key of a request's connection in its context.
type connKey struct{}

func withConn(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, conn)
}

// serveStream sends Motion JPEG.
func (s *Server) serveStream(w http.ResponseWriter, r *http.Request) {
	if s.camera == nil {
		http.Error(w, "no picture: "+s.page.NoPicture, http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "multipart/x-mixed-replace; boundary="+boundary)
	control := http.NewResponseController(w)
	_, err := io.WriteString(w, "--"+boundary+"\r\n")
	for err == nil && r.Method == http.MethodGet {
		now := s.status()
		_ = control.SetWriteDeadline(time.Now().Add(clientTimeout))
		if !s.isBehind(r) {
			s.pace.watch()
			s.writePart(w, r, now)
		}
		err = control.Flush()
		if err == nil {
			select {
			case <-now.fresh:
			case <-r.Context().Done():
				return
			}
		}
	}
}

// isBehind reports whether a client of a fast camera has yet to be sent some of an earlier frame. It must then miss
// this one, because the kernel would accept seconds' worth of frames before it made a write wait.
func (s *Server) isBehind(r *http.Request) bool {
	conn, isTCP := r.Context().Value(connKey{}).(*net.TCPConn)
	return s.page.Interval > 0 && isTCP && hasBacklog(conn)
}

// writePart writes the frame, if it is live. The boundary follows at once, as browsers show a frame only then.
func (s *Server) writePart(w io.Writer, r *http.Request, now status) {
	if now.State != live {
		return
	}
	data, err := s.encode(now.frame.preview)
	if err != nil {
		return
	}
	var stamp string
	if r.URL.Query().Has("timestamp") {
		stamp = timestampHeader + ": " + now.frame.timestamp() + "\r\n"
	}
	_, _ = fmt.Fprintf(w, "Content-Type: image/jpeg\r\nContent-Length: %d\r\n%s\r\n%s\r\n--%s\r\n",
		len(data), stamp, data, boundary)
}
