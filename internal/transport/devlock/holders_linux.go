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

// procDir is where a proc file system is.
type procDir string

const proc procDir = "/proc"

// openFile is a file as /proc refers to it.
type openFile struct {
	path     string // with no links in it
	lockID   string // as in /proc/locks
	terminal string // as in /proc/PID/stat, if it is a device
}

func identify(name string) openFile {
	name, _ = filepath.Abs(name)
	path, err := filepath.EvalSymlinks(name)
	var stat unix.Stat_t
	if err != nil || unix.Stat(path, &stat) != nil {
		return openFile{path: name}
	}
	file := openFile{path: path, lockID: fmt.Sprintf("%02x:%02x:%d", unix.Major(stat.Dev), unix.Minor(stat.Dev), stat.Ino)}
	// Pseudo-terminals' numbers repeat between containers.
	if stat.Rdev != 0 && !strings.HasPrefix(path, "/dev/pts/") {
		file.terminal = fmt.Sprint(stat.Rdev)
	}
	return file
}

// OtherUsers lists who else has a port open while we hold its lock. A camctl among them is only queueing.
func OtherUsers(name string) []wire.Holder { return withoutCamctl(proc.openers(identify(name))) }

func lockHolders(name string) []wire.Holder { return proc.lockHolders(identify(name)) }

// IsConsole reports whether the kernel prints its messages on the named tty.
func IsConsole(name string) bool { return proc.isConsole(identify(name)) }

func withoutCamctl(holders []wire.Holder) []wire.Holder {
	return slices.DeleteFunc(slices.Clone(holders), func(h wire.Holder) bool { return h.Command == "camctl" })
}

func (p procDir) lockHolders(file openFile) []wire.Holder {
	for line := range strings.Lines(sysfile.Attribute(string(p), "locks")) {
		if f := strings.Fields(line); len(f) > 5 && f[1] == "FLOCK" && f[5] == file.lockID {
			if h, found := p.process(f[4]); found {
				return []wire.Holder{h}
			}
		}
	}
	// An exclusive open is no lock, and a lock can outlive the process that took it.
	openers := p.openers(file)
	if others := withoutCamctl(openers); len(others) > 0 {
		return others
	}
	return openers
}

func (p procDir) hasMark(file openFile, m mark) bool {
	for line := range strings.Lines(sysfile.Attribute(string(p), "locks")) {
		if f := strings.Fields(line); len(f) > 6 && f[1] == "OFDLCK" && f[5] == file.lockID && f[6] == fmt.Sprint(int64(m)) {
			return true
		}
	}
	return false
}

// process finds any process but this one.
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

// isUsedBy leaves out the process that serves a pseudo-terminal, which is the far end of the line.
func (f openFile) isUsedBy(process string) bool {
	descriptors, err := os.ReadDir(filepath.Join(process, "fd"))
	if err != nil {
		// Another user's descriptors are hidden, but a getty also shows by its controlling terminal.
		stat := sysfile.Attribute(process, "stat")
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
			if index, _, _ = strings.Cut(index, "\n"); !stated || index == number {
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
