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

func TestOnlyALastingFailureNeedsARestart(t *testing.T) {
	failures := map[rune]error{
		'p': transport.Unavailable("", "%w", fs.ErrPermission),
		'r': transport.Unavailable("", "%w", errors.ErrUnsupported),
		'a': transport.Unavailable("", "absent"),
		'b': transport.Unavailable("", "%w", transport.ErrStillBusy),
	}
	// Each letter is one opening, a second after the last. A dot succeeds.
	for openings, want := range map[string]bool{
		"pppppp": true, "rrrrrr": true,
		"ppppp": false, "ppppp.pp": false, "pppppapp": false, "aaaaaaaa": false, "bbbbbbbb": false,
	} {
		wiretest.Run(t, openings, func(t *testing.T) {
			var l lender
			var err error
			for _, letter := range openings {
				time.Sleep(time.Second)
				err = l.useIfFree(func() error { return failures[letter] })
			}
			if errors.Is(err, transport.ErrNeedsRestart) != want || !errors.Is(err, transport.ErrUnavailable) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestWaitingDoesNotHideALastingFailureFromAnExclusiveRun(t *testing.T) {
	wiretest.Run(t, "forbidden", func(t *testing.T) {
		s := newBareSession(t, new(fakeLock))
		s.Exclusive = true
		s.driver.open = func(context.Context, string, time.Duration) (string, closeFunc, error) {
			return "", nil, transport.Unavailable("", "%w", fs.ErrPermission)
		}
		first := s.Do(t.Context(), nil)
		s.Wait(t.Context(), time.Now().Add(time.Minute))
		second := s.Do(t.Context(), nil)
		if errors.Is(first, transport.ErrNeedsRestart) || !errors.Is(second, transport.ErrNeedsRestart) {
			t.Errorf("got %v, and then %v", first, second)
		}
	})
}
