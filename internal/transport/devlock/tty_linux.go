package devlock

import (
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// refuseExclusive returns wire.ErrInUse if the tty's exclusive flag is set. The kernel lets root ignore that flag.
func refuseExclusive(fd int) error {
	if exclusive, err := unix.IoctlGetUint32(fd, unix.TIOCGEXCL); err == nil && exclusive != 0 {
		return wire.ErrInUse
	}
	return nil
}

// admitOthers clears a tty's exclusive flag, which would stop anyone but root from joining the queue.
func admitOthers(tty *os.File) {
	_ = sysfile.Control(tty, func(fd int) error {
		if refuseExclusive(fd) == nil {
			return nil
		}
		return unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
	})
}

// AdmitIfShared clears the exclusive flag of a tty that any run has on offer, so that others can still join the queue.
// Call it after the serial library has opened the tty, because that sets the flag.
func AdmitIfShared(tty *os.File) {
	if hasRangeLock(tty, offerLock) {
		admitOthers(tty)
	}
}

// GuardLines keeps others from opening a tty whose DTR or RTS we drive, because opening it would assert both.
func GuardLines(tty *os.File) {
	if f, err := os.OpenFile(guardFlagFile(), os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		_ = f.Close()
	}
	setRangeLock(tty, linesLock, unix.F_RDLCK)
	_ = sysfile.Control(tty, func(fd int) error {
		// On a pseudo-terminal the exclusive flag would outlive a killed process.
		if sysfile.IsPseudoTerminal(fd) {
			return nil
		}
		return unix.IoctlSetInt(fd, unix.TIOCEXCL, 0)
	})
}

// guardFlagFile names an empty file that exists once anyone on this host has called GuardLines.
func guardFlagFile() string { return filepath.Join(SharedDir(), "camctl-reset-lines") }

// linesAreGuarded reports whether a run has called GuardLines on the tty, without opening it. Reading /proc/locks takes
// about 10 ms, so that is skipped on a host that has no guardFlagFile.
func linesAreGuarded(name string) bool {
	_, err := os.Lstat(guardFlagFile())
	return err == nil && proc.hasRangeLock(identify(name), linesLock)
}

// openingCouldReset reports whether we could assert the modem lines despite the exclusive flag, as root can on a real
// tty. It is a variable so that a test can use a pseudo-terminal.
var openingCouldReset = func(name string) bool {
	var stat unix.Stat_t
	return os.Geteuid() == 0 && unix.Stat(name, &stat) == nil && !sysfile.IsPseudoDevice(&stat)
}
