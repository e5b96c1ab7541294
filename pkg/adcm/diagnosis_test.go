package adcm

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/sim/adcmsim"
	"github.com/camctl/camctl/internal/transport/i2c"
	"github.com/camctl/camctl/internal/wiretest"
)

// bench is an adapter with a simulated module, and something wrong.
type bench struct {
	*adcmsim.Camera
	opts      Options
	clock     int
	transfers int
	// spoil, if set, sees each transfer after the module has.
	spoil func(w, r []byte) error
}

func (b *bench) Tx(address uint16, w, r []byte) error {
	b.transfers++
	if err := (adcmsim.Bus{Chip: b.Camera}).Tx(address, w, r); err != nil || b.spoil == nil {
		return err
	}
	return b.spoil(w, r)
}

func (b *bench) Info() i2c.Info { return i2c.Info{Clock: b.clock} }

func (b *bench) Close() error { return nil }

// after makes reads give word from then on, or with no word makes transfers fail.
func (b *bench) after(transfers int, word ...byte) {
	b.spoil = func(_, r []byte) error {
		if b.transfers <= transfers {
			return nil
		}
		if copy(r, word); word == nil {
			return i2c.ErrNoAcknowledge
		}
		return nil
	}
}

func (b *bench) answersOnlyWithBit(bit byte) {
	b.spoil = func(w, r []byte) error {
		if w[0]&1 != bit {
			copy(r, []byte{0xFF, 0xFF})
		}
		return nil
	}
}

// guardTransfers is how many transfers the guard makes on the simulated module.
const guardTransfers = 22

func TestDiagnosis(t *testing.T) {
	mailbox := Map{}.With(register(t, "SENSOR_ADDRESS"), register(t, "SENSOR_DATA1"), register(t, "SENSOR_CTRL"))
	//nolint:lll // This is a table of data.
	for _, c := range []struct {
		situation    string
		arrange      func(*bench)
		action       string // a register to read, or with = after it one to write 0x35 to
		class        error
		says, avoids string // separated by |
	}{
		{"no module", func(b *bench) { b.after(0) }, "REV", ErrNoAnswer, "MCLK|2.8 V", "kHz,|--bus|--addr"},
		{"another address", func(b *bench) { b.opts.Address = 0x51 }, "REV", ErrNoAnswer, "address is 0x50", "--addr"},
		{"a fast bus", func(b *bench) { b.after(0); b.clock = 400_000 }, "REV", ErrNoAnswer, "clock is 400 kHz|MCLK|running; or the clock may also", "--force"},
		{"all ones on a fast bus", func(b *bench) { b.after(0, 0xFF, 0xFF); b.clock = 400_000 }, "REV", ErrNotCamera, "every byte reads 0xFF|; or the clock may also", "overlap"},
		{"a bus at the limit", func(b *bench) { b.after(0); b.clock = 100_000 }, "REV", ErrNoAnswer, "MCLK", "100 kHz"},
		{"it stops answering", func(b *bench) { b.after(guardTransfers) }, "0x36", ErrNoAnswer, "acknowledged 22|supply", "camctl ports|2.8 V"},
		{"all ones", func(b *bench) { b.after(0, 0xFF, 0xFF) }, "REV", ErrNotCamera, "every byte reads 0xFF|supply", "overlap|--force"},
		{"all zeros", func(b *bench) { b.after(0, 0, 0) }, "REV", ErrNotCamera, "SDA held low", "overlap"},
		{"all ones, later", func(b *bench) { b.after(guardTransfers, 0xFF, 0xFF) }, "0x36", ErrNoAnswer, "nothing is driving", "EEPROM|--force"},
		{"one word always", func(b *bench) { b.after(0, 0x00, 0x06) }, "0x36", ErrNotCamera, "every read with 0x0600", "read-bit"},
		{"it wants no read bit", func(b *bench) { b.answersOnlyWithBit(0) }, "REV", ErrNotCamera, "--no-read-bit", "--force|EEPROM"},
		{"it wants the read bit", func(b *bench) { b.answersOnlyWithBit(1); b.opts.NoReadBit = true }, "REV", ErrNotCamera, "bit is set", "--no-read-bit"},
		{"no blocks, a read", func(b *bench) { b.OneBlock = true }, "AE_TARGET", ErrNoAnswer, "ignores the block select", "MCLK|--map"},
		{"no blocks, a write", func(b *bench) { b.OneBlock = true }, "AE_TARGET=", ErrNoAnswer, "ignores the block select", "--no-verify"},
		{"no mailbox", func(b *bench) { b.Empty = []uint16{0x4A, 0x4C, 0x50} }, "IDENT", ErrNoAnswer, "no sensor mailbox at 0x004A|--map", "MCLK|--allow-borrowed"},
		{"no data register", func(b *bench) { b.Empty = []uint16{0x4C} }, "ROWEXPL=", ErrNoAnswer, "SENSOR_DATA1", "--no-verify"},
		{"no control register", func(b *bench) { b.Empty = []uint16{0x50} }, "ROWEXPL=", ErrNoAnswer, "untouched|borrowed", "--no-verify"},
		{"stale data", func(b *bench) { b.Deaf, b.Pipeline[0x4C] = true, 0x60 }, "IDENT", ErrNoAnswer, "untouched", "2.8 V"},
		{"flags that nobody clears", func(b *bench) { b.Deaf = true }, "sensor:STATUS=", ErrNoAnswer, "untouched", "2.8 V"},
		{"stuck, with a map", func(b *bench) { b.Stuck, b.opts.Map = true, mailbox }, "IDENT", ErrNoAnswer, "still busy|0x0030|your map|clock", "--map|borrowed"},
		{"read-only", func(*bench) {}, "0x70=", ErrMismatch, "I_WIDTH|--no-verify", "unused"},
		{"a wrong address", func(b *bench) { b.Empty = []uint16{0x2036} }, "AE_TARGET=", ErrMismatch, "is borrowed", "read-only"},
		{"unused bits", func(b *bench) { b.after(guardTransfers, 0x05, 0) }, "0x38=", ErrMismatch, "bits 0x0030", "read-only"},
		{"borrowed", func(b *bench) { b.opts.AllowBorrowed = false }, "AE_TARGET=", ErrBorrowed, "--allow-borrowed|--map", "your map"},
		{"missing from the map", func(b *bench) { b.opts.Map = mailbox }, "AE_TOL", ErrUnknownAddress, "your map", "--map"},
	} {
		wiretest.Run(t, c.situation, func(t *testing.T) {
			b := &bench{Camera: adcmsim.New(), opts: Options{AllowBorrowed: true}}
			c.arrange(b)
			camera, err := New(b, b.opts)
			must(t, err)
			camera.ownBus = b
			if name, writes := strings.CutSuffix(c.action, "="); writes {
				err = camera.Write(t.Context(), register(t, name), 0x35)
			} else {
				_, err = camera.Read(t.Context(), register(t, name))
			}
			if !errors.Is(err, c.class) {
				t.Fatalf("got %v", err)
			}
			said := err.Error() + "\n" + hint.Of(err)
			for want, texts := range map[bool]string{true: c.says, false: c.avoids} {
				for text := range strings.SplitSeq(texts, "|") {
					if strings.Contains(said, text) != want {
						t.Errorf("wrong about %q: %s", text, said)
					}
				}
			}
			if b.OneBlock && !maps.Equal(b.Pipeline, adcmsim.New().Pipeline) {
				t.Error("a register of block 0 was written")
			}
		})
	}
}

func TestValuesThatResembleAFaultAreRead(t *testing.T) {
	chip := adcmsim.New()
	camera, _ := connect(t, chip, Options{AllowBorrowed: true})
	chip.Pipeline[0x0080], chip.Pipeline[0x0036] = 0x0600, 0xFFFF
	for name, want := range map[string]Value{"0x0080": 0x0600, "0x0036": 0xFFFF} {
		if got, err := camera.Read(t.Context(), register(t, name)); got != want || err != nil {
			t.Errorf("%s is %#x: %v", name, got, err)
		}
	}
	for value := range Value(256) {
		if err := camera.Write(t.Context(), register(t, "ROWEXPL"), value); err != nil || chip.Sensor[0x13] != uint8(value) {
			t.Errorf("%#x: %v", value, err)
		}
	}
}
