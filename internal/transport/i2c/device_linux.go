package i2c

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/sysfile"
	"github.com/camctl/camctl/internal/transport/wire"
)

// These values are from linux/i2c-dev.h and linux/i2c.h.
const (
	i2cMajor      = 89
	i2cSlave      = 0x0703
	i2cFuncs      = 0x0705
	i2cSlaveForce = 0x0706
	i2cRdwr       = 0x0707
	i2cSMBus      = 0x0720

	funcI2C   = 0x00000001
	flagRead  = 0x0001
	smbusRead = 1
	smbusByte = 2
	smbusWord = 3
)

// arbitrationTries bounds the attempts at a transfer that keeps losing the bus to another master.
const arbitrationTries = 5

// smbusNeeds are the SMBus operations that can stand in for plain I2C.
var smbusNeeds = []struct {
	bit  uint
	name string
}{{0x00100000, "write-byte-data"}, {0x00200000, "read-word"}, {0x00400000, "write-word"}}

// These types mirror the kernel's structs. They hold real pointers, because a uintptr would go stale if the stack
// moved.
type (
	i2cMessage struct {
		address, flags, length uint16
		data                   *byte
	}
	i2cTransfer struct {
		messages *i2cMessage
		count    uint32
	}
	smbusTransfer struct {
		direction, command uint8
		size               uint32
		data               *[34]byte
	}
)

// Device is an open and locked I2C bus.
type Device struct {
	file *os.File
	info Info
	// hasSMBus is true if the adapter can do every operation in smbusNeeds.
	hasSMBus bool
}

// Open opens /dev/i2c-N, given as a path or as N, and holds its lock until Close. With force,
// it takes the address even if a kernel driver owns it.
func Open(ctx context.Context, name string, address uint16, force bool, cfg devlock.Config) (*Device, error) {
	if n, err := strconv.ParseUint(name, 10, 20); err == nil {
		name = fmt.Sprint("/dev/i2c-", n)
	}
	// Check the kind of device before opening it, because opening the wrong one can have side effects.
	var stat unix.Stat_t
	err := unix.Stat(name, &stat)
	_, moduleErr := os.Stat("/sys/class/i2c-dev")
	if errors.Is(err, fs.ErrNotExist) && moduleErr != nil && strings.HasPrefix(name, "/dev/i2c") {
		return nil, wire.Unavailable("sudo modprobe i2c-dev",
			"%s: no such device, and the i2c-dev module is not loaded", name)
	}
	if err != nil {
		return nil, wire.OpenError(name, "i2c", err)
	}
	if stat.Mode&unix.S_IFMT != unix.S_IFCHR || unix.Major(stat.Rdev) != i2cMajor {
		return nil, wire.Unavailable("'camctl ports' lists what is connected", "%s is not an I2C bus", name)
	}
	file, err := os.OpenFile(name, os.O_RDWR, 0)
	if err != nil {
		return nil, wire.OpenError(name, "i2c", err)
	}
	number := unix.Minor(stat.Rdev)
	bus := &Device{file: file, info: describeI2C("/", fmt.Sprint("i2c-", number))}
	bus.info.Path = name
	err = sysfile.Control(file, func(fd int) error { return bus.claim(fd, number, address, force) })
	if err == nil {
		err = devlock.NewWaiter(name, cfg).Lock(ctx, file)
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return bus, nil
}

// describeI2C reads what sysfs, under root, says about a bus such as "i2c-1".
func describeI2C(root, device string) Info {
	info := Info{Name: cmp.Or(
		sysfile.Attribute(filepath.Join(root, "sys/bus/i2c/devices", device), "name"),
		sysfile.Attribute(filepath.Join(root, "sys/class/i2c-dev", device), "name"))}
	connectors, _ := filepath.Glob(filepath.Join(root, "sys/class/drm/*/ddc"))
	info.Display = slices.ContainsFunc(connectors, func(link string) bool { return sysfile.LinkedName(link) == device })
	info.Clock = i2cClock(filepath.Join(root, "sys/bus/i2c/devices", device), info.Name)
	return info
}

// i2cClock finds a bus's clock rate in the device tree, or returns 0. It also searches the bus's ancestors, because a
// bus behind a multiplexer runs at its parent's rate.
func i2cClock(bus, name string) int {
	if strings.HasPrefix(name, "MCP2221") {
		// The driver always sets this rate.
		return 400_000
	}
	dir, err := filepath.EvalSymlinks(bus)
	for ; err == nil && strings.HasPrefix(filepath.Base(dir), "i2c-"); dir = filepath.Dir(dir) {
		for _, node := range []string{dir, filepath.Dir(dir)} {
			if cell, _ := os.ReadFile(filepath.Join(node, "of_node/clock-frequency")); len(cell) == 4 {
				return int(binary.BigEndian.Uint32(cell))
			}
		}
	}
	return 0
}

// claim sets the camera's address and finds out what the adapter can do. I2C_RDWR does not need the address to be set,
// but only setting it reveals that a kernel driver owns it.
func (d *Device) claim(fd int, number uint32, address uint16, force bool) error {
	request := uint(i2cSlave)
	if force {
		request = i2cSlaveForce
	}
	err := unix.IoctlSetInt(fd, request, int(address))
	if errors.Is(err, unix.EBUSY) {
		driver := sysfile.LinkedName(fmt.Sprintf("/sys/bus/i2c/devices/%d-%04x/driver", number, address))
		return wire.Unavailable("it is probably not the camera; --force goes ahead anyway",
			"address %#02x on %s belongs to the kernel driver %s",
			address, d.info.Path, cmp.Or(driver, "of a multiplexed bus"))
	}
	// The kernel fills in an unsigned long, which has the size of a uint.
	var funcs uint
	if err == nil {
		_, err = sysfile.Ioctl(fd, i2cFuncs, unsafe.Pointer(&funcs))
	}
	if err != nil {
		return wire.Unavailable("", "cannot use %s: %w", d.info.Path, err)
	}
	d.info.SMBusOnly = funcs&funcI2C == 0
	d.hasSMBus = true
	for _, need := range smbusNeeds {
		d.hasSMBus = d.hasSMBus && funcs&need.bit != 0
		if d.info.SMBusOnly && funcs&need.bit == 0 {
			return wire.Unavailable("use another adapter",
				"%s can do neither plain I2C nor SMBus %s", d.info.Path, need.name)
		}
	}
	return nil
}

// Info describes the bus.
func (d *Device) Info() Info { return d.info }

// Close closes the bus and releases its lock.
func (d *Device) Close() error { return d.file.Close() }

// Tx writes w and then, after a repeated start, fills r if it is not empty. It relies on the adapter's own timeout,
// because changing that would affect every user of the bus.
func (d *Device) Tx(address uint16, w, r []byte) error {
	return d.send(address, func(smbus bool) error {
		return sysfile.Control(d.file, func(fd int) error {
			if smbus {
				return smbusEquivalent(fd, w, r)
			}
			return plainTransfer(fd, address, w, r)
		})
	})
}

// send runs a transfer as plain I2C or as SMBus. It repeats it only after an error which shows that it did not take
// place.
func (d *Device) send(address uint16, transfer func(smbus bool) error) error {
	err := transfer(d.info.SMBusOnly)
	if errors.Is(err, unix.EOPNOTSUPP) && d.hasSMBus && !d.info.SMBusOnly {
		// Revision 1 of the CP2112 claims plain I2C, and refuses a write followed by a read.
		d.info.SMBusOnly = true
		err = transfer(true)
	}
	for try := 1; errors.Is(err, unix.EAGAIN) && try < arbitrationTries; try++ {
		err = transfer(d.info.SMBusOnly)
	}
	return explainI2C(d.info, address, err)
}

// explainI2C turns a transfer's errno into ErrNoAcknowledge, or into a failure of the bus with a hint.
func explainI2C(bus Info, address uint16, err error) error {
	path := bus.Path
	errno, _ := errors.AsType[unix.Errno](err)
	switch {
	case err == nil:
		return nil
		// Each adapter's driver has its own errno for a missing acknowledgement.
	case errno == unix.ENXIO, errno == unix.ENODEV, errno == unix.EREMOTEIO, errno == unix.EIO,
		errno == unix.ETIMEDOUT && strings.HasPrefix(bus.Name, "CP2112"):
		return fmt.Errorf("%w from address %#02x on %s", ErrNoAcknowledge, address, path)
	case errno == unix.ETIMEDOUT, errno == unix.EBUSY:
		return wire.Unavailable("check the pull-up resistors, and that the camera has power",
			"%s is held low: %w", path, err)
	case errno == unix.EAGAIN:
		return wire.Unavailable("another master is using the bus", "%s keeps losing arbitration", path)
	}
	return wire.Unavailable("", "the transfer on %s failed: %w", path, err)
}

// plainTransfer sends the write and the read as one I2C transaction.
func plainTransfer(fd int, address uint16, w, r []byte) error {
	messages := []i2cMessage{{address, 0, uint16(len(w)), unsafe.SliceData(w)}}
	if len(r) > 0 {
		messages = append(messages, i2cMessage{address, flagRead, uint16(len(r)), unsafe.SliceData(r)})
	}
	done, err := sysfile.Ioctl(fd, i2cRdwr, unsafe.Pointer(&i2cTransfer{&messages[0], uint32(len(messages))}))
	if err == nil && done != len(messages) {
		// Some adapters report a missing acknowledgement as a short count.
		return unix.EIO
	}
	return err
}

// smbusEquivalent runs the SMBus operation that puts the same bytes on the wire as plainTransfer would. The kernel
// keeps a word in the host's byte order, and sends its low byte first.
func smbusEquivalent(fd int, w, r []byte) error {
	transfer := smbusTransfer{size: smbusWord, data: new([34]byte)}
	switch [2]int{len(w), len(r)} {
	case [2]int{1, 2}:
		// One byte out and two back is read-word.
		transfer.direction = smbusRead
	case [2]int{2, 0}:
		// Two bytes out is write-byte-data.
		transfer.size = smbusByte
		transfer.data[0] = w[1]
	case [2]int{3, 0}:
		// Three bytes out is write-word.
		binary.NativeEndian.PutUint16(transfer.data[:], binary.LittleEndian.Uint16(w[1:]))
	default:
		return unix.EOPNOTSUPP
	}
	transfer.command = w[0]
	_, err := sysfile.Ioctl(fd, i2cSMBus, unsafe.Pointer(&transfer))
	if err == nil && len(r) > 0 {
		binary.LittleEndian.PutUint16(r, binary.NativeEndian.Uint16(transfer.data[:]))
	}
	return err
}
