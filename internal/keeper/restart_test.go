package keeper

import (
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
