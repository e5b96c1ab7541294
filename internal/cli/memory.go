package cli

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/camctl/camctl/internal/transport"
)

const memorySize = 256

// portMemory is the file in which one run tells the next about a port's camera, or "" if there is
// none. Commands work without it, so every failure to read or write it is ignored.
type portMemory[State comparable] string

func memoryFor[State comparable](a *app, family, port string) portMemory[State] {
	cache := a.getenv("XDG_CACHE_HOME")
	if cache == "" {
		cache, _ = os.UserCacheDir()
	}
	if cache == "" || transport.IsSim(port) {
		return ""
	}
	if device, err := filepath.EvalSymlinks(port); err == nil {
		port, _ = filepath.Abs(device) // every name for a device shares one file
	}
	sum := sha256.Sum256([]byte(port))
	return portMemory[State](filepath.Join(cache, "camctl", fmt.Sprintf("%s-%x.json", family, sum[:8])))
}

// load must come after the port is locked, as its last user may just have changed the file.
func (m portMemory[State]) load() (unknown State) {
	f, err := os.Open(string(m))
	if err != nil {
		return unknown
	}
	defer func() { _ = f.Close() }()
	var stored State
	if json.NewDecoder(io.LimitReader(f, memorySize)).Decode(&stored) != nil {
		return unknown
	}
	return stored
}

// save needs no temporary file: it runs under the port's lock, and a torn file is just ignored.
// It pads and does not truncate, which on ext4 would wait for the disk.
func (m portMemory[State]) save(state State) {
	var unknown State
	text, err := json.Marshal(state)
	if m == "" || err != nil || state == unknown {
		_ = os.Remove(string(m))
		return
	}
	_ = os.MkdirAll(filepath.Dir(string(m)), 0o700)
	if f, err := os.OpenFile(string(m), os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
		_, _ = fmt.Fprintf(f, "%-*s\n", memorySize-1, text)
		_ = f.Close()
	}
}
