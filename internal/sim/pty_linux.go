package sim

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/sysfile"
)

const (
	// exclusiveCheck is how often Serve clears the terminal's exclusive flag.
	exclusiveCheck = 50 * time.Millisecond
	// overrunAfter is when output that nobody reads is dropped, as a full UART would drop it.
	overrunAfter = 100 * time.Millisecond
)

// Terminal is a pseudo-terminal that looks like a serial port to its clients.
type Terminal struct {
	// Path is the device that clients open.
	Path string

	master *os.File
	slave  *os.File // slave stays open, because reading the master fails while nobody has the slave open.
}

// OpenTerminal makes a raw pseudo-terminal set to the given standard rate.
func OpenTerminal(baud int) (_ *Terminal, err error) {
	t := &Terminal{}
	defer func() {
		if err != nil {
			t.Close()
			err = transport.Unavailable("", "cannot make a pseudo-terminal: %w", err)
		}
	}()
	const flags = os.O_RDWR | unix.O_NOCTTY | unix.O_NONBLOCK
	t.master, err = os.OpenFile("/dev/ptmx", flags, 0)
	if err != nil {
		return nil, err
	}
	err = sysfile.Control(t.master, func(fd int) error {
		number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
		t.Path = fmt.Sprintf("/dev/pts/%d", number)
		return errors.Join(err, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	})
	if err != nil {
		return nil, err
	}
	t.slave, err = os.OpenFile(t.Path, flags, 0)
	if err != nil {
		return nil, err
	}
	if err := sysfile.Control(t.slave, func(fd int) error { return makeRaw(fd, baud) }); err != nil {
		return nil, err
	}
	return t, nil
}

// makeRaw puts the terminal in raw mode and sets its rate, so that a client which sets neither, such as a shell
// redirection, is understood.
func makeRaw(fd, baud int) error {
	if _, err := term.MakeRaw(fd); err != nil {
		return err
	}
	settings, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return err
	}
	settings.Cflag = settings.Cflag&^unix.CBAUD | map[int]uint32{9600: unix.B9600, 115200: unix.B115200}[baud]
	return unix.IoctlSetTermios(fd, unix.TCSETS, settings)
}

// Serve joins the terminal to conn until ctx ends or either fails, and then closes both.
func (t *Terminal) Serve(ctx context.Context, conn *Conn) error {
	ctx, stop := context.WithCancelCause(ctx)
	var running sync.WaitGroup
	running.Go(func() { stop(t.toCamera(conn)) })
	running.Go(func() { stop(t.toHost(conn)) })
	// A killed client leaves its exclusive flag behind, which would turn every later one away.
	for ctxwait.Sleep(ctx, exclusiveCheck) == nil {
		_ = sysfile.Control(t.slave, func(fd int) error { return unix.IoctlSetInt(fd, unix.TIOCNXCL, 0) })
	}
	t.Close()
	_ = conn.Close()
	running.Wait()
	return context.Cause(ctx)
}

// toCamera forwards the client's bytes, at whatever rate the client has set on the terminal.
func (t *Terminal) toCamera(conn *Conn) error {
	buf := make([]byte, 256)
	for {
		n, err := t.master.Read(buf)
		if err != nil {
			return err
		}
		baud, err := sysfile.Baud(t.master)
		if err != nil {
			return err
		}
		_ = conn.SetBaud(baud)
		if _, err := conn.Write(buf[:n]); err != nil {
			return err
		}
	}
}

// toHost forwards the camera's bytes to the client, and drops those that it does not read in time.
func (t *Terminal) toHost(conn *Conn) error {
	buf := make([]byte, 64<<10)
	for {
		n, err := conn.Read(buf)
		if err != nil {
			return err
		}
		_ = t.master.SetWriteDeadline(time.Now().Add(overrunAfter))
		if _, err := t.master.Write(buf[:n]); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			return err
		}
	}
}

// Close removes the terminal. To its client, the adapter has been unplugged.
func (t *Terminal) Close() {
	_ = t.master.Close()
	_ = t.slave.Close()
}
