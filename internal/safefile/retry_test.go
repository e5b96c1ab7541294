package safefile

import (
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyWindowsOutwaitsAReader(t *testing.T) {
	for _, c := range []struct {
		system     string
		held, took time.Duration
		fails      bool
	}{
		{"windows", 50 * time.Millisecond, 50 * time.Millisecond, false},
		{"windows", time.Hour, time.Second, true},
		{"linux", time.Hour, 0, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			err := retryWhileOpenElsewhere(c.system, func() error {
				if time.Since(start) < c.held {
					return &os.LinkError{Op: "rename", Err: syscall.Errno(32)}
				}
				return nil
			})
			if (err != nil) != c.fails || time.Since(start) != c.took {
				t.Errorf("%+v: got %v after %v", c, err, time.Since(start))
			}
		})
	}
}
