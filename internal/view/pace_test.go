package view

import (
	"context"
	"image"
	"net/http"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/picture"
)

func TestSnapshotIsNeverOld(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stalled atomic.Bool
		s := New(Page{Interval: time.Second / 12}, func(ctx context.Context, _ Values) (picture.Frame, error) {
			begun := time.Now().Format(time.RFC3339Nano)
			if stalled.Load() {
				<-ctx.Done()
			}
			err := ctxwait.Sleep(ctx, 70*time.Millisecond)
			return picture.Frame{Data: []byte(begun), Image: image.NewGray(image.Rect(0, 0, 4, 4))}, err
		}, func(string) {})
		go s.capture(t.Context())
		for idle := 3 * time.Second; idle < 5*time.Second; idle += 30 * time.Millisecond {
			time.Sleep(idle)
			asked := time.Now()
			request(s, "GET", "/status", "")
			begun, err := time.Parse(time.RFC3339Nano, request(s, "GET", "/snapshot.jpg", "").Body.String())
			if err != nil || begun.Before(asked) {
				t.Fatalf("after %v idle, the frame is %v too old: %v", idle, asked.Sub(begun), err)
			}
		}
		stalled.Store(true)
		for range 3 {
			time.Sleep(time.Second)
			request(s, "GET", "/status", "")
		}
		if got := request(s, "GET", "/snapshot.jpg", ""); got.Code != http.StatusServiceUnavailable {
			t.Errorf("during a stall: %d %s", got.Code, got.Body)
		}
	})
}
