package session

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/camctl/camctl/internal/transport/devlock"
)

// portMemory is a user's own memory of a port and, while a long run has the port on offer, a copy that
// all users share. Anyone can write to that copy, which is safe because a state is only ever a hint.
type portMemory[State comparable] struct {
	own    memory[State]
	shared string
	inUse  bool // the shared copy is being kept up
}

func portMemoryFor[State comparable](cache, family, port string, t *turns) portMemory[State] {
	inUse, _ := t.Shared()
	return portMemory[State]{
		own:    memoryFor[State](cache, family, port),
		shared: filepath.Join(devlock.SharedDir(), "camctl-"+memoryName(family, port)),
		inUse:  inUse,
	}
}

// publish makes the shared copy, for the next save to fill in.
func (m *portMemory[State]) publish() {
	m.inUse = true
	if f, err := os.OpenFile(m.shared, os.O_WRONLY|os.O_CREATE|os.O_EXCL, sharedMode); err == nil {
		_ = f.Chmod(sharedMode) // whatever the umask
		_ = f.Close()
	}
}

const sharedMode = 0o666

// openShared gives nil for anything but a plain file that everyone may write to anyway.
func (m *portMemory[State]) openShared() *os.File {
	if !m.inUse {
		return nil
	}
	named, err := os.Lstat(m.shared)
	if err != nil || named.Mode() != sharedMode {
		return nil
	}
	f, err := os.OpenFile(m.shared, os.O_RDWR, 0)
	if err != nil {
		return nil
	}
	if opened, err := f.Stat(); err != nil || !os.SameFile(named, opened) {
		_ = f.Close()
		return nil
	}
	return f
}

func (m *portMemory[State]) load() State {
	f := m.openShared()
	if f == nil {
		return m.own.load()
	}
	defer func() { _ = f.Close() }()
	return decodeState[State](f)
}

func (m *portMemory[State]) save(state State) {
	m.own.save(state)
	if f := m.openShared(); f != nil {
		text, _ := json.Marshal(state)
		writePadded(f, text)
	}
}
