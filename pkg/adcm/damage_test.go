package adcm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/sim/adcmsim"
)

var damageSeeds = flag.Int("damage-seeds", 1, "on how many sets of register values to damage each transfer")

// A transfer has at most three bytes after the chip's address. The fault after their last bit is a restart.
const restart = 24

// faultyBus has one fault, in transfer number at. It flips a bit, counted through the bytes written and then those
// read, or it restarts the module first.
type faultyBus struct {
	chip               adcmsim.Chip
	at, fault, counted int
}

func (b *faultyBus) Tx(address uint16, w, r []byte) error {
	b.counted++
	flip := func(data []byte, bit int) {
		if b.counted == b.at && bit >= 0 && bit < 8*len(data) {
			data[bit/8] ^= 1 << (bit % 8)
		}
	}
	if camera, ok := b.chip.(*adcmsim.Camera); ok && b.counted == b.at && b.fault == restart {
		camera.Restart()
	}
	w = bytes.Clone(w)
	flip(w, b.fault)
	err := adcmsim.Bus{Chip: b.chip}.Tx(address, w, r)
	flip(r, b.fault-8*len(w))
	return err
}

// contents returns the registers that are not 0, apart from the mailbox, which even a read changes.
func contents(chip *adcmsim.Camera) map[Register]Value {
	all := map[Register]Value{}
	for address, value := range chip.Pipeline {
		if address != 0x4A && address != 0x4C && address != 0x50 {
			all[Register{Address: Address(address)}] = Value(value)
		}
	}
	for address, value := range chip.Sensor {
		all[Register{Space: Sensor, Address: Address(address)}] = Value(value)
	}
	maps.DeleteFunc(all, func(_ Register, value Value) bool { return value == 0 })
	return all
}

// seededChip has random values in the registers under test, apart from 0x2038. That holds 0, as do its neighbours
// in other blocks, so that reading it shows nothing of the block select.
func seededChip(seed int) *adcmsim.Camera {
	chip := adcmsim.New()
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	for _, address := range []uint16{0x0034, 0x0036, 0x2034, 0x2036} {
		chip.Pipeline[address] = uint16(random.Uint32())
	}
	chip.Sensor[0x13] = uint8(random.Uint32())
	return chip
}

// damageEach makes a call with each fault at each transfer. It gives judge the runs that neither failed nor warned.
func damageEach(t *testing.T, seed int, call func(*Camera) error, judge func(*adcmsim.Camera, bool) error) {
	t.Helper()
	for at, transfers := 0, 0; at <= transfers; at++ {
		for fault := range restart + 1 {
			if at < guardTransfers-2 && fault != (at+seed)%restart {
				continue // The guard's probe is the same in every call, so one bit of each transfer is enough.
			}
			chip := seededChip(seed)
			bus := &faultyBus{chip: chip, at: at, fault: fault}
			camera, err := New(bus, Options{AllowBorrowed: true})
			must(t, err)
			err = cmp.Or(call(camera), camera.Close())
			warned := len(camera.Warnings()) > 0
			if at == 0 {
				transfers = bus.counted
			}
			switch {
			case at == 0 && (err != nil || warned):
				t.Fatalf("seed %d, with no fault: %v; warned: %t", seed, err, warned)
			case strings.Contains(hint.Of(err), "--force"):
				t.Fatalf("seed %d, transfer %d, fault %d: offered --force: %v", seed, at, fault, err)
			case err != nil || warned:
				continue
			}
			if err := judge(chip, at > 0 && fault == restart); err != nil {
				t.Fatalf("seed %d, transfer %d, fault %d: %v", seed, at, fault, err)
			}
		}
	}
}

// holdsOnly checks that each register is as in want. After a restart, it may have its first value instead.
func holdsOnly(chip *adcmsim.Camera, want map[Register]Value, restarted bool) error {
	got, first := contents(chip), contents(adcmsim.New())
	for _, r := range slices.AppendSeq(slices.Collect(maps.Keys(got)), maps.Keys(want)) {
		if got[r] != want[r] && (!restarted || got[r] != first[r]) {
			return fmt.Errorf("%v holds %#x, want %#x", r, got[r], want[r])
		}
	}
	return nil
}

func TestNoDamagedWriteIsSilent(t *testing.T) {
	for seed := range *damageSeeds {
		for _, name := range []string{"0x0036", "0x2036", "0x2038", "sensor:0x13"} {
			r := register(t, name)
			old := contents(seededChip(seed))[r]
			all := r.Space.allBits()
			// The last two write what the register holds already, as most rows of a load do.
			for _, w := range []struct{ value, mask Value }{{0x7B, all}, {^old & 3, 3}, {old, all}, {old & 3, 3}} {
				t.Run(fmt.Sprintf("%s=%#x&%#x", name, w.value, w.mask), func(t *testing.T) {
					write := func(c *Camera) error { return c.WriteMasked(t.Context(), r, w.value, w.mask) }
					damageEach(t, seed, write, func(chip *adcmsim.Camera, restarted bool) error {
						want := contents(seededChip(seed))
						want[r] = old&^w.mask | w.value
						if afresh := contents(adcmsim.New())[r]&^w.mask | w.value; restarted && contents(chip)[r] == afresh {
							want[r] = afresh
						}
						return holdsOnly(chip, want, restarted)
					})
				})
			}
		}
	}
}

func TestNoDamagedSnapshotIsSilent(t *testing.T) {
	var registers []Register
	for _, name := range []string{"0x0036", "0x0038", "0x0102", "0x2036", "sensor:0x13", "sensor:0x1c"} {
		registers = append(registers, register(t, name))
	}
	for seed := range *damageSeeds {
		var values []Value
		damageEach(t, seed, func(c *Camera) (err error) {
			values, err = c.Snapshot(t.Context(), registers)
			return err
		}, func(chip *adcmsim.Camera, restarted bool) error {
			before, after := contents(seededChip(seed)), contents(chip)
			for i, r := range registers {
				if values[i] != before[r] && values[i] != after[r] {
					return fmt.Errorf("%v was read as %#x", r, values[i])
				}
			}
			return holdsOnly(chip, before, restarted)
		})
	}
}

// seedOfMarker gives the sensor's register the value 0xA5, which is also the first marker.
const seedOfMarker = 6

func TestNoDamagedReadChangesARegisterInSilence(t *testing.T) {
	for _, call := range publicCalls(t) {
		if !call.writes {
			damageEach(t, seedOfMarker, func(c *Camera) error {
				_, err := call.run(t.Context(), c)
				return err
			}, func(chip *adcmsim.Camera, restarted bool) error {
				return holdsOnly(chip, contents(seededChip(seedOfMarker)), restarted)
			})
		}
	}
}

func TestADamagedProbeLeavesAnEEPROMAlone(t *testing.T) {
	for _, size := range []int{256, 4096} {
		data := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(data)
		for i := range 26 * restart {
			chip := &adcmsim.EEPROM{Data: bytes.Clone(data)}
			camera, err := New(&faultyBus{chip: chip, at: i / restart, fault: i % restart}, Options{})
			must(t, err)
			err = camera.Write(t.Context(), Register{Address: 0x2036}, 1)
			if _ = camera.Close(); !errors.Is(err, ErrNotCamera) || !bytes.Equal(chip.Data, data) {
				t.Fatalf("%d bytes, transfer %d, bit %d: %v", size, i/restart, i%restart, err)
			}
		}
	}
}

func TestADumpStaysWithinItsTransfers(t *testing.T) {
	registers := slices.DeleteFunc(Map{}.Registers(), func(r Register) bool { return r.Basis == Unknown })
	slices.SortFunc(registers, func(a, b Register) int { return cmp.Compare(a.Address, b.Address) })
	pipeline := slices.DeleteFunc(slices.Clone(registers), func(r Register) bool { return r.Space == Sensor })
	for limit, registers := range map[int][]Register{148: pipeline, 480: registers} {
		camera, bus := connect(t, adcmsim.New(), Options{AllowBorrowed: true})
		_, err := camera.Snapshot(t.Context(), registers)
		if must(t, cmp.Or(err, camera.Close())); len(bus.transfers) > limit {
			t.Errorf("%d registers took %d transfers", len(registers), len(bus.transfers))
		}
	}
}

func TestARestartBetweenCalls(t *testing.T) {
	chip := adcmsim.New()
	camera, _ := connect(t, chip, Options{})
	r := Register{Address: 0x2036}
	must(t, camera.Write(t.Context(), r, 1))
	chip.Restart()
	if got, err := camera.Read(t.Context(), r); got != 0x0040 || err != nil {
		t.Errorf("read %#x: %v", got, err)
	}
	chip.Restart()
	must(t, camera.Write(t.Context(), r, 2))
	if chip.Pipeline[0x2036] != 2 || chip.Pipeline[0x0036] != 4 {
		t.Errorf("left %v", chip.Pipeline)
	}
}

func TestADamagedRevisionNamesTheWiring(t *testing.T) {
	var said string
	bus := &faultyBus{chip: adcmsim.New(), at: guardTransfers, fault: 15}
	camera, err := New(bus, Options{Notify: func(message string) { said = message }})
	must(t, err)
	info, err := camera.Info(t.Context())
	if err != nil || info.Revision != 0x0600 || !strings.Contains(said, "REV differ (0x0600, 0x0680, 0x0600, 0x0600)") ||
		!strings.Contains(said, "wiring") || !strings.Contains(said, "clock") {
		t.Errorf("got %+v, %v, and said %q", info, err, said)
	}
}

func TestWarningsAreBoundedAndGivenOnce(t *testing.T) {
	camera, _ := connect(t, adcmsim.New(), Options{})
	camera.opts.Notify = nil
	for range 101 {
		camera.warn("doubt")
	}
	if first, second := camera.Warnings(), camera.Warnings(); len(first) != 100 || second != nil {
		t.Errorf("got %d warnings, and then %d", len(first), len(second))
	}
}

func TestRegistersThatChangeByThemselves(t *testing.T) {
	for name, afterRead := range map[string]func(uint16) uint16{
		"a counter":         func(word uint16) uint16 { return word + 0x0100 },
		"a toggling bit":    func(word uint16) uint16 { return word ^ 0x8000 },
		"cleared by a read": func(word uint16) uint16 { return word & 0x00FF },
	} {
		b := &bench{Camera: adcmsim.New()}
		b.Pipeline[0x36] = 0x4004
		b.spoil = func(w, _ []byte) error {
			if w[0] == 0x6D {
				b.Pipeline[0x36] = afterRead(b.Pipeline[0x36])
			}
			return nil
		}
		camera, err := New(b, Options{})
		must(t, err)
		r := Register{Address: 0x36}
		if got, err := camera.Read(t.Context(), r); got != 0x4004 || err != nil {
			t.Errorf("%s: read %#x: %v", name, got, err)
		}
		_, err = camera.Snapshot(t.Context(), []Register{r})
		for range 2 {
			err = errors.Join(err, camera.WriteMasked(t.Context(), r, 1, 3))
		}
		if err != nil || b.Pipeline[0x36]&0xFF != 5 {
			t.Errorf("%s: left %#x: %v", name, b.Pipeline[0x36], err)
		}
	}
}

func TestACameraLeftOnABlockThatStartsWithZeros(t *testing.T) {
	info := func(ctx context.Context, block byte) error {
		chip := adcmsim.New()
		chip.Block = block
		camera, _ := connect(t, chip, Options{})
		_, err := camera.Info(ctx)
		return err
	}
	must(t, info(t.Context(), 0x40))
	if err := info(t.Context(), 0x41); !errors.Is(err, ErrNotCamera) || !strings.Contains(hint.Of(err), "killed run") {
		t.Errorf("a block of nothing but zeros gave %v", err)
	}
}
