package safefile

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"syscall"
	"time"
)

const (
	readerTimeout = time.Second
	readerPoll    = 10 * time.Millisecond
)

// openElsewhere has the errors that a system gives while another program has the file open. Windows' are
// "access denied", "sharing violation" and "lock violation".
var openElsewhere = map[string][]syscall.Errno{"windows": {5, 32, 33}}

// retryWhileOpenElsewhere repeats try for up to readerTimeout while another program has the file open, because
// viewers and virus scanners soon close it. system is a value of runtime.GOOS.
func retryWhileOpenElsewhere(system string, try func() error) error {
	for giveUp := time.Now().Add(readerTimeout); ; time.Sleep(readerPoll) {
		err := try()
		errno, _ := errors.AsType[syscall.Errno](err)
		if !slices.Contains(openElsewhere[system], errno) || !time.Now().Before(giveUp) {
			return err
		}
	}
}

func rename(from, to string) error {
	return retryWhileOpenElsewhere(runtime.GOOS, func() error { return os.Rename(from, to) })
}

func checkWritable(path string) error {
	return retryWhileOpenElsewhere(runtime.GOOS, func() error {
		probe, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err == nil {
			_ = probe.Close()
		}
		return err
	})
}
