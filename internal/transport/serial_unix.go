//go:build unix

package transport

import (
	"cmp"
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strconv"
	"syscall"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/camctl/camctl/internal/ctxwait"
)

// guardedPoll is long because reading the system's table of locks holds up everyone who wants one.
const guardedPoll = 100 * time.Millisecond

// device is a tty, opened twice. The library's descriptor configures it. Ours holds the lock and
// carries the data, because an os.File has deadlines, finishes short writes and is safe after Close.
type device struct {
	port serial.Port
	file *os.File
}

func openDevice(ctx context.Context, name string, q *queue) (*device, error) {
	if openingCouldReset(name) && linesAreGuarded(name) {
		return nil, cmp.Or(ctxwait.Sleep(ctx, guardedPoll), errBusy)
	}
	file, err := os.OpenFile(name, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if errors.Is(err, unix.EBUSY) {
		return nil, errBusy
	}
	if err != nil {
		return nil, openError(name, "dialout", err)
	}
	d := &device{file: file}
	if err := d.claim(ctx, name, q); err != nil {
		_ = file.Close()
		return nil, err
	}
	return d, nil
}

// claim locks before it configures, so that waiting never disturbs the port's current user.
func (d *device) claim(ctx context.Context, name string, q *queue) error {
	err := Control(d.file, func(fd int) error {
		if !term.IsTerminal(fd) {
			return notSerial(name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := q.lock(ctx, d.file); err != nil {
		return err
	}
	if err := Control(d.file, refuseExclusive); err != nil {
		return err
	}
	q.otherNode = !reserveForNode(d.file)
	if q.otherNode {
		if q.lease != nil {
			q.lease.Leave() // a tty that we kept open would keep the stamp of a run that was killed
		}
		return errBusy
	}
	closeOnExec(func() { d.port, err = openLibraryPort(name) })
	if err != nil {
		releaseFromNode(d.file)
		return err
	}
	admitIfShared(d.file)
	return Control(d.file, tune)
}

func (d *device) guardLines() { guardLines(d.file) }

// closeOnExec keeps the descriptors that open creates from child processes. The library does not,
// and does not say which they are.
func closeOnExec(open func()) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	before := openDescriptors()
	open()
	for _, fd := range openDescriptors() {
		if !slices.Contains(before, fd) {
			syscall.CloseOnExec(fd)
		}
	}
}

func openDescriptors() []int {
	dir, err := os.Open(descriptorDir)
	if err != nil {
		return nil
	}
	names, _ := dir.Readdirnames(0) // on macOS, ReadDir stops at a kqueue's descriptor
	_ = dir.Close()
	var fds []int
	for _, name := range names {
		fd, _ := strconv.Atoi(name)
		// The listing includes the descriptor that it was read through, which is closed by now.
		if _, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err == nil {
			fds = append(fds, fd)
		}
	}
	return fds
}

func (d *device) read(b []byte) (int, error) { return d.file.Read(b) }

// write looks at the stamp first, since two runs that start at the same instant can both set theirs. The last one wins.
func (d *device) write(b []byte) (int, error) {
	if usedThroughOtherNode(d.file) {
		return 0, errBusy
	}
	if err := d.file.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return 0, err
	}
	return d.file.Write(b)
}

func (d *device) setReadDeadline(t time.Time) error { return d.file.SetReadDeadline(t) }

func (d *device) setBaud(baud int) (actual int, err error) {
	for _, step := range rateSteps(runtime.GOOS, baud) {
		if err := d.port.SetMode(&serial.Mode{BaudRate: step}); err != nil {
			return 0, err
		}
	}
	actual, err = Baud(d.file)
	if errors.Is(err, unix.ENOTTY) || errors.Is(err, unix.ENOSYS) {
		return baud, nil // emulators such as qemu-user cannot read a rate back, which is no refusal
	}
	return actual, err
}

// Baud reads the rate that a tty is really set to.
func Baud(tty *os.File) (baud int, err error) {
	err = Control(tty, func(fd int) error {
		settings, err := unix.IoctlGetTermios(fd, getTermios)
		if err == nil {
			baud = int(settings.Ospeed)
		}
		return err
	})
	return baud, err
}

// close gives up the lock last.
func (d *device) close() error {
	err := d.port.Close()
	releaseFromNode(d.file)
	return errors.Join(err, d.file.Close())
}
