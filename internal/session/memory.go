// Package session holds a camera over time: it opens the port again after an unplugging, follows the
// adapter, and remembers from one run to the next what is known about each port.
package session

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/netserial"
)

const memorySize = 256

// memory is the file in which one run tells the next about a port's camera, or "" if there is
// none. Commands work without it, so every failure to read or write it is ignored.
type memory[State comparable] string

func memoryFor[State comparable](cache, family, port string) memory[State] {
	if cache == "" {
		cache, _ = os.UserCacheDir()
	}
	if cache == "" || transport.IsSim(port) {
		return ""
	}
	return memory[State](filepath.Join(cache, "camctl", memoryName(family, port)))
}

func memoryName(family, port string) string {
	if device, err := filepath.EvalSymlinks(port); err == nil {
		port, _ = filepath.Abs(device) // every name for a device shares one file
	}
	sum := sha256.Sum256([]byte(netserial.WithoutOptions(port)))
	return fmt.Sprintf("%s-%x.json", family, sum[:8])
}

// load must come after the port is locked, as its last user may just have changed the file.
func (m memory[State]) load() (unknown State) {
	f, err := os.Open(string(m))
	if err != nil {
		return unknown
	}
	defer func() { _ = f.Close() }()
	return decodeState[State](f)
}

func decodeState[State any](r io.Reader) (unknown State) {
	var stored State
	if json.NewDecoder(io.LimitReader(r, memorySize)).Decode(&stored) != nil {
		return unknown
	}
	return stored
}

// save needs no temporary file: it runs under the port's lock, and a torn file is just ignored.
// It pads the text to a fixed size, because truncating a file on ext4 waits for the disk.
func (m memory[State]) save(state State) {
	var unknown State
	text, err := json.Marshal(state)
	if m == "" || err != nil || state == unknown {
		_ = os.Remove(string(m))
		return
	}
	_ = os.MkdirAll(filepath.Dir(string(m)), 0o700)
	if f, err := os.OpenFile(string(m), os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
		writePadded(f, text)
	}
}

// writePadded also closes the file.
func writePadded(f *os.File, text []byte) {
	_, _ = fmt.Fprintf(f, "%-*s\n", memorySize-1, text)
	_ = f.Close()
}
