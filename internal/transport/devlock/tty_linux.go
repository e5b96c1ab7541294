package devlock

import (
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// refuseExclusive honours another program's exclusive open, which the kernel lets root ignore.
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

// AdmitIfShared keeps a tty that is on offer open to the queue, whoever has it at the moment.
func AdmitIfShared(tty *os.File) {
	if hasMark(tty, offerMark) {
		admitOthers(tty)
	}
}

// GuardLines keeps others from opening a tty whose DTR or RTS we drive, as that would assert both.
func GuardLines(tty *os.File) {
	if f, err := os.OpenFile(guardsInUse(), os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		_ = f.Close()
	}
	setMark(tty, linesMark, unix.F_RDLCK)
	_ = sysfile.Control(tty, func(fd int) error {
		if sysfile.IsPseudoTerminal(fd) {
			return nil
		}
		return unix.IoctlSetInt(fd, unix.TIOCEXCL, 0)
	})
}

// guardsInUse is an empty file that exists once anyone on this host has called GuardLines.
func guardsInUse() string { return filepath.Join(SharedDir(), "camctl-reset-lines") }

// linesAreGuarded finds out about GuardLines without opening the tty. That takes some 10 ms, which
// a host that drives no such line is spared.
func linesAreGuarded(name string) bool {
	_, err := os.Lstat(guardsInUse())
	return err == nil && proc.hasMark(identify(name), linesMark)
}

// openingCouldReset is true where the exclusive flag is no guard: for root, on a tty with modem lines.
var openingCouldReset = func(name string) bool {
	var stat unix.Stat_t
	return os.Geteuid() == 0 && unix.Stat(name, &stat) == nil && !sysfile.IsPseudoDevice(&stat)
}
