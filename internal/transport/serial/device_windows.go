package serial

import (
	"context"
	"errors"
	"os"
	"sync/atomic"
	"time"

	bugst "go.bug.st/serial"

	"github.com/camctl/camctl/internal/transport/devlock"
	"github.com/camctl/camctl/internal/transport/wire"
)

// readSlice is how often a waiting read looks at its deadline again.
const readSlice = 5 * time.Millisecond

// device is a COM port. Windows opens those exclusively, which serves as the lock.
type device struct {
	name     string
	port     *rememberedLines
	deadline atomic.Pointer[time.Time]
	closed   atomic.Bool
}

func openDevice(_ context.Context, name string, _ *devlock.Waiter) (*device, error) {
	d := &device{name: name}
	d.deadline.Store(new(time.Time))
	if err := d.open(); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *device) open() error {
	port, err := openLibraryPort(d.name)
	if err != nil {
		return err
	}
	if err := port.SetReadTimeout(readSlice); err != nil {
		_ = port.Close()
		return notSerial(d.name)
	}
	d.port = &rememberedLines{Port: port}
	return nil
}

// rememberedLines notes which modem lines were released, since opening the port asserts them again.
type rememberedLines struct {
	bugst.Port
	dtrReleased, rtsReleased bool
}

func (r *rememberedLines) SetDTR(on bool) error {
	r.dtrReleased = !on
	return r.Port.SetDTR(on)
}

func (r *rememberedLines) SetRTS(on bool) error {
	r.rtsReleased = !on
	return r.Port.SetRTS(on)
}

// reopen opens the port again after the library has closed it, and puts the modem lines back as they were.
func (d *device) reopen() error {
	before := d.port
	if err := d.open(); err != nil {
		return err
	}
	return errors.Join(d.port.SetDTR(!before.dtrReleased), d.port.SetRTS(!before.rtsReleased))
}

// read loops because the library reports a timeout as zero bytes and no error.
func (d *device) read(b []byte) (int, error) {
	for !d.closed.Load() {
		if deadline := *d.deadline.Load(); !deadline.IsZero() && !time.Now().Before(deadline) {
			return 0, os.ErrDeadlineExceeded
		}
		if n, err := d.port.Read(b); n > 0 || err != nil {
			return n, err
		}
	}
	return 0, os.ErrClosed
}

// write supplies the timeout that the library lacks: purging the output aborts a pending write.
func (d *device) write(b []byte) (int, error) {
	if d.closed.Load() {
		return 0, os.ErrClosed
	}
	port := d.port
	abort := time.AfterFunc(wire.WriteTimeout, func() { _ = port.ResetOutputBuffer() })
	sent := 0
	var err error
	for giveUp := time.Now().Add(wire.WriteTimeout); sent < len(b) && err == nil && time.Now().Before(giveUp); {
		var n int
		n, err = port.Write(b[sent:])
		sent += n
	}
	if !abort.Stop() || sent < len(b) && err == nil {
		err = os.ErrDeadlineExceeded
	}
	return sent, err
}

func (d *device) setReadDeadline(t time.Time) error {
	d.deadline.Store(&t)
	return nil
}

// setBaud relies on the driver to refuse a rate, because the library cannot read one back. The library closes the port
// after a refusal, so it is then opened again.
func (d *device) setBaud(baud int) (actual int, err error) {
	if err := d.port.SetMode(&bugst.Mode{BaudRate: baud}); err != nil {
		return 0, errors.Join(err, d.reopen())
	}
	return baud, nil
}

func (d *device) close() error {
	d.closed.Store(true)
	return d.port.Close()
}

// guardLines has nothing to do, as nobody else can open the port.
func (d *device) guardLines() {}
