package session

import (
	"context"
	"errors"
	"io/fs"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/wiretest"
)

func TestOnlyALastingMisfitNeedsARestart(t *testing.T) {
	failures := map[rune]error{
		'p': transport.Unavailable("", "%w", fs.ErrPermission),
		'r': transport.Unavailable("", "%w", errors.ErrUnsupported),
		'a': transport.Unavailable("", "absent"),
		'b': transport.Unavailable("", "%w", transport.ErrStillBusy),
	}
	// Each letter is one opening, a second after the last. A dot succeeds.
	for openings, want := range map[string]bool{
		"pppppp": true, "rrrrrr": true, "ppppp": false, "ppppp.pp": false, "pppppapp": false, "aaaaaaaa": false, "bbbbbbbb": false,
	} {
		wiretest.Run(t, openings, func(t *testing.T) {
			var run turns
			var err error
			for _, letter := range openings {
				time.Sleep(time.Second)
				_, err = run.try(func() error { return failures[letter] })
			}
			if errors.Is(err, transport.ErrNeedsRestart) != want || !errors.Is(err, transport.ErrUnavailable) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestWaitingDoesNotHideAMisfitFromAnExclusiveRun(t *testing.T) {
	wiretest.Run(t, "forbidden", func(t *testing.T) {
		held := Session[int]{Exclusive: true, open: func(context.Context, string) (int, func() error, error) {
			return 0, nil, transport.Unavailable("", "%w", fs.ErrPermission)
		}}
		first := held.Do(t.Context(), nil)
		held.Wait(t.Context(), time.Now().Add(time.Minute))
		second := held.Do(t.Context(), nil)
		if errors.Is(first, transport.ErrNeedsRestart) || !errors.Is(second, transport.ErrNeedsRestart) {
			t.Errorf("got %v, and then %v", first, second)
		}
	})
}
