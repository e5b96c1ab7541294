package devlock

import (
	"errors"
	"io/fs"
	"os"

	"github.com/camctl/camctl/internal/transport/wire"
)

// LockHolder names the process that is using a device. It returns "" if there is none, or the system is not Linux. It
// does not open the device, because that would change the rate and the modem lines under a user that holds no lock.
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

// BusyWith reports whether an opening failed because the device is in use, and by whom if that is known.
func BusyWith(err error) (holder string, busy bool) {
	known, _ := errors.AsType[stillBusyError](err)
	return known.holders, errors.Is(err, wire.ErrStillBusy)
}
