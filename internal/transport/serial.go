package transport

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"

	"go.bug.st/serial"
)

// usbDelay is how long a write can take to reach an adapter's chip.
const usbDelay = 2 * time.Millisecond

// serialPort is a locked local serial port. What differs between systems is in device.
type serialPort struct {
	name   string
	baud   int
	dev    *device
	sentBy time.Time // when all that was written will have crossed the wire
}

func openSerial(ctx context.Context, name string, cfg Config) (Port, error) {
	p := &serialPort{name: name}
	q := newQueue(name, cfg)
	err := q.wait(ctx, func() (err error) {
		p.dev, err = openDevice(ctx, name, q)
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := p.SetBaud(cfg.Baud); err != nil {
		_ = p.Close()
		return nil, err
	}
	return p, nil
}

// openLibraryPort leaves InitialStatusBits nil, since modem lines fail on a pseudo-terminal.
func openLibraryPort(name string) (serial.Port, error) {
	port, err := serial.Open(name, &serial.Mode{})
	if err == nil {
		return port, nil
	}
	if portErr, ok := errors.AsType[*serial.PortError](err); ok {
		switch portErr.Code() {
		case serial.PortBusy:
			err = errBusy
		case serial.PortNotFound:
			err = fs.ErrNotExist
		case serial.PermissionDenied:
			err = fs.ErrPermission
		case serial.InvalidSerialPort:
			return nil, notSerial(name)
		}
	}
	return nil, openError(name, "dialout", err)
}

func notSerial(name string) error {
	return Unavailable("'camctl ports' lists what is connected", "%s is not a serial port", name)
}

func (p *serialPort) Read(b []byte) (int, error) {
	n, err := p.dev.read(b)
	if err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		return n, err
	}
	return n, p.unplugged(err)
}

func (p *serialPort) Write(b []byte) (int, error) {
	n, err := p.dev.write(b)
	if p.baud != 0 {
		p.sentBy = time.Now().Add(max(time.Until(p.sentBy), 0) + WireTime(n, p.baud))
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return n, p.stuck()
	case errors.Is(err, errBusy):
		return n, Unavailable(otherNodeAdvice, "%s is %w: another camctl took it through another device node", p.name, stillBusy{})
	case err != nil:
		return n, p.unplugged(err)
	}
	return n, nil
}

func (p *serialPort) SetReadDeadline(t time.Time) error { return p.dev.setReadDeadline(t) }

// SetBaud changes the rate once pending output has left, and discards what arrived before.
// A rate that the adapter cannot do gives errors.ErrUnsupported and leaves the old one in place.
func (p *serialPort) SetBaud(baud int) error {
	if baud == p.baud {
		return nil
	}
	if baud > evenRatesEnd && !chipBehind(p.name).canMake(baud) {
		return p.cannotDo(baud)
	}
	if err := p.drain(); err != nil {
		return err
	}
	// The ch341, pl2303 and cdc-acm drivers do not wait for the chip, and a new rate would cut its output.
	time.Sleep(min(time.Until(p.sentBy.Add(usbDelay)), writeTimeout))
	// Drivers fall back to another rate without a word, so the rate is read back where it can be.
	actual, err := p.dev.setBaud(baud)
	if errors.Is(err, syscall.EIO) {
		return p.unplugged(err)
	}
	if err != nil || !closeEnough(actual, baud) {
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

func (p *serialPort) cannotDo(baud int) error {
	return Unavailable("choose a lower rate, or a faster adapter", "%s at %d baud: %w", p.name, baud, unsupportedRate{chipBehind(p.name).name})
}

// Facts looks the port up in what the system publishes.
func (p *serialPort) Facts() Facts {
	return Facts{Port: p.name, Chip: chipBehind(p.name).name, Console: isConsole(p.name), Holders: otherUsers(p.name)}
}

// drain waits for pending output. The library's Drain has no timeout and passes EINTR on.
func (p *serialPort) drain() error {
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
	case <-time.After(writeTimeout):
		return p.stuck()
	}
}

// SetDTR asserts or releases DTR.
func (p *serialPort) SetDTR(on bool) error {
	p.dev.guardLines()
	return p.dev.port.SetDTR(on)
}

// SetRTS asserts or releases RTS.
func (p *serialPort) SetRTS(on bool) error {
	p.dev.guardLines()
	return p.dev.port.SetRTS(on)
}

func (p *serialPort) Close() error {
	if err := p.dev.close(); err != nil {
		return fmt.Errorf("close %s: %w", p.name, err)
	}
	return nil
}

func (p *serialPort) unplugged(err error) error {
	return Unavailable("check the adapter and its cable", "%s was unplugged (%w)", p.name, WithoutPath(err))
}

// stuck discards the output, or closing the port would wait for it too.
func (p *serialPort) stuck() error {
	_ = p.dev.port.ResetOutputBuffer()
	return Unavailable("unplug the adapter and plug it in again", "%s takes no output", p.name)
}
