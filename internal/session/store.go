package session

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/netserial"
	"github.com/camctl/camctl/pkg/ucam"
	"github.com/camctl/camctl/pkg/visca"
)

// stateFileSize is the size of every state file, and the most that is read from one.
const stateFileSize = 256

// Store keeps what is known about the camera on one port, such as its baud rate, from one run to the next.
// Load and Save must be called only while the port is locked, because its last user may just have saved.
//
// The state is a JSON file in the user's cache. While a long run lends the port, there is also a copy that
// all users share. A state is only a hint, and commands work without one, so every file error is ignored.
type Store[State comparable] struct {
	// ownPath is the user's own file. It is "" for a simulated port, or if the user has no cache directory.
	ownPath string
	// sharedPath is the copy that all users share. It counts only if useShared is true.
	sharedPath string
	useShared  bool
}

// UcamStore returns the Store for a uCAM-III on port. cache is the cache directory, or "" for the system's.
func UcamStore(cache, port string) *Store[ucam.State] {
	return newStore[ucam.State](cache, "ucam", port)
}

// ViscaStore returns the Store for a VD1010 on port. cache is the cache directory, or "" for the system's.
func ViscaStore(cache, port string) *Store[visca.State] {
	return newStore[visca.State](cache, "visca", port)
}

func newStore[State comparable](cache, family, port string) *Store[State] {
	name := stateFileName(family, port)
	store := &Store[State]{sharedPath: filepath.Join(devlock.SharedDir(), "camctl-"+name)}
	if cache == "" {
		cache, _ = os.UserCacheDir()
	}
	if cache != "" && !transport.IsSim(port) {
		store.ownPath = filepath.Join(cache, "camctl", name)
	}
	return store
}

// stateFileName resolves links, so that every name for a device leads to the same file.
func stateFileName(family, port string) string {
	if device, err := filepath.EvalSymlinks(port); err == nil {
		port, _ = filepath.Abs(device)
	}
	sum := sha256.Sum256([]byte(netserial.WithoutOptions(port)))
	return fmt.Sprintf("%s-%x.json", family, sum[:8])
}

// Load returns the stored state, or the zero State if there is none. The shared copy comes first if it is
// in use, because the port's last user may have been someone else.
func (s *Store[State]) Load() State {
	shared := s.openShared()
	if shared == nil {
		return s.loadOwn()
	}
	defer func() { _ = shared.Close() }()
	return decodeState[State](shared)
}

// Save stores the state in the user's own file, and in the shared copy if that is in use.
func (s *Store[State]) Save(state State) {
	s.saveOwn(state)
	if shared := s.openShared(); shared != nil {
		encodeState(shared, state)
		_ = shared.Close()
	}
}

func (s *Store[State]) loadOwn() (unknown State) {
	file, err := os.Open(s.ownPath)
	if err != nil {
		return unknown
	}
	defer func() { _ = file.Close() }()
	return decodeState[State](file)
}

// saveOwn writes the user's own file, or removes it if nothing is known. It needs no temporary file,
// because the port's lock keeps other writers out and a half-written file is ignored.
func (s *Store[State]) saveOwn(state State) {
	if s.ownPath == "" {
		return
	}
	var unknown State
	if state == unknown {
		_ = os.Remove(s.ownPath)
		return
	}
	_ = os.MkdirAll(filepath.Dir(s.ownPath), 0o700)
	if file, err := os.OpenFile(s.ownPath, os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
		encodeState(file, state)
		_ = file.Close()
	}
}

// decodeState returns the zero State for anything but a whole JSON value.
func decodeState[State any](r io.Reader) (unknown State) {
	var stored State
	if json.NewDecoder(io.LimitReader(r, stateFileSize)).Decode(&stored) != nil {
		return unknown
	}
	return stored
}

// encodeState pads the JSON to a fixed size, so that it covers the file's old content. Truncating the file
// would be slow, because on ext4 that waits for the disk. A state that cannot be encoded leaves only blanks.
func encodeState(w io.Writer, state any) {
	text, _ := json.Marshal(state)
	_, _ = fmt.Fprintf(w, "%-*s\n", stateFileSize-1, text)
}
