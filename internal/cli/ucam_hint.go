package cli

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/pkg/ucam"
)

// ucamHint is the file that remembers one port's camera, or "" if there is none. It only saves time,
// so every failure to read or write it is ignored.
type ucamHint string

type storedHint struct {
	Baud       int           `json:"rate"`
	Woke       time.Time     `json:"woke"`
	LastHeard  time.Time     `json:"last_heard"`
	SleepAfter time.Duration `json:"sleep_after_ns"`
}

func ucamHintFor(port string, getenv func(string) string) ucamHint {
	cache := getenv("XDG_CACHE_HOME")
	if cache == "" {
		cache, _ = os.UserCacheDir()
	}
	if cache == "" || transport.IsSim(port) {
		return ""
	}
	if device, err := filepath.EvalSymlinks(port); err == nil {
		port, _ = filepath.Abs(device) // every name for a device shares one hint
	}
	sum := sha256.Sum256([]byte(port))
	return ucamHint(filepath.Join(cache, "camctl", fmt.Sprintf("ucam-%x.json", sum[:8])))
}

func (h ucamHint) load() ucam.State {
	const maxSize = 1 << 10
	f, err := os.Open(string(h))
	if err != nil {
		return ucam.State{}
	}
	defer func() { _ = f.Close() }()
	var stored storedHint
	if json.NewDecoder(io.LimitReader(f, maxSize)).Decode(&stored) != nil {
		return ucam.State{}
	}
	return ucam.State(stored)
}

// save needs no temporary file: it runs under the port's lock, and a torn hint is just ignored.
func (h ucamHint) save(state ucam.State) {
	text, err := json.Marshal(storedHint(state))
	if h == "" || err != nil || state == (ucam.State{}) {
		return
	}
	_ = os.MkdirAll(filepath.Dir(string(h)), 0o700)
	_ = os.WriteFile(string(h), text, 0o600)
}
