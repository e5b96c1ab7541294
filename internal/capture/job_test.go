package capture

import (
	"errors"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/schedule"
)

func TestReportRunsBesideTheNextFrame(t *testing.T) {
	errClosed := errors.New("closed pipe")
	pattern, _ := ParsePattern(filepath.Join(t.TempDir(), "%n"))
	synctest.Test(t, func(t *testing.T) {
		sink, err := OpenFileSink(pattern, true, false)
		if err != nil {
			t.Fatal(err)
		}
		camera := &fakeCamera{transfer: 400 * ms, start: time.Now(), sent: new(sync.Map)}
		camera.job = &Job{
			Files: sink, Plan: schedule.Plan{Count: 9}, Notify: func(string) {}, AtFrame: func(int) {},
			Report: func(r Result) error {
				time.Sleep(100 * ms)
				return map[int]error{3: errClosed}[r.Frame]
			},
		}
		// The third report fails while the fourth frame is on the wire.
		if err := runAlone(t.Context(), camera.job, camera); !errors.Is(err, errClosed) || camera.now() != 1600*ms {
			t.Errorf("got %v after %v", err, camera.now())
		}
	})
}
