package view

import (
	"bytes"
	"io"
	"net"
	"net/http/httptest"
	"testing"
	"time"
)

func TestClientIsBehindUntilItHasRead(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	client, err := new(net.Dialer).DialContext(t.Context(), "tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = client.Close() }()
	conn, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	r := httptest.NewRequestWithContext(withConn(t.Context(), conn), "GET", "/stream.mjpg", nil)
	video, stills := New(Page{Interval: time.Second / 30}, nil, nil), New(Page{}, nil, nil)

	frame, sent := bytes.Repeat([]byte{1}, 4000), int64(0)
	_ = conn.SetDeadline(time.Now().Add(clientTimeout))
	for !video.isBehind(r) {
		if _, err := conn.Write(frame); err != nil {
			t.Fatalf("a client that reads nothing is not behind after %d bytes: %v", sent, err)
		}
		sent += int64(len(frame))
	}
	if stills.isBehind(r) {
		t.Error("a client of a slow camera must miss no frame for its backlog")
	}
	if _, err := io.CopyN(io.Discard, client, sent); err != nil || video.isBehind(r) {
		t.Errorf("the client is behind after reading all %d bytes: %v", sent, err)
	}
}
