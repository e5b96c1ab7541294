package console

import (
	"context"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestStatusLine(t *testing.T) {
	for name, c := range map[string]struct {
		wait                  time.Duration
		piped, quiet, tracing bool
		want                  string
	}{
		"slow":   {wait: 1520 * time.Millisecond, want: "|settling... 0 s|waiting... 0 s|waiting... 1 s|"},
		"quick":  {wait: 290 * time.Millisecond},
		"piped":  {wait: time.Second, piped: true},
		"quiet":  {wait: time.Second, quiet: true},
		"traced": {wait: time.Second, tracing: true},
	} {
		synctest.Test(t, func(t *testing.T) {
			var screen strings.Builder
			out := New(io.Discard, &screen)
			out.Quiet = c.quiet
			out.Tracing = c.tracing
			out.canRedraw = func() bool { return !c.piped }
			progress := &Progress{Out: out}
			progress.SayUntil("settling", time.Now().Add(time.Second/2))
			_ = progress.During(t.Context(), "waiting", func(context.Context) error {
				time.Sleep(c.wait)
				return nil
			})
			if got := strings.ReplaceAll(screen.String(), eraseLine, "|"); got != c.want {
				t.Errorf("%s: got %q", name, got)
			}
		})
	}
}

func TestOneBarCountsEveryCamera(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		out := New(&screen, &screen)
		out.StdoutTerminal = true
		out.canRedraw = func() bool { return true }
		progress := &Progress{Out: out}
		first := progress.AddTransfer()
		second := progress.AddTransfer()
		progress.AddTransfer() // The third camera has not begun.
		stop := progress.Show(t.Context(), "waiting")
		first(1000, 1000)
		second(500, 2000)
		time.Sleep(3 * redrawEvery / 2)
		_ = progress.Result("first.jpg", nil)
		stop()
		if got := screen.String(); !strings.Contains(got, " 50% ") || !strings.HasSuffix(got, eraseLine+"first.jpg\n") {
			t.Errorf("got %q", got)
		}
	})
}
