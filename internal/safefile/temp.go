package safefile

import (
	"crypto/rand"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

const (
	tempPrefix, tempSuffix = ".camctl-", ".tmp"
	tempLetters            = 10
	tempAlphabet           = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567" // This is the alphabet of rand.Text.

	// staleAfter protects a temporary file that its writer has not locked yet, or cannot lock.
	staleAfter = time.Minute
	// sweepEvery lets a long run remove a file that was still too young when the run began.
	sweepEvery = time.Hour
)

// createBeside creates a temporary file in the directory of path, so that a rename can move it there.
func createBeside(path string) (*os.File, error) {
	dir, _ := filepath.Split(path)
	name := dir + tempPrefix + rand.Text()[:tempLetters] + tempSuffix
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func isTempName(name string) bool {
	rest, hasPrefix := strings.CutPrefix(name, tempPrefix)
	letters, hasSuffix := strings.CutSuffix(rest, tempSuffix)
	return hasPrefix && hasSuffix && len(letters) == tempLetters && strings.Trim(letters, tempAlphabet) == ""
}

// sweeper sweeps one directory, at most once. It is replaced after sweepEvery.
type sweeper struct {
	made time.Time
	once func()
}

var (
	sweepersMu sync.Mutex
	sweepers   = map[string]sweeper{} // The key is the directory.
)

// sweeperOf returns a function that sweeps the directory of path, unless that was done lately.
func sweeperOf(path string) func() {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return func() {}
	}
	sweepersMu.Lock()
	defer sweepersMu.Unlock()
	maps.DeleteFunc(sweepers, func(_ string, s sweeper) bool { return time.Since(s.made) > sweepEvery })
	if _, known := sweepers[dir]; !known {
		sweepers[dir] = sweeper{time.Now(), sync.OnceFunc(func() { sweep(dir) })}
	}
	return sweepers[dir].once
}

// sweep removes the temporary files that a power cut or a kill has left. A failure costs only disk space.
func sweep(dir string) {
	listing, err := os.Open(dir)
	if err != nil {
		return
	}
	defer func() { _ = listing.Close() }()
	for err == nil {
		var names []string
		names, err = listing.Readdirnames(1024) // A series can leave millions of names, so read them in batches.
		for _, name := range names {
			if isTempName(name) {
				removeIfStale(filepath.Join(dir, name))
			}
		}
	}
}

func removeIfStale(path string) {
	info, err := os.Lstat(path)
	if err == nil && info.Mode().IsRegular() && time.Since(info.ModTime()) > staleAfter && isOursAndUnused(path, info) {
		_ = os.Remove(path)
	}
}
