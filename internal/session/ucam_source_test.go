package session

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

func TestSeriesGetsItsOwnSettingsBack(t *testing.T) {
	otherSettings := ucam.Settings{Tone: &ucam.Tone{Brightness: 2}, Light: ucam.Light60Hz, SleepAfter: time.Second}
	for name, change := range map[string]action{
		"settings":   set(otherSettings),
		"rate":       func(ctx context.Context, c *ucam.Camera) error { return c.SetBaud(ctx, 19200) },
		"full reset": fullReset,
		"mode": func(ctx context.Context, c *ucam.Camera) error {
			_, err := c.Snap(ctx, ucam.SnapOptions{Size: ucam.JPEG160x128, PackageSize: 64})
			return err
		},
	} {
		for _, baud := range []int{921600, 56000} {
			wiretest.Run(t, fmt.Sprint(name, " at ", baud), func(t *testing.T) {
				host := newFakeHost(t)
				series := host.newProcess(baud, time.Minute)
				// The series knows this tone only from an earlier command of the same user.
				series.once(set(ucam.Settings{Tone: &ucam.Tone{Contrast: -1}}))
				series.startSeries()
				host.newProcess(0, time.Minute).once(change)
				series.trace.take()
				frame, err := series.Take(t.Context())
				if err != nil || frame.Rate != baud || frame.Retries != 0 {
					t.Errorf("at %d baud with %d retries: %v", frame.Rate, frame.Retries, err)
				}
				// These set the tone, 50 Hz, sleep after 15 s, and 80x60 in grey (sections 7.12, 7.11, 7.13 and 7.1).
				series.wantSent("AA 14 01 02 02 00", "AA 13 00 00 00 00", "AA 15 0F 00 00 00", "AA 01 00 03 01")
			})
		}
	}
}

func TestRebootDropsRememberedSettings(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host := newFakeHost(t)
		series := host.newProcess(921600, time.Minute)
		series.once(set(ucam.Settings{Tone: &ucam.Tone{Contrast: -1}}))
		series.once(fullReset)
		series.startSeries()
		host.newProcess(0, time.Minute).once(set(ucam.Settings{}))
		series.trace.take()
		series.takeFrame()
		series.wantSent("AA 14 02 02 02 00")
	})
}

// Settling is counted from State.Woke, so a loan must move that time only if the camera was rebooted.
func TestOnlyARebootNeedsSettling(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host := newFakeHost(t)
		series := host.newProcess(460800, time.Minute)
		var woke time.Time
		shoot := series.Shoot
		series.Shoot = func(ctx context.Context, c *ucam.Camera) (*ucam.Picture, error) {
			woke = c.State().Woke
			return shoot(ctx, c)
		}
		series.startSeries()
		first := woke

		state := host.newProcess(57600, time.Minute).once(set(ucam.Settings{}))
		series.takeFrame()
		if !state.Woke.Equal(first) || !woke.Equal(first) {
			t.Errorf("awake since %v, but the borrower has %v and the series %v", first, state.Woke, woke)
		}

		state = host.newProcess(0, time.Minute).once(fullReset)
		series.takeFrame()
		if !woke.Equal(state.Woke) || !woke.After(first) {
			t.Errorf("rebooted at %v, but the series has %v", state.Woke, woke)
		}
	})
}

func TestSlowBorrowerDelaysAFrame(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host := newFakeHost(t)
		series := host.newProcess(921600, time.Millisecond)
		borrower := host.newProcess(0, time.Minute)
		series.Notify = func(message string) {
			series.notices.notify(message)
			if strings.Contains(message, "still waiting") {
				borrower.Close()
			}
		}
		series.startSeries()
		must(t, borrower.Connect(t.Context()))
		series.Wait(t.Context(), time.Now().Add(500*time.Millisecond))
		series.takeFrame()
		said := series.notices.take()
		if !strings.Contains(said, "still waiting") || !strings.Contains(said, "held up this slot") {
			t.Errorf("notices: %q", said)
		}
	})
}

// A hook runs after Take and before Wait, so the camera must be lent while the series is in neither.
func TestCameraIsLentWhileTheSeriesIsBusyElsewhere(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host := newFakeHost(t)
		series := host.newProcess(921600, time.Minute)
		series.startSeries()
		host.newProcess(0, 2*idlePoll).once(series.shootOnly)
		if !series.Lent() {
			t.Error("the series does not know that it has lent the camera")
		}
		series.takeFrame()
		if series.Lent() {
			t.Error("the loan still counts after the next frame")
		}
	})
}

func (p *process) shootOnly(ctx context.Context, camera *ucam.Camera) error {
	_, err := p.Shoot(ctx, camera)
	return err
}

func TestIdleSeriesDoNotPassTheCameraToAndFro(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host := newFakeHost(t)
		a := host.newProcess(921600, time.Minute)
		b := host.newProcess(460800, time.Minute)
		a.startSeries()
		b.startSeries()
		a.trace.take()
		b.trace.take()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		var idle sync.WaitGroup
		for _, series := range []*process{a, b} {
			idle.Go(func() { series.Wait(ctx, time.Now().Add(time.Hour)) })
		}
		idle.Wait()
		if sent := a.trace.take() + b.trace.take(); sent != "" {
			t.Errorf("while idle:\n%s", sent)
		}
	})
}

func TestExclusiveSeriesKeepsTheCamera(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host := newFakeHost(t)
		series := host.newProcess(921600, time.Minute)
		series.Exclusive = true
		series.startSeries()
		if err := host.newProcess(0, time.Second).Connect(t.Context()); !errors.Is(err, transport.ErrStillBusy) {
			t.Errorf("the other process got %v", err)
		}
	})
}
