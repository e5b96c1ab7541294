package session

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/camctl/camctl/pkg/ucam"
)

func TestLongestStateFitsTheMemory(t *testing.T) {
	at := time.Date(2026, 12, 20, 10, 0, 0, 123456789, time.FixedZone("", 19800))
	file := memoryFor[ucam.State](t.TempDir(), "ucam", "port")
	file.save(ucam.State{
		Baud: 3686400, Woke: at, LastHeard: at, SleepAfter: 255 * time.Second, Light: ucam.Light60Hz,
		Tone: ucam.Tone{Contrast: -2, Brightness: -2, Exposure: -2}, Noisy: true, Clean: 19, ZeroCounter: true,
	})
	if got := file.load(); !got.Noisy || got.Clean != 19 || !got.ZeroCounter {
		t.Errorf("got %+v", got)
	}
}

func TestMemoryWithoutNoiseLoads(t *testing.T) {
	const text = `{"Baud":921600,"Woke":"2026-01-02T03:04:05Z","LastHeard":"2026-01-02T03:04:09Z","SleepAfter":0}`
	if got := decodeState[ucam.State](strings.NewReader(text)); got.Baud != 921600 || got.Noisy {
		t.Errorf("got %+v", got)
	}
}

func TestNoiseSurvivesAGuestsTurn(t *testing.T) {
	quiet, old, recent := ucam.State{Baud: 9600}, ucam.State{Noisy: true, Clean: 15}, ucam.State{Noisy: true, Clean: 2}
	for name, seen := range map[string]struct{ series, own, shared ucam.State }{
		"by the series":            {recent, quiet, quiet},
		"by the guest":             {old, old, recent},
		"by an earlier single run": {quiet, recent, old},
	} {
		k := UcamSource{state: seen.series}
		k.memory.own = memoryFor[ucam.State](t.TempDir(), "ucam", "port")
		k.memory.shared = filepath.Join(t.TempDir(), "shared")
		k.memory.publish()
		k.memory.save(seen.shared)
		k.memory.own.save(seen.own)
		if got := k.recall(); !got.Noisy || got.Clean != recent.Clean {
			t.Errorf("noise seen %s: got %+v", name, got)
		}
	}
}

func TestNoiseIsStoredAtOnce(t *testing.T) {
	k := UcamSource{Port: "sim", Options: ucam.DefaultOptions()}
	file := memoryFor[ucam.State](t.TempDir(), "ucam", "port")
	if err := k.open(t.Context()); err != nil {
		t.Fatal(err)
	}
	defer k.Close()
	k.memory.own = file
	_ = k.check(nil)
	if _, err := os.Stat(string(file)); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a clean line caused a write: %v", err)
	}
	k.camera.SetState(ucam.State{Noisy: true})
	_ = k.check(ucam.ErrCorrupt)
	if !file.load().Noisy {
		t.Error("a run that is killed now would lose the noise")
	}
}
