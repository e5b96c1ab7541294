package i2c

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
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
	// channels are the mux channels behind the bus, which are open only to hold their locks.
	channels []*os.File
	info     Info
	// hasSMBus is true if the adapter can do every operation in smbusNeeds.
	hasSMBus bool

	onUSB        bool
	answered     bool        // answered is true if the last transfer succeeded.
	gone         func() bool // gone reports whether the bus has been unplugged.
	stopWatching func()
}

// Open opens /dev/i2c-N, given as a path, as i2c-N or as N, and holds its lock until Close. With force,
// it takes the address even if a kernel driver owns it.
func Open(ctx context.Context, name string, address uint16, force bool, cfg devlock.Config) (*Device, error) {
	name = DevicePath(name)
	// Check the kind of device before opening it, because opening the wrong one can have side effects.
	bus, isBus := busBehind(name)
	if !isBus {
		return nil, explainNoBus(name)
	}
	file, err := os.OpenFile(name, os.O_RDWR, 0)
	if err != nil {
		return nil, wire.OpenError(name, "i2c", err)
	}
	node := nodeOf("/", bus)
	d := &Device{file: file, info: describe("/", bus), onUSB: sysfile.USBParent(string(node)) != "", gone: node.watch()}
	d.info.Path = name
	err = sysfile.Control(file, func(fd int) error { return d.claim(fd, bus, address, force) })
	if err == nil {
		err = d.lock(ctx, node, cfg)
	}
	if err != nil {
		_ = d.closeFiles()
		return nil, err
	}
	watching, stop := context.WithCancel(context.WithoutCancel(ctx))
	d.stopWatching = stop
	go d.closeWhenUnplugged(watching)
	return d, nil
}

// explainNoBus says why a path does not lead to an I2C bus.
func explainNoBus(path string) error {
	_, err := os.Stat(path)
	_, moduleErr := os.Stat("/sys/class/i2c-dev")
	switch {
	case errors.Is(err, fs.ErrNotExist) && moduleErr != nil && strings.HasPrefix(path, "/dev/i2c"):
		return wire.Unavailable("sudo modprobe i2c-dev", "%s: no such device, and the i2c-dev module is not loaded", path)
	case err != nil:
		return wire.OpenError(path, "i2c", err)
	}
	return wire.Unavailable("'camctl ports' lists what is connected", "%s is not an I2C bus", path)
}

// lock locks the bus and every mux channel behind it, since its transfers reach whichever channel is connected.
// A channel that cannot be opened is left out, as in a container that was given one node.
func (d *Device) lock(ctx context.Context, node Node, cfg devlock.Config) error {
	waiter := devlock.NewWaiter(d.info.Path, cfg)
	if err := waiter.Lock(ctx, d.file); err != nil {
		return err
	}
	for _, channel := range node.descendants() {
		if bus, isBus := busBehind(channel.Path()); !isBus || bus != channel.bus() {
			continue
		}
		file, err := os.Open(channel.Path())
		if err != nil {
			continue
		}
		d.channels = append(d.channels, file)
		if err := waiter.LockPart(ctx, file); err != nil {
			return err
		}
	}
	return nil
}

// claim sets the camera's address and finds out what the adapter can do. I2C_RDWR does not need the address to be set,
// but only setting it reveals that a kernel driver owns it.
func (d *Device) claim(fd int, bus string, address uint16, force bool) error {
	request := uint(i2cSlave)
	if force {
		request = i2cSlaveForce
	}
	err := unix.IoctlSetInt(fd, request, int(address))
	if errors.Is(err, unix.EBUSY) {
		number := strings.TrimPrefix(bus, "i2c-")
		driver := sysfile.LinkedName(fmt.Sprintf("/sys/bus/i2c/devices/%s-%04x/driver", number, address))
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
func (d *Device) Close() error {
	d.stopWatching()
	// An unplugged bus has been closed already.
	if err := d.closeFiles(); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}

func (d *Device) closeFiles() error {
	for _, channel := range d.channels {
		_ = channel.Close()
	}
	return d.file.Close()
}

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
	if err != nil {
		err = cmp.Or(d.checkPlugged(), explain(d.info, address, err))
	}
	d.answered = err == nil
	return err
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
