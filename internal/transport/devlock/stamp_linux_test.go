package devlock

import (
	"errors"
	"testing"

	"github.com/camctl/camctl/internal/transport/wire"
)

// A pseudo-terminal has no second node, so these tests write that node's stamp themselves.

func TestTTYInUseThroughAnotherNodeIsLeftAlone(t *testing.T) {
	name, open := newTTY(t)
	lender, port := offered(t, name)
	tty := open()
	foreign := stampOf(tty) ^ 1
	writeStamp(tty, foreign)
	if n, err := port.Write([]byte{0}); n != 0 || !errors.Is(err, wire.ErrStillBusy) {
		t.Errorf("wrote %d bytes: %v", n, err)
	}
	_ = port.Close()
	if _, err := OpenSerial(t.Context(), name, 9600, Config{Lease: lender}); !errors.Is(err, wire.ErrStillBusy) {
		t.Errorf("opening gave %v", err)
	}
	if lender.file != nil || readStamp(tty) != foreign {
		t.Errorf("the file is %v, and the stamp %x", lender.file, readStamp(tty))
	}
}

func TestStampLastsUntilTheLastRunLeaves(t *testing.T) {
	name, open := newTTY(t)
	tty := open()
	lender, port := offered(t, name)
	_ = port.Close()
	borrower, err := OpenSerial(t.Context(), name, 9600, Config{})
	if err != nil {
		t.Fatal(err)
	}
	_ = borrower.Close()
	if readStamp(tty) != stampOf(tty) {
		t.Error("a borrower removed the stamp")
	}
	lender.Leave()
	if readStamp(tty) != noStamp {
		t.Error("the stamp outlasted the run")
	}
}
