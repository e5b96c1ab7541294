package netserial

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/camctl/camctl/internal/transport/netserial/telnet"
	"github.com/camctl/camctl/internal/transport/wire"
)

// maxUnread bounds the buffered input, and is larger than any picture. Further bytes are lost, as in a UART that nobody
// reads.
const maxUnread = 1 << 20

// halfCloser is the part of a TCP connection that a comStream uses.
type halfCloser interface {
	io.ReadWriteCloser
	SetWriteDeadline(t time.Time) error
	CloseWrite() error
}

// comStream is an RFC 2217 connection. A goroutine of its own reads it, because the server's
// confirmations arrive among the camera's bytes, whether or not anybody is reading those.
type comStream struct {
	// server supplies the name and address for error messages, and confirmTimeout.
	server
	conn halfCloser
	// done is closed when the receive goroutine has ended.
	done chan struct{}

	// mu guards the fields below it. Change them through update, which wakes those who wait.
	mu sync.Mutex
	// changed is closed and replaced after each change.
	changed chan struct{}
	inbox   comInbox
	// deadline is the read deadline.
	deadline time.Time
	// failure is the error that ended the connection, if any.
	failure error
}

// comInbox collects what the server has sent. It is the telnet.Handler of the connection.
type comInbox struct {
	// data holds the camera's bytes that have not been read yet.
	data    bytes.Buffer
	options telnet.Options
	// speaksTelnet is true once the server has sent a Telnet negotiation.
	speaksTelnet bool
	// replies holds our replies to the server's negotiations, until they are sent.
	replies []byte
	// confirmed holds the server's answer to each command since the last request.
	confirmed map[comCommand][]byte
	// suspended is true while the server has asked us to send no data.
	suspended bool
	text      textEvidence
}

func (in *comInbox) Data(data []byte) {
	in.data.Write(data[:min(len(data), maxUnread-in.data.Len())])
}

func (in *comInbox) Negotiate(verb telnet.Verb, option telnet.Option) {
	in.speaksTelnet = true
	in.replies = append(in.replies, in.options.Receive(verb, option)...)
}

func (in *comInbox) Subnegotiate(option telnet.Option, body []byte) {
	if option != telnet.ComPort || len(body) == 0 || body[0] < fromServer {
		return
	}
	switch command := comCommand(body[0] - fromServer); command {
	case flowSuspend, flowResume:
		in.suspended = command == flowSuspend
	default:
		in.confirmed[command] = slices.Clone(body[1:])
	}
}

// startComStream starts reading conn. It returns the bytes that the caller must send to open the negotiation.
func startComStream(s server, conn halfCloser) (*comStream, []byte) {
	c := &comStream{server: s, conn: conn, done: make(chan struct{}), changed: make(chan struct{})}
	c.inbox.confirmed = map[comCommand][]byte{}
	opening := c.inbox.options.Open()
	go c.receive()
	return c, opening
}

// receive decodes the server's bytes into the inbox and answers its negotiations, until the connection ends.
func (c *comStream) receive() {
	defer close(c.done)
	var decoder telnet.Decoder
	buf := make([]byte, 4096)
	for {
		n, readErr := c.conn.Read(buf)
		acknowledgeNow(c.conn)
		var replies []byte
		var err error
		c.update(func() {
			err = decoder.Decode(buf[:n], &c.inbox)
			replies = c.inbox.replies
			c.inbox.replies = nil
		})
		switch {
		case err != nil:
			c.fail(wire.Unavailable(rfc2217Advice, "%s does not keep to Telnet: it sent %w", c.name, err))
			return
		case readErr != nil:
			c.fail(c.lost(readErr))
			return
		case len(replies) > 0:
			// If the server has gone, the next read reports that, after any message that the server sent first.
			_ = c.send(replies)
		}
	}
}

// update runs change under the lock, and wakes every await.
func (c *comStream) update(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
	close(c.changed)
	c.changed = make(chan struct{})
}

// fail makes every later wait end with err, unless another error came first.
func (c *comStream) fail(err error) {
	c.update(func() {
		if c.failure == nil {
			c.failure = err
		}
	})
}

// await waits until ready is true, the connection fails or the limit passes. The limit is a pointer because it may
// change during the wait, and a zero time means no limit. Both ready and limit are evaluated under the lock.
// ready may consume input, so it is not called once the limit has passed. It comes before a failure, so that bytes
// which arrived before the connection ended can still be read.
func (c *comStream) await(ctx context.Context, limit *time.Time, ready func() bool) error {
	for {
		c.mu.Lock()
		deadline := *limit
		failure := c.failure
		changed := c.changed
		late := !deadline.IsZero() && !time.Now().Before(deadline)
		satisfied := !late && ready()
		c.mu.Unlock()
		var expired <-chan time.Time
		switch {
		case satisfied:
			return nil
		case late:
			return os.ErrDeadlineExceeded
		case failure != nil:
			return failure
		case !deadline.IsZero():
			expired = time.After(time.Until(deadline))
		}
		select {
		case <-changed:
		case <-expired:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// awaitServer is await with the time limit for an answer from the server itself.
func (c *comStream) awaitServer(ctx context.Context, ready func() bool) error {
	limit := time.Now().Add(c.confirmTimeout)
	return c.await(ctx, &limit, ready)
}

// send writes bytes that are already encoded for Telnet.
func (c *comStream) send(raw []byte) error {
	_ = c.conn.SetWriteDeadline(time.Now().Add(wire.WriteTimeout))
	if _, err := c.conn.Write(raw); err != nil {
		return c.lost(err)
	}
	return nil
}

func (c *comStream) Read(b []byte) (n int, err error) {
	err = c.await(context.Background(), &c.deadline, func() bool {
		n, _ = c.inbox.data.Read(b)
		_, refused := c.inbox.options.BinaryRefused()
		c.inbox.text.noteReceived(b[:n], refused)
		return n > 0 || len(b) == 0
	})
	return n, err
}

func (c *comStream) Write(b []byte) (int, error) {
	err := c.awaitServer(context.Background(), func() bool { return c.failure == nil && !c.inbox.suspended })
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = wire.Unavailable("check the server's adapter",
			"%s takes no output: the server has suspended it for %v", c.name, c.confirmTimeout)
	}
	if err == nil {
		c.update(func() {
			refused, _ := c.inbox.options.BinaryRefused()
			c.inbox.text.noteCrossed(b, refused)
		})
		err = c.send(telnet.Escape(b))
	}
	if err != nil {
		return 0, err
	}
	return len(b), nil
}

func (c *comStream) SetReadDeadline(t time.Time) error {
	c.update(func() { c.deadline = t })
	return nil
}

// Close lets the server hang up first. Closing over unread bytes resets the connection, and the
// server could then drop our last command.
func (c *comStream) Close() error {
	_ = c.conn.CloseWrite()
	select {
	case <-c.done:
	case <-time.After(closeLinger):
	}
	err := c.conn.Close()
	<-c.done
	return err
}
