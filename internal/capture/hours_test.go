package capture

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/schedule"
)

// secondMinute returns hours that start a minute from now, and last for a minute.
func secondMinute(t *testing.T) schedule.Hours {
	t.Helper()
	now := time.Now()
	hours, err := schedule.ParseHours(now.Add(time.Minute).Format("15:04-") + now.Add(2*time.Minute).Format("15:04"))
	if err != nil {
		t.Fatal(err)
	}
	return hours
}

func TestCamerasKeepTheHoursTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		plan := schedule.Plan{Count: 3, Interval: 30 * time.Second, Hours: secondMinute(t)}
		cameras := []*fakeCamera{{settle: 2 * time.Second}, {absentUntil: 20 * time.Second}}
		_, notices := runGroup(t.Context(), t, t.TempDir(), plan, cameras...)
		for _, camera := range cameras {
			if got := camera.triggers(); got != "1@60000 2@90000 3@86460000" {
				t.Errorf("got %s", got)
			}
		}
		if strings.Count(notices, "is due at") != 2 || strings.Count(notices, "3 saved, 0 lost, 0 slots skipped") != 2 {
			t.Errorf("got %s", notices)
		}
	})
}

func TestAnErrorThatStopsTheRunEndsTheWaitForTheHours(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		errDisk := errors.New("disk full")
		plan := schedule.Plan{Hours: secondMinute(t)}
		runner := Runner{Notify: func(string) {}, outcomes: make(chan outcome, 1), stopProgress: func() {}}
		runner.Add(&Job{Plan: plan}, nil)
		runner.Add(&Job{Plan: plan}, nil)
		runner.outcomes <- outcome{worker: runner.workers[1], ofFrame: true, err: errDisk}
		start := time.Now()
		_, _ = runner.runSeries(t.Context())
		if took := time.Since(start); took != 0 || !errors.Is(runner.stopErr, errDisk) {
			t.Errorf("after %v: %v", took, runner.stopErr)
		}
	})
}
