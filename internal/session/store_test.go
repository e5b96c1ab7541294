package session

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/pkg/ucam"
)

func TestLongestStateFitsTheFile(t *testing.T) {
	at := time.Date(2026, 12, 20, 10, 0, 0, 123456789, time.FixedZone("", 19800))
	store := UcamStore(t.TempDir(), "port")
	store.Save(ucam.State{
		Baud: 3686400, Woke: at, LastHeard: at, SleepAfter: 255 * time.Second, Light: ucam.Light60Hz,
		Tone: ucam.Tone{Contrast: -2, Brightness: -2, Exposure: -2}, Noisy: true, Clean: 19, ZeroCounter: true,
	})
	if got := store.Load(); !got.Noisy || got.Clean != 19 || !got.ZeroCounter {
		t.Errorf("got %+v", got)
	}
}

func TestFileWithoutNoiseFieldsLoads(t *testing.T) {
	const text = `{"Baud":921600,"Woke":"2026-01-02T03:04:05Z","LastHeard":"2026-01-02T03:04:09Z","SleepAfter":0}`
	if got := decodeState[ucam.State](strings.NewReader(text)); got.Baud != 921600 || got.Noisy {
		t.Errorf("got %+v", got)
	}
}

func TestNoiseSurvivesALoan(t *testing.T) {
	quiet := ucam.State{Baud: 9600}
	old := ucam.State{Noisy: true, Clean: 15}
	recent := ucam.State{Noisy: true, Clean: 2}
	for name, seen := range map[string]struct{ series, own, shared ucam.State }{
		"by the series":            {recent, quiet, quiet},
		"by the borrower":          {old, old, recent},
		"by an earlier single run": {quiet, recent, old},
	} {
		store := UcamStore(t.TempDir(), "port")
		store.sharedPath = filepath.Join(t.TempDir(), "shared")
		store.share()
		store.Save(seen.shared)
		store.saveOwn(seen.own)
		source := UcamSource{state: seen.series, store: store}
		if got := source.knownState(false, 0); !got.Noisy || got.Clean != recent.Clean {
			t.Errorf("noise seen %s: got %+v", name, got)
		}
	}
}

func TestNoiseIsStoredAtOnce(t *testing.T) {
	p := newFakeHost(t).newProcess(0, 0)
	p.once(func(_ context.Context, camera *ucam.Camera) error {
		_ = p.session.run(t.Context(), func(context.Context, *ucam.Camera) error { return nil })
		if _, err := os.Stat(p.store.ownPath); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("a clean line caused a write: %v", err)
		}
		camera.SetState(ucam.State{Noisy: true})
		_ = p.session.run(t.Context(), func(context.Context, *ucam.Camera) error { return ucam.ErrCorrupt })
		if !p.store.Load().Noisy {
			t.Error("a run that is killed now would lose the noise")
		}
		return nil
	})
}
