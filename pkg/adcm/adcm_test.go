package adcm

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/sim/adcmsim"
	"github.com/camctl/camctl/internal/transport/i2c"
	"github.com/camctl/camctl/internal/wiretest"
)

// recorder notes each transfer as "written" or "written>read".
type recorder struct {
	Bus
	transfers []string
}

func (r *recorder) Tx(address uint16, w, read []byte) error {
	err := r.Bus.Tx(address, w, read)
	r.transfers = append(r.transfers, strings.TrimSuffix(fmt.Sprintf("%X>%X", w, read), ">"))
	return err
}

func connect(t *testing.T, chip adcmsim.Chip, opts Options) (*Camera, *recorder) {
	t.Helper()
	bus := &recorder{Bus: adcmsim.Bus{Chip: chip}}
	camera, err := New(bus, opts)
	must(t, err)
	return camera, bus
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func register(t *testing.T, text string) Register {
	t.Helper()
	r, err := Map{}.Lookup(text)
	must(t, err)
	return r
}

func TestOnTheWire(t *testing.T) {
	const read = -1
	const inspection = "FE00 A1>0000 FE00 95>0000 99>0000 FE00 95>0000 99>0000 "
	for _, c := range []struct {
		reg         string
		value, mask int
		opts        Options
		want        string
	}{
		{"0x0006", 12000, 0xFFFF, Options{NoVerify: true}, "FE00 0CE02E"}, // as seen on an ADCM-1700
		{"0x0006", 12000, 0xFFFF, Options{}, "FE00 0D>0000 FE00 0D>0000 0CE02E FE00 0D>E02E"},
		{"REV", read, 0, Options{}, "FE00 01>0006"},
		{"REV", read, 0, Options{NoReadBit: true}, "FE00 00>0006"},
		{"AE_TARGET", read, 0, Options{}, "FE40 6D>4000 FE00"},
		{"0x7FFE", read, 0, Options{}, "FEFF FD>0000 FE00"},
		{"0x0102", 0xFFF5, 0x0F0F, Options{}, "FE02 05>A000 FE02 05>A000 04A50F FE02 05>A50F FE00"},
		{"SENSOR_CTRL", 0x30, 0xFFFF, Options{}, "FE00 A03000"},
		{"0x0050", 0x30, 0xFFFF, Options{}, "FE00 A03000"},
		{
			"sensor:0x1c", read, 0, Options{},
			inspection + "94551C 95>551C 98A500 99>A500 A03000 A1>3000 A1>1000 99>04A5 FE00 99>04A5 95>551C",
		},
		{"sensor:0x1c", read, 0, Options{NoVerify: true}, "FE00 94551C A03000 A1>3000 A1>1000 99>04A5"},
		{"ROWEXPL", 0x7B, 0xFF, Options{NoVerify: true}, "FE00 945513 987B00 A02100 A1>2100 A1>0100"},
		// The flags outside the mask must not be written back, and the result not compared.
		{
			"sensor:STATUS", 0xFF, 0x02, Options{},
			inspection + "945500 95>5500 98A500 99>A500 A03000 A1>3000 A1>1000 99>60A5 FE00 99>60A5 95>5500 " +
				"945501 95>5501 980200 99>0200 A02100 A1>2100 A1>0100",
		},
	} {
		c.opts.Force, c.opts.AllowBorrowed = true, true
		camera, bus := connect(t, adcmsim.New(), c.opts)
		var err error
		if c.value == read {
			_, err = camera.Read(t.Context(), register(t, c.reg))
		} else {
			err = camera.WriteMasked(t.Context(), register(t, c.reg), Value(c.value), Value(c.mask))
		}
		err = errors.Join(err, camera.Close())
		if err != nil || strings.Join(bus.transfers, " ") != c.want {
			t.Errorf("%s: got %v, %v; want %s", c.reg, bus.transfers, err, c.want)
		}
	}
}

func TestValuesAndFailures(t *testing.T) {
	wiretest.Run(t, "", func(t *testing.T) {
		chip := adcmsim.New()
		camera, _ := connect(t, chip, Options{AllowBorrowed: true})
		if ident, err := camera.Read(t.Context(), register(t, "IDENT")); ident != 0x60 {
			t.Errorf("IDENT is %#x: %v", ident, err)
		}
		if info, err := camera.Info(t.Context()); info.Revision != 0x0600 || info.Sibling != "ADCM-2650" {
			t.Errorf("got %+v, %v", info, err)
		}
		if err := camera.Write(t.Context(), Register{}, 1); !errors.Is(err, ErrMismatch) {
			t.Errorf("writing REV gave %v", err)
		}
		chip.Stuck = true
		if _, err := camera.Read(t.Context(), register(t, "IDENT")); !errors.Is(err, ErrNoAnswer) {
			t.Errorf("a stuck mailbox gave %v", err)
		}
		absent, _ := connect(t, chip, Options{Address: 0x51})
		if _, err := absent.Info(t.Context()); !errors.Is(err, ErrNoAnswer) {
			t.Errorf("an absent chip gave %v", err)
		}
	})
}

func TestRefusalsTouchNothing(t *testing.T) {
	camera, bus := connect(t, adcmsim.New(), Options{})
	_, sensorErr := camera.Read(t.Context(), register(t, "IDENT"))
	for i, c := range [][2]error{
		{sensorErr, ErrBorrowed},
		{camera.Write(t.Context(), register(t, "AE_TARGET"), 1), ErrBorrowed},
		{camera.Write(t.Context(), register(t, "AE_TOL"), 1), ErrUnknownAddress},
		{camera.Write(t.Context(), register(t, "REV"), 1), ErrInvalid},
		{camera.Write(t.Context(), Register{Address: 0x7F}, 1), ErrInvalid}, // its command would be the block select
		{Options{AllowBorrowed: true}.CheckWrite(register(t, "CONFIG"), 0x100), ErrInvalid},
	} {
		if !errors.Is(c[0], c[1]) || !errors.Is(c[0], ErrInvalid) {
			t.Errorf("case %d: got %v", i, c[0])
		}
	}
	if len(bus.transfers) > 0 {
		t.Errorf("sent %v", bus.transfers)
	}
}

func TestGuardLeavesEEPROMsUnchanged(t *testing.T) {
	padded := func(start string) []byte { return append(wiretest.Hex(t, start), make([]byte, 256)...)[:256] }
	memories := map[string][]byte{
		"EDID":             padded("00 FF FF FF FF FF FF 00 10 AC 7B A0 4C 33 30 41 1E 17 01 04"),
		"SPD":              padded("92 11 0B 02 04 21 00 09 03 11 01 08 0A 00 FE 00 69 78 69 30"),
		"zeros":            padded(""),
		"blank":            bytes.Repeat([]byte{0xFF}, 256),
		"blank two-byte":   bytes.Repeat([]byte{0xFF}, 4096),
		"HAT, zero-padded": append([]byte("R-Pi\x01\x00\x02\x00"), make([]byte, 4088)...),
		"filled two-byte":  append([]byte("header"), bytes.Repeat([]byte{0xA5}, 4090)...),
		"HAT":              append([]byte("R-Pi\x01\x00\x02\x00\x6E\x00\x00\x00"), bytes.Repeat([]byte{0xFF}, 4084)...),
	}
	random := rand.NewChaCha8([32]byte{})
	for i := range 200 {
		data := make([]byte, 256<<(i%2*4))
		_, _ = random.Read(data)
		memories[fmt.Sprint("random ", i)] = data
	}
	for name, data := range memories {
		chip := &adcmsim.EEPROM{Data: slices.Clone(data)}
		camera, _ := connect(t, chip, Options{AllowBorrowed: true})
		_, readErr := camera.Read(t.Context(), register(t, "IDENT"))
		for _, err := range []error{readErr, camera.Write(t.Context(), Register{Address: 0x2036}, 1)} {
			if !errors.Is(err, ErrNotCamera) || !errors.Is(err, ErrUnavailable) {
				t.Errorf("%s: got %v", name, err)
			}
		}
		if must(t, camera.Close()); !bytes.Equal(chip.Data, data) {
			t.Errorf("%s was changed", name)
		}
	}
}

func TestGuardKnowsAdaptersByName(t *testing.T) {
	for refused, names := range map[bool][]string{
		true: {
			"SMBus I801 adapter at f040", "SMBus PIIX4 adapter port 0 at 0b00", "SiS96x SMBus adapter at 0x8100",
			"i915 gmbus dpb", "DPDDC-A",
			"AUX B/DDI B/PHY B", "AMDGPU DM i2c hw bus 0", "NVIDIA i2c adapter 1 at 1:00.0",
			"DesignWare HDMI", "nvkm-0000:01:00.0-bus-0001",
			"DPMST", "gma500 GPIOA", "SMBus2 AMD8111 adapter at e400",
		},
		false: {
			"bcm2835 (i2c@7e804000)", "CP2112 SMBus Bridge on hidraw0", "SMBus stub driver",
			"i2c-tiny-usb at bus 001 device 002",
			"Synopsys DesignWare I2C adapter", "fddc0000.i2c",
		},
	} {
		for _, name := range names {
			if err := checkAdapter(i2c.Info{Adapter: name}); errors.Is(err, ErrNotCamera) != refused {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
	if checkAdapter(i2c.Info{Adapter: "fef04500.i2c", Display: true}) == nil {
		t.Error("accepted a connector's DDC channel")
	}
}

func TestBuiltInMap(t *testing.T) {
	counts := map[string]int{}
	for _, r := range (Map{}).Registers() {
		counts[r.Space.String()]++
		counts[r.Basis.String()]++
		if found, err := (Map{}).Lookup(strings.ToLower(r.String())); found != r || r.Description == "" {
			t.Errorf("%v: found %v, %v", r, found, err)
		}
	}
	if got := fmt.Sprint(counts); got != "map[borrowed:55 family:23 pipeline:102 sensor:29 unknown:53]" {
		t.Errorf("got %s", got)
	}
	for text, want := range map[string]string{
		"status": "STATUS", "Sensor:Status": "sensor:STATUS", "ident": "sensor:IDENT", "QTABLE_SELECT": "Q_TABLE_SELECT",
		"stat_cap_cntl": "STAT_CAP_CTRL", "54": "0x0036", "0": "0x0000", "sensor:0X1c": "sensor:0x1C",
	} {
		if got := register(t, text).String(); got != want {
			t.Errorf("%s is %s", text, got)
		}
	}
	for _, text := range []string{
		"", "0036", "3A", "0x", "0x37", "0x8000", "0x10000", "-2", "1_0", "sensor:256", "sensor:REV", "other:REV",
	} {
		if _, err := (Map{}).Lookup(text); !errors.Is(err, ErrInvalid) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func TestUsersMapDisplacesABorrowedAddress(t *testing.T) {
	m := Map{}.With(Register{Name: "AE_TOL", Address: 0x2036})
	tolerance, _ := m.Lookup("AE_TOL")
	target, _ := m.Lookup("AE_TARGET")
	if tolerance.Basis != Mapped || target.Basis != Unknown || register(t, "AE_TARGET").Basis != Borrowed {
		t.Errorf("got %+v and %+v", tolerance, target)
	}
}

// FuzzRegisterNames requires that whatever is accepted prints as something that means the same.
func FuzzRegisterNames(f *testing.F) {
	for _, seed := range []string{"REV", "sensor:0x1c", "54", "pipeline:status", "0036"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := Map{}.Lookup(text)
		if again, _ := (Map{}).Lookup(r.String()); err == nil && again != r || err != nil && !errors.Is(err, ErrInvalid) {
			t.Errorf("%q gave %+v, %v", text, r, err)
		}
	})
}
