package devlock

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"sync"

	"golang.org/x/sys/windows"

	"github.com/camctl/camctl/internal/transport/wire"
)

// LockName creates a named event that stands for key. Only one run can create it, and Windows removes it when that run
// closes it or ends. If it cannot be created at all, as when it is another user's, this succeeds without locking.
func (w *Waiter) LockName(ctx context.Context, key string) (unlock func(), err error) {
	sum := sha256.Sum256([]byte(strings.ToLower(key)))
	name := windows.StringToUTF16Ptr(fmt.Sprintf(`Global\camctl-%x`, sum[:8]))
	unlock = func() {}
	err = w.Retry(ctx, func() error {
		event, err := windows.CreateEvent(nil, 0, 0, name)
		if errors.Is(err, windows.ERROR_ALREADY_EXISTS) {
			_ = windows.CloseHandle(event)
			return wire.ErrInUse
		}
		if err == nil {
			unlock = sync.OnceFunc(func() { _ = windows.CloseHandle(event) })
		}
		return nil
	})
	return unlock, err
}
