package devlock

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/wire"
)

// A pseudo-terminal has no second node, so these tests write that node's stamp themselves.

func TestTTYInUseThroughAnotherNodeIsLeftAlone(t *testing.T) {
	name, open := newTTY(t)
	lender, port := offered(t, name)
	tty := open()
	foreign := stampOf(tty) ^ 1
	writeStamp(tty, foreign)
	setRangeLock(tty, rangeLock(foreign), unix.F_RDLCK)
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

// A plain file stands in for the other node. Closing it frees its locks, as a kill does, while idle keeps the stamp.
func TestStampCountsOnlyWhileItsRunLives(t *testing.T) {
	name, open := newTTY(t)
	idle := open()
	node, err := os.Create(filepath.Join(t.TempDir(), "node"))
	if err != nil {
		t.Fatal(err)
	}
	backStamp(node)
	writeStamp(idle, stampOf(node))
	if _, err := OpenSerial(t.Context(), name, 9600, Config{}); !errors.Is(err, wire.ErrStillBusy) {
		t.Fatalf("beside a live run, opening gave %v", err)
	}
	_ = node.Close()
	port, err := OpenSerial(t.Context(), name, 9600, Config{})
	if err != nil {
		t.Fatalf("after a killed run, opening gave %v", err)
	}
	defer func() { _ = port.Close() }()
	if _, err := port.Write([]byte{0}); err != nil || proc.isAbandoned(readStamp(idle)) {
		t.Errorf("the tty has stamp %x, and writing gave %v", readStamp(idle), err)
	}
}

func TestAnOlderReleasesStampIsJudgedByItsNode(t *testing.T) {
	const ours = "1: FLOCK  ADVISORY  WRITE 12 00:05:77 0 EOF\n"
	for locks, want := range map[string]bool{
		ours: true,
		ours + "2: FLOCK  ADVISORY  WRITE 13 00:2a:9 0 EOF\n":                false,
		ours + "2: OFDLCK ADVISORY  READ -1 00:2a:9 1667329281 1667329281\n": false,
		ours + "2: OFDLCK ADVISORY  READ -1 00:2a:8 1667329281 1667329281\n": true,
		"": false, // Nothing is known if the list is hidden.
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "locks"), []byte(locks), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := procDir(dir).isAbandoned(stampOfNode(0x2a, 9)); got != want {
			t.Errorf("abandoned is %v with the locks %q", got, locks)
		}
	}
}
