package adcmsim

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/camctl/camctl/internal/safefile"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/i2c"
)

const (
	stateVersion = 1
	maxStateSize = 1 << 20
)

// state is the content of a sim:FILE.
type state struct {
	Version int `json:"camctl-adcm-sim"`
	*Camera
}

type openBus struct {
	Bus
	name  string
	close func() error
}

func (b openBus) Info() i2c.Info { return i2c.Info{Path: b.name, Name: "simulator"} }

func (b openBus) Close() error { return b.close() }

// Open gives a fresh camera for "sim". For "sim:FILE" it keeps the registers in FILE, under a lock.
func Open(ctx context.Context, name string, cfg transport.Config) (transport.Bus, error) {
	path, kept := transport.SimOptions(name)
	if !kept {
		return openBus{Bus{New()}, name, func() error { return nil }}, nil
	}
	absolute, _ := filepath.Abs(path)
	unlock, err := devlock.LockName(ctx, absolute, cfg.Lock())
	if err != nil {
		return nil, err
	}
	camera, err := load(path)
	if err == nil {
		err = safefile.Check(path)
	}
	if err != nil {
		unlock()
		return nil, transport.Unavailable("", "%s: %w", name, err)
	}
	return openBus{Bus{camera}, name, func() error {
		defer unlock()
		text, _ := json.Marshal(state{stateVersion, camera})
		return safefile.Write(path, append(text, '\n'))
	}}, nil
}

// load reads a state file. A missing or empty file gives a new camera.
func load(path string) (*Camera, error) {
	if path == "" {
		return nil, errors.New("a file name must follow the colon")
	}
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return New(), nil
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	stored := state{Camera: &Camera{}}
	err = json.NewDecoder(io.LimitReader(f, maxStateSize)).Decode(&stored)
	if errors.Is(err, io.EOF) {
		return New(), nil // The file is empty, as mktemp leaves it.
	}
	if err != nil || stored.Version != stateVersion || stored.Pipeline == nil || stored.Sensor == nil {
		return nil, errors.New("the file is not a simulator's state, and is left alone")
	}
	return stored.Camera, nil
}
