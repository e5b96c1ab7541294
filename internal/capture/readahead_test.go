package capture

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/schedule"
)

// videoCamera takes 30 ms over each picture, whose one byte is its number. It misses two frames before the third.
type videoCamera struct {
	fakeCamera
	takes, failAt byte
	busy          bool
}

func (c *videoCamera) Take(ctx context.Context) (picture.Frame, error) {
	c.busy = true
	defer func() { c.busy = false }()
	c.takes++
	frame := picture.Frame{Data: []byte{c.takes}}
	switch c.takes {
	case c.failAt:
		return frame, errDead
	case 3:
		frame.Missed = 2
	}
	return frame, pause(ctx, 30*ms)
}

// slowStream takes 20 ms over each write, and fails once it holds room bytes.
type slowStream struct {
	data []byte
	room int
}

func (s *slowStream) Write(data []byte) (int, error) {
	time.Sleep(20 * ms)
	if len(s.data) == s.room {
		return 0, errDead
	}
	s.data = append(s.data, data...)
	return len(data), nil
}

func TestReadAheadOverlapsTakingAndSaving(t *testing.T) {
	const missed = "missed 2 video frames between those saved"
	for name, c := range map[string]struct {
		failAt  byte
		room    int
		want    string
		notices []string
	}{
		"a whole series": {0, 9, "[1 2 3 4] of 4 in 140ms, 0 failed", []string{
			"series: 4 saved, 0 lost, 0 slots skipped", missed,
		}},
		"a lost frame": {2, 9, "[1 3 4] of 4 in 1.13s, 1 failed", []string{
			"lost frame 2: dead", "series: 3 saved, 1 lost, 0 slots skipped", missed,
		}},
		"a failed save": {0, 1, "[1] of 3 in 80ms, 1 failed", []string{"series: 1 saved, 0 lost, 0 slots skipped"}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				camera, stream, start := &videoCamera{failAt: c.failAt}, &slowStream{room: c.room}, time.Now()
				var notices []string
				var runner Runner
				runner.Add(&Job{
					Plan: schedule.Plan{Count: 4}, Stream: stream, AtFrame: func(int) {},
					Notify: func(message string) { notices = append(notices, message) },
				}, ReadAhead(camera, 4))
				failures, _ := runner.Run(t.Context())
				got := fmt.Sprintf("%v of %d in %v, %d failed", stream.data, camera.takes, time.Since(start), len(failures))
				if got != c.want || !slices.Equal(notices, c.notices) || camera.busy || !camera.closed {
					t.Errorf("got %s, with %q; busy %t, closed %t", got, notices, camera.busy, camera.closed)
				}
			})
		})
	}
}

func TestAPauseDropsWhatWasReadAhead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := ReadAhead(new(videoCamera), 0)
		defer source.Close()
		var got []byte
		for _, wait := range []time.Duration{0, 0, keepAliveFor, time.Second} {
			source.Wait(t.Context(), time.Now().Add(wait))
			frame, _ := source.Take(t.Context())
			got = append(got, frame.Data...)
		}
		if !slices.Equal(got, []byte{1, 2, 3, 5}) {
			t.Errorf("got frames %v", got)
		}
	})
}
