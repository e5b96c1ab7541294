package devlock

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/transport/wire"
)

// SerialPort is the part of a serial.Port that these tests use.
type SerialPort interface {
	io.WriteCloser
	SetDTR(on bool) error
}

// OpenSerial is serial.Open. Package serial imports this one, so only the external test package can supply it.
var OpenSerial func(ctx context.Context, name string, baud int, cfg Config) (SerialPort, error)

// newTTY makes a pseudo-terminal, and a way to open it as another process would.
func newTTY(t *testing.T) (name string, open func() *os.File) {
	t.Helper()
	opener := func(name string) *os.File {
		f, err := os.OpenFile(name, os.O_RDWR|unix.O_NOCTTY, 0)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = f.Close() })
		return f
	}
	master := int(opener("/dev/ptmx").Fd())
	number, err := unix.IoctlGetUint32(master, unix.TIOCGPTN)
	err = errors.Join(err, unix.IoctlSetPointerInt(master, unix.TIOCSPTLCK, 0))
	if err != nil {
		t.Fatal(err)
	}
	name = fmt.Sprint("/dev/pts/", number)
	return name, func() *os.File { return opener(name) }
}

// offered opens a tty with a Lease, and offers it to other runs.
func offered(t *testing.T, name string) (*Lease, SerialPort) {
	t.Helper()
	lease := new(Lease)
	t.Cleanup(lease.Leave)
	port, err := OpenSerial(t.Context(), name, 57600, Config{Lease: lease})
	if err != nil || !lease.Offer() {
		t.Fatal("no offer: ", err)
	}
	t.Cleanup(func() { _ = port.Close() })
	return lease, port
}

func TestNobodyJumpsTheQueue(t *testing.T) {
	name, open := newTTY(t)
	lender, port := offered(t, name)
	if lender.Wanted() {
		t.Error("wanted with nobody waiting")
	}
	var first, second queuePlace
	a, b := open(), open()
	first.keep(a)
	second.keep(b)
	if !lender.Wanted() || !first.isFirst(a) || second.isFirst(b) {
		t.Errorf("out of order: %x", waiters(lender.file))
	}
	_ = port.Close()
	lender.Queue()
	if _, err := OpenSerial(t.Context(), name, 9600, Config{}); !errors.Is(err, wire.ErrStillBusy) {
		t.Errorf("a newcomer got %v", err)
	}
	first.leave()
	if lender.Free() || !second.isFirst(b) {
		t.Error("the lender went ahead of the second waiter")
	}
	_ = b.Close()
	if !lender.Free() {
		t.Error("a waiter that has ended still counts")
	}
}

func TestSuspendedWaiterIsPassedOver(t *testing.T) {
	name, open := newTTY(t)
	lender, _ := offered(t, name)
	if !setRangeLock(open(), firstWaiter|rangeLock(heartbeatNow()-staleHeartbeats-1), unix.F_RDLCK) || lender.Wanted() {
		t.Error("it still counts")
	}
}

func TestBorrowerLearnsTheRateFromTheTTY(t *testing.T) {
	name, _ := newTTY(t)
	_, port := offered(t, name)
	_ = port.Close()
	borrower, _ := offered(t, name)
	if shared, baud := borrower.Shared(); !shared || baud != 57600 {
		t.Errorf("shared %v at %d baud", shared, baud)
	}
}

func TestExclusiveFlagDoesNotOutlastAnOfferOrItsOwner(t *testing.T) {
	name, open := newTTY(t)
	lender, port := offered(t, name)
	other := int(open().Fd())
	for step, clears := range []func() bool{lender.Offer, func() bool { return port.Close() == nil }, lender.Free} {
		if err := unix.IoctlSetInt(other, unix.TIOCEXCL, 0); err != nil || !clears() || refuseExclusive(other) != nil {
			t.Errorf("step %d left the flag set: %v", step, err)
		}
	}
}

func TestPortWithAResetLineIsNotEvenOpened(t *testing.T) {
	name, _ := newTTY(t)
	_, port := offered(t, name)
	// A pseudo-terminal refuses this, but only after GuardLines has run.
	_ = port.SetDTR(false)
	defer func(usual func(string) bool) { openingCouldReset = usual }(openingCouldReset)
	openingCouldReset = func(string) bool { return true }

	watch, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Close(watch) }()
	if _, err := unix.InotifyAddWatch(watch, name, unix.IN_OPEN); err != nil {
		t.Fatal(err)
	}
	_, err = OpenSerial(t.Context(), name, 9600, Config{LockWait: time.Millisecond})
	if !errors.Is(err, wire.ErrUnavailable) || !strings.Contains(hint.Of(err), "reset line") {
		t.Errorf("got %v, with the hint %q", err, hint.Of(err))
	}
	if n, _ := unix.Read(watch, make([]byte, 256)); n > 0 {
		t.Error("the port was opened")
	}
}

func TestHolderIsNotReadFromTheDeviceName(t *testing.T) {
	name, _ := newTTY(t)
	offered(t, name)
	link := filepath.Join(t.TempDir(), "rapid camera")
	if err := os.Symlink(name, link); err != nil {
		t.Fatal(err)
	}
	_, err := OpenSerial(t.Context(), link, 9600, Config{})
	if holder, busy := BusyWith(err); !busy || holder != wire.NameHolders(lockHolders(name)) {
		t.Errorf("got %q from %v", holder, err)
	}
}
