package devlock

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// procDir is the mount point of a proc file system. Tests supply a directory of their own.
type procDir string

const proc procDir = "/proc"

// openFile is a file as /proc refers to it.
type openFile struct {
	// path is absolute, with no links in it.
	path string
	// lockID is the file's device and inode, as /proc/locks writes them.
	lockID string
	// terminal is the device number as /proc/PID/stat writes it, or "" if that cannot identify the file.
	terminal string
}

// identify works out how /proc refers to the named file.
func identify(name string) openFile {
	name, _ = filepath.Abs(name)
	path, err := filepath.EvalSymlinks(name)
	var stat unix.Stat_t
	if err != nil || unix.Stat(path, &stat) != nil {
		return openFile{path: name}
	}
	file := openFile{path: path, lockID: fmt.Sprintf("%02x:%02x:%d", unix.Major(stat.Dev), unix.Minor(stat.Dev), stat.Ino)}
	// A pseudo-terminal is left without a number, because the same numbers are used in every container.
	if stat.Rdev != 0 && !strings.HasPrefix(path, "/dev/pts/") {
		file.terminal = fmt.Sprint(stat.Rdev)
	}
	return file
}

// OtherUsers lists the other processes that have a port open while we hold its lock. It leaves out any camctl, which
// can only be waiting for its turn.
func OtherUsers(name string) []wire.Holder { return withoutCamctl(proc.openers(identify(name))) }

func lockHolders(name string) []wire.Holder { return proc.lockHolders(identify(name)) }

// IsConsole reports whether the kernel prints its messages on the named tty.
func IsConsole(name string) bool { return proc.isConsole(identify(name)) }

func withoutCamctl(holders []wire.Holder) []wire.Holder {
	return slices.DeleteFunc(slices.Clone(holders), func(h wire.Holder) bool { return h.Command == "camctl" })
}

// lockHolders finds the process that has the file's flock, or else the processes that have the file open.
func (p procDir) lockHolders(file openFile) []wire.Holder {
	for _, lock := range p.locksOn(file, "FLOCK") {
		if h, found := p.process(lock.pid); found {
			return []wire.Holder{h}
		}
	}
	// An exclusive open does not show as a lock, and a lock can outlive the process that took it.
	openers := p.openers(file)
	if others := withoutCamctl(openers); len(others) > 0 {
		return others
	}
	return openers
}

// hasRangeLock looks for a range lock without opening the file.
func (p procDir) hasRangeLock(file openFile, wanted rangeLock) bool {
	start := fmt.Sprint(int64(wanted))
	return slices.ContainsFunc(p.locksOn(file, "OFDLCK"), func(lock listedLock) bool { return lock.start == start })
}

// listedLock holds some fields of a line in /proc/locks.
type listedLock struct{ kind, pid, file, start string }

// locksOn lists the locks of one kind that are held on a file.
func (p procDir) locksOn(file openFile, kind string) []listedLock {
	return slices.DeleteFunc(p.locks(), func(lock listedLock) bool {
		return lock.kind != kind || lock.file != file.lockID
	})
}

// locks reads /proc/locks, in which a line is like "1: FLOCK ADVISORY WRITE 12 00:05:77 0 EOF".
func (p procDir) locks() []listedLock {
	const kindField, pidField, fileField, startField = 1, 4, 5, 6
	var locks []listedLock
	for line := range strings.Lines(sysfile.Attribute(string(p), "locks")) {
		fields := strings.Fields(line)
		if len(fields) > startField {
			locks = append(locks, listedLock{
				kind: fields[kindField], pid: fields[pidField], file: fields[fileField], start: fields[startField],
			})
		}
	}
	return locks
}

// process describes the process with that ID, in printable characters. It reports false if that has ended or is our
// own.
func (p procDir) process(pid string) (wire.Holder, bool) {
	number, _ := strconv.Atoi(pid)
	command := strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, sysfile.Attribute(filepath.Join(string(p), pid), "comm"))
	return wire.Holder{PID: number, Command: command}, command != "" && number != os.Getpid()
}

// openers lists the other processes that have the file open.
func (p procDir) openers(file openFile) []wire.Holder {
	var holders []wire.Holder
	dirs, _ := filepath.Glob(filepath.Join(string(p), "[0-9]*"))
	for _, dir := range dirs {
		if !file.isUsedBy(dir) {
			continue
		}
		if h, found := p.process(filepath.Base(dir)); found {
			holders = append(holders, h)
		}
	}
	return holders
}

// isUsedBy reports whether a process, given by its directory in /proc, has the file open. The process that has the
// master side of a pseudo-terminal does not count, because it is the far end of the line.
func (f openFile) isUsedBy(process string) bool {
	descriptors, err := os.ReadDir(filepath.Join(process, "fd"))
	if err != nil {
		// Another user's descriptors are hidden, but a getty also shows by its controlling terminal.
		stat := sysfile.Attribute(process, "stat")
		// The command's name, in brackets, may contain spaces. The terminal is the fifth field after it.
		fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
		return len(fields) > 4 && fields[4] == f.terminal
	}
	number, isPseudo := strings.CutPrefix(f.path, "/dev/pts/")
	used := false
	for _, fd := range descriptors {
		target, _ := os.Readlink(filepath.Join(process, "fd", fd.Name()))
		used = used || target == f.path
		if isPseudo && filepath.Base(target) == "ptmx" {
			_, index, stated := strings.Cut(sysfile.Attribute(filepath.Join(process, "fdinfo"), fd.Name()), "tty-index:\t")
			index, _, _ = strings.Cut(index, "\n")
			if !stated || index == number {
				return false
			}
		}
	}
	return used
}

func (p procDir) isConsole(file openFile) bool {
	for line := range strings.Lines(sysfile.Attribute(string(p), "consoles")) {
		if name, _, _ := strings.Cut(line, " "); "/dev/"+name == file.path {
			return true
		}
	}
	return false
}
