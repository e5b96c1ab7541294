package ctxwait

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"
)

func TestABlockedWriterCostsOneGrace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, pipe := io.Pipe()
		defer func() { _ = reader.Close() }()
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Hour, cancel)
		w, start := NewWriter(ctx, pipe), time.Now()
		for range 10 {
			if _, err := w.Write([]byte("x")); !errors.Is(err, context.Canceled) {
				t.Errorf("got %v", err)
			}
		}
		if took := time.Since(start); took != time.Hour+WriteGrace || !w.GaveUp() {
			t.Errorf("took %v", took)
		}
	})
}

func TestAReaderWhoKeepsUpGetsTheLastWords(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if n, err := NewWriter(ctx, io.Discard).Write([]byte("bye")); n != 3 || err != nil {
			t.Errorf("got %d, %v", n, err)
		}
	})
}

func TestACallWithNoGraceEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, pipe := io.Pipe()
		defer func() { _ = pipe.Close() }()
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		start := time.Now()
		_, err := Call(ctx, 0, func() ([]byte, error) { return io.ReadAll(reader) })
		if took := time.Since(start); took != time.Hour || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v after %v", err, took)
		}
	})
}
