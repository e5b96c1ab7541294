package transport

import (
	"context"
	"errors"
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"
)

// onPipes runs a test on a pipe that has SetWriteDeadline, and on one that has not.
func onPipes(t *testing.T, test func(t *testing.T, port io.Writer, peer net.Conn)) {
	t.Helper()
	for name, wrap := range map[string]func(net.Conn) io.Writer{
		"deadline": func(c net.Conn) io.Writer { return c },
		"plain":    func(c net.Conn) io.Writer { return struct{ io.Writer }{c} },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				port, peer := net.Pipe()
				defer func() { _ = peer.Close() }()
				test(t, wrap(port), peer)
			})
		})
	}
}

func TestAStuckWriteReturns(t *testing.T) {
	onPipes(t, func(t *testing.T, port io.Writer, _ net.Conn) {
		for _, c := range []struct {
			write         func(context.Context, io.Writer, []byte) error
			timeout, took time.Duration
			want          error
		}{
			{WriteAll, 0, 0, context.DeadlineExceeded},
			{WriteAll, time.Second, 1100 * time.Millisecond, context.DeadlineExceeded},
			{WriteAll, time.Hour, 2 * time.Second, ErrUnavailable},
			{WriteCleanup, 0, 100 * time.Millisecond, context.DeadlineExceeded},
		} {
			ctx, cancel := context.WithTimeout(t.Context(), c.timeout)
			start := time.Now()
			if err := c.write(ctx, port, []byte("packet")); !errors.Is(err, c.want) || time.Since(start) != c.took {
				t.Errorf("with %v: %v after %v, want %v after %v", c.timeout, err, time.Since(start), c.want, c.took)
			}
			cancel()
		}
	})
}

func TestAnEndingContextDoesNotCutAPacket(t *testing.T) {
	onPipes(t, func(t *testing.T, port io.Writer, peer net.Conn) {
		go func() {
			for err := error(nil); err == nil; {
				time.Sleep(WireTime(1, 2400))
				_, err = peer.Read(make([]byte, 1))
			}
		}()
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if err := errors.Join(WriteAll(ctx, port, make([]byte, 16)), WriteCleanup(ctx, port, []byte{1})); err != nil {
			t.Error(err)
		}
		_ = peer.Close()
		time.Sleep(time.Second)
	})
}

func TestAPortWorksAgainAfterStuckWrites(t *testing.T) {
	onPipes(t, func(t *testing.T, port io.Writer, peer net.Conn) {
		_ = WriteAll(t.Context(), port, []byte("a"))
		_ = WriteAll(t.Context(), port, []byte("b"))
		var got []byte
		go func() { got, _ = io.ReadAll(peer) }()
		if err := WriteAll(t.Context(), port, []byte("c")); err != nil {
			t.Error(err)
		}
		_ = peer.Close()
		synctest.Wait()
		// Only the write that could not be interrupted may still arrive.
		if string(got) != "c" && string(got) != "ac" {
			t.Errorf("got %q", got)
		}
	})
}
