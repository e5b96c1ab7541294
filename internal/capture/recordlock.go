package capture

import (
	"context"
	"errors"
	"os"
	"strings"
	"time"
)

const (
	recordLockTimeout = 2 * time.Second
	recordLockPoll    = 5 * time.Millisecond
)

var errRecordBusy = errors.New("another run has it locked")

// lock keeps other runs from changing the record until unlock is called, which is safe after an error too.
// The lock is on an empty file of its own, because a rewrite replaces the record, and because a lock on SMB or Windows
// would keep others from reading it.
func (f *recordFile) lock(ctx context.Context) (unlock func(), err error) {
	path := strings.TrimSuffix(f.path, recordSuffix) + ".lock"
	file, _, err := openRegular(path, os.O_RDWR|os.O_CREATE)
	if errors.Is(err, os.ErrPermission) && exists(path) {
		file, _, err = openRegular(path, os.O_RDONLY) // Another user made it. A local lock needs no right to write.
	}
	if err != nil {
		return func() {}, err
	}
	unlock = func() { _ = file.Close() }
	for giveUp := time.Now().Add(recordLockTimeout); lockUnlessBusy(file); time.Sleep(recordLockPoll) {
		if ctx.Err() != nil || time.Now().After(giveUp) {
			return unlock, errRecordBusy
		}
	}
	return unlock, nil
}
