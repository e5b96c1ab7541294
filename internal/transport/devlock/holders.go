package devlock

import (
	"errors"
	"io/fs"
	"os"

	"github.com/camctl/camctl/internal/transport/wire"
)

// LockHolder names who is using a device, or is "". It does not open the device, as that would change
// the rate and the modem lines under a user that holds no lock. Only Linux tells.
func LockHolder(name string) string {
	info, err := os.Stat(name)
	switch {
	case err != nil, info.Mode()&fs.ModeCharDevice == 0, name == os.DevNull:
		return ""
	case IsConsole(name):
		return "the system console"
	}
	return wire.NameHolders(lockHolders(name))
}

// BusyWith reports whether Open failed because the port is in use, and by whom if that is known.
func BusyWith(err error) (holder string, busy bool) {
	known, _ := errors.AsType[stillBusy](err)
	return known.holders, errors.Is(err, wire.ErrStillBusy)
}
