// Package serial opens a serial port of this host, under a lock, and reads and writes it with deadlines.
// Start reading at serial.go. What differs between systems is in the device files.
package serial

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"

	bugst "go.bug.st/serial"

	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/wire"
)

// Port is a locked local serial port. What differs between systems is in device.
type Port struct {
	name string
	// baud is the rate in force, or 0 until the first one has been set.
	baud int
	dev  *device
	// sentBy is when everything written so far will have crossed the wire.
	sentBy time.Time
}

// Open locks and opens a serial port, and sets its rate.
func Open(ctx context.Context, name string, baud int, cfg devlock.Config) (*Port, error) {
	p := &Port{name: name}
	w := devlock.NewWaiter(name, cfg)
	err := w.Retry(ctx, func() (err error) {
		p.dev, err = openDevice(ctx, name, w)
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := p.SetBaud(baud); err != nil {
		_ = p.Close()
		return nil, err
	}
	return p, nil
}

// openLibraryPort opens the port with the serial library, and translates the library's errors. It leaves
// InitialStatusBits nil, because setting the modem lines fails on a pseudo-terminal.
func openLibraryPort(name string) (bugst.Port, error) {
	port, err := bugst.Open(name, &bugst.Mode{})
	if err == nil {
		return port, nil
	}
	if portErr, ok := errors.AsType[*bugst.PortError](err); ok {
		switch portErr.Code() {
		case bugst.PortBusy:
			err = wire.ErrInUse
		case bugst.PortNotFound:
			err = fs.ErrNotExist
		case bugst.PermissionDenied:
			err = fs.ErrPermission
		case bugst.InvalidSerialPort:
			return nil, notSerial(name)
		}
	}
	return nil, wire.OpenError(name, "dialout", err)
}

func notSerial(name string) error {
	return wire.Unavailable("'camctl ports' lists what is connected", "%s is not a serial port", name)
}

// Read waits for at least one byte. Any failure other than a timeout is reported as an unplugged adapter.
func (p *Port) Read(b []byte) (int, error) {
	n, err := p.dev.read(b)
	if err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		return n, err
	}
	return n, p.unplugged(err)
}

// Write hands b to the driver. It returns before the bytes have crossed the wire.
func (p *Port) Write(b []byte) (int, error) {
	n, err := p.dev.write(b)
	if p.baud != 0 {
		p.sentBy = time.Now().Add(max(time.Until(p.sentBy), 0) + wire.Time(n, p.baud))
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return n, p.stuck()
	case errors.Is(err, wire.ErrStillBusy):
		return n, err
	case err != nil:
		return n, p.unplugged(err)
	}
	return n, nil
}

// BoundsWrites tells transport.WriteAll that Write has its own time limit.
func (*Port) BoundsWrites() {}

// SetReadDeadline sets the deadline for Read, including one that is already waiting.
func (p *Port) SetReadDeadline(t time.Time) error { return p.dev.setReadDeadline(t) }

// SetBaud changes the rate once pending output has left, and discards what arrived before.
// A rate that the adapter cannot do gives errors.ErrUnsupported and leaves the old one in place.
func (p *Port) SetBaud(baud int) error {
	if baud == p.baud {
		return nil
	}
	if !devices.CanDoRate(p.name, baud) {
		return p.cannotDo(baud)
	}
	if err := p.drain(); err != nil {
		return err
	}
	// The ch341, pl2303 and cdc-acm drivers do not wait for the chip, and a new rate would cut its output.
	time.Sleep(min(time.Until(p.sentBy.Add(wire.USBDelay)), wire.WriteTimeout))
	// Some drivers silently fall back to another rate, so setBaud reads the rate back where it can.
	actual, err := p.dev.setBaud(baud)
	if errors.Is(err, syscall.EIO) {
		return p.unplugged(err)
	}
	if err != nil || !wire.CloseEnough(actual, baud) {
		if p.baud != 0 {
			if _, err := p.dev.setBaud(p.baud); err != nil {
				return p.unplugged(err)
			}
		}
		return p.cannotDo(baud)
	}
	p.baud = baud
	if err := p.dev.port.ResetInputBuffer(); err != nil {
		return p.unplugged(err)
	}
	return nil
}

func (p *Port) cannotDo(baud int) error {
	return wire.Unavailable("choose a lower rate, or a faster adapter",
		"%s at %d baud: %w", p.name, baud, wire.UnsupportedRateError{Chip: devices.ChipName(p.name)})
}

// Facts looks up the port's chip and its other users, to explain a failure.
func (p *Port) Facts() wire.Facts {
	return wire.Facts{
		Port:    p.name,
		Chip:    devices.ChipName(p.name),
		Console: devlock.IsConsole(p.name),
		Holders: devlock.OtherUsers(p.name),
	}
}

// drain waits until the driver has sent all pending output. The library's Drain has no timeout and can fail with EINTR,
// so it runs in a goroutine and is repeated.
func (p *Port) drain() error {
	if p.baud == 0 {
		return nil
	}
	done := make(chan error, 1)
	port := p.dev.port
	go func() { done <- port.Drain() }()
	select {
	case err := <-done:
		if errors.Is(err, syscall.EINTR) {
			return p.drain()
		}
		if err != nil {
			return p.unplugged(err)
		}
		return nil
	case <-time.After(wire.WriteTimeout):
		return p.stuck()
	}
}

// SetDTR asserts or releases DTR.
func (p *Port) SetDTR(on bool) error {
	p.dev.guardLines()
	return p.dev.port.SetDTR(on)
}

// SetRTS asserts or releases RTS.
func (p *Port) SetRTS(on bool) error {
	p.dev.guardLines()
	return p.dev.port.SetRTS(on)
}

// Close closes the port and releases its lock.
func (p *Port) Close() error {
	if err := p.dev.close(); err != nil {
		return fmt.Errorf("close %s: %w", p.name, err)
	}
	return nil
}

func (p *Port) unplugged(err error) error {
	return wire.Unavailable("check the adapter and its cable", "%s was unplugged (%w)", p.name, wire.WithoutPath(err))
}

// stuck reports a port that accepts no output. It discards the pending output, because Close would otherwise wait for
// it.
func (p *Port) stuck() error {
	_ = p.dev.port.ResetOutputBuffer()
	return wire.Unavailable("unplug the adapter and plug it in again", "%s takes no output", p.name)
}
