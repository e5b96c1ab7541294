//go:build unix

package serial

import (
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strconv"
	"syscall"
	"time"

	bugst "go.bug.st/serial"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// device is a tty, opened twice. The library's descriptor configures it. Ours holds the lock and
// carries the data, because an os.File has deadlines, finishes short writes and is safe after Close.
type device struct {
	port bugst.Port
	file *os.File
}

// openDevice makes one attempt to open and lock the tty. It returns wire.ErrInUse if it should be called again.
func openDevice(ctx context.Context, name string, w *devlock.Waiter) (*device, error) {
	if err := w.CheckSafeToOpen(ctx); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(name, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if errors.Is(err, unix.EBUSY) {
		return nil, wire.ErrInUse
	}
	if err != nil {
		return nil, wire.OpenError(name, "dialout", err)
	}
	d := &device{file: file}
	if err := d.claim(ctx, name, w); err != nil {
		_ = file.Close()
		return nil, err
	}
	return d, nil
}

// claim locks the tty and then opens it with the library. That order keeps a waiting process from changing the settings
// under the port's current user.
func (d *device) claim(ctx context.Context, name string, w *devlock.Waiter) error {
	err := sysfile.Control(d.file, func(fd int) error {
		if !term.IsTerminal(fd) {
			return notSerial(name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := w.LockTTY(ctx, d.file); err != nil {
		return err
	}
	closeOnExec(func() { d.port, err = openLibraryPort(name) })
	if err != nil {
		devlock.ReleaseStamp(d.file)
		return err
	}
	devlock.AdmitIfShared(d.file)
	return sysfile.Control(d.file, tune)
}

func (d *device) guardLines() { devlock.GuardLines(d.file) }

// closeOnExec keeps child processes from inheriting the descriptors that open creates. The library neither does that
// nor reveals its descriptors, so they are found by listing the inheritable ones before and after. Listing all of them
// would miss a number that another goroutine closes in between, and that open then gets.
func closeOnExec(open func()) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	before := inheritableDescriptors()
	open()
	for _, fd := range inheritableDescriptors() {
		if !slices.Contains(before, fd) {
			syscall.CloseOnExec(fd)
		}
	}
}

// inheritableDescriptors lists this process's open file descriptors that a child would inherit.
func inheritableDescriptors() []int {
	dir, err := os.Open(descriptorDir)
	if err != nil {
		return nil
	}
	// Readdirnames is used because on macOS ReadDir stops at a kqueue's descriptor.
	names, _ := dir.Readdirnames(0)
	_ = dir.Close()
	var fds []int
	for _, name := range names {
		fd, _ := strconv.Atoi(name)
		// The listing includes the descriptor that it was read through, which is closed by now.
		flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)
		if err == nil && flags&unix.FD_CLOEXEC == 0 {
			fds = append(fds, fd)
		}
	}
	return fds
}

func (d *device) read(b []byte) (int, error) { return d.file.Read(b) }

// write sends b within wire.WriteTimeout, unless another run has taken the tty through another device node.
func (d *device) write(b []byte) (int, error) {
	if err := devlock.CheckStamp(d.file); err != nil {
		return 0, err
	}
	if err := d.file.SetWriteDeadline(time.Now().Add(wire.WriteTimeout)); err != nil {
		return 0, err
	}
	return d.file.Write(b)
}

func (d *device) setReadDeadline(t time.Time) error { return d.file.SetReadDeadline(t) }

// setBaud asks for a rate, and returns the one that the driver has really set.
func (d *device) setBaud(baud int) (actual int, err error) {
	for _, step := range rateSteps(runtime.GOOS, baud) {
		if err := d.port.SetMode(&bugst.Mode{BaudRate: step}); err != nil {
			return 0, err
		}
	}
	actual, err = sysfile.Baud(d.file)
	if errors.Is(err, unix.ENOTTY) || errors.Is(err, unix.ENOSYS) {
		// An emulator such as qemu-user cannot read a rate back, which does not mean that the rate was refused.
		return baud, nil
	}
	return actual, err
}

// close closes our own descriptor last, because that one holds the lock.
func (d *device) close() error {
	err := d.port.Close()
	devlock.ReleaseStamp(d.file)
	return errors.Join(err, d.file.Close())
}
