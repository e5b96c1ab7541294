//go:build kernel && linux

package kernel

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/sim/adcmsim"
)

const (
	plainI2C   = 0x0EFF0009
	smbusOnly  = 0x0C7F0000
	bytesOnly  = 0x001F0000
	getFuncs   = 1
	getStatus  = 3
	message    = 4 // plus 1 for the first of a transfer, and 2 for the last
	acked      = 1
	notAcked   = 2
	tinyVendor = 0x0403
	tinyID     = 0xC631
)

// adapter plays an i2c-tiny-usb with one chip on its bus.
type adapter struct {
	number string
	funcs  uint32

	mu     sync.Mutex
	chip   adcmsim.Chip
	status byte
	wire   []string
}

func newAdapter(t *testing.T, funcs uint32) *adapter {
	loadVirtualUSB(t)
	load(t, "i2c-dev", "i2c-tiny-usb")
	a := &adapter{funcs: funcs, chip: adcmsim.New()}
	path := newDevice(t, "/dev/i2c-*", func() { plugIn(t, tinyVendor, tinyID, a.handle) })
	a.number = strings.TrimPrefix(path, "/dev/i2c-")
	t.Setenv("CAMCTL_I2C_BUS", a.number)
	return a
}

func (a *adapter) handle(c control) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case c.request == getFuncs:
		binary.LittleEndian.PutUint32(c.data, a.funcs)
	case c.request == getStatus:
		c.data[0] = a.status
	case c.request&^3 != message:
	case c.index != adcmsim.Address:
		a.status = notAcked
	default:
		a.status = acked
		if c.reads {
			a.chip.Read(c.data)
		} else {
			a.chip.Write(c.data)
		}
		start, stop := []string{"Sr", "S"}[c.request&1], []string{"", "P"}[c.request>>1&1]
		a.wire = append(a.wire, strings.TrimSpace(fmt.Sprintf("%s %X %s", start, c.data, stop)))
	}
}

// attach puts a chip on the bus, and returns what has crossed the wire since the last call.
func (a *adapter) attach(chip adcmsim.Chip) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	wire := strings.Join(a.wire, " ")
	a.chip, a.wire = chip, nil
	return wire
}

func TestModuleNotLoaded(t *testing.T) {
	run(t, 3, "i2c-dev module is not loaded.*modprobe", "camctl adcm info --bus 0")
}

func TestBothKindsOfAdapter(t *testing.T) {
	for kind, funcs := range map[string]uint32{"i2c": plainI2C, "smbus": smbusOnly} {
		t.Run(kind, func(t *testing.T) {
			a := newAdapter(t, funcs)
			run(t, 0, "i2c-"+a.number+" +i2c +i2c-tiny-usb", "camctl ports")
			run(t, 0, "i2c-tiny-usb.*transfers +"+kind+".*0x0600", "camctl adcm info")
			run(t, 0, "^0x60\n$", "camctl adcm read IDENT --allow-borrowed")
			run(t, 0, "", "camctl adcm dump -o dump.csv")
			run(t, 0, "", "camctl adcm load dump.csv --allow-borrowed")
			run(t, 4, "no acknowledgement from address 0x51.*MCLK", "camctl adcm info --addr 0x51")

			a.attach(adcmsim.New())
			run(t, 0, "> 0C E0 2E", "camctl adcm write 0x0086 12000 --force --trace")
			if wire := a.attach(adcmsim.New()); wire != "S FE01 P S 0D Sr 0000 P S FE01 P S 0D Sr 0000 P "+
				"S 0CE02E P S FE01 P S 0D Sr E02E P S FE00 P" {
				t.Errorf("the wire had %s", wire)
			}
		})
	}
}

func TestAdapterThatCannotDoWords(t *testing.T) {
	newAdapter(t, bytesOnly)
	run(t, 3, "neither plain I2C nor SMBus read-word", "camctl adcm info")
}

func TestOnOneBus(t *testing.T) {
	a := newAdapter(t, plainI2C)
	t.Run("agrees with i2ctransfer", func(t *testing.T) {
		transfer := "/usr/sbin/i2ctransfer -y " + a.number
		run(t, 0, "", transfer+" w3@0x50 0x0c 0xe0 0x2e")
		run(t, 0, "^0x2EE0\n$", "camctl adcm read 0x0006")
		run(t, 0, "", "camctl adcm write 0x2036 0x1234")
		run(t, 0, "", transfer+" w2@0x50 0xfe 0x40")
		run(t, 0, "^0x34 0x12\n$", transfer+" w1@0x50 0x6d r2")
		a.attach(adcmsim.New())
	})
	t.Run("errors", func(t *testing.T) {
		run(t, 3, "/dev/i2c-99: no such device\n", "camctl adcm info --bus 99")
		runAs(t, 1000, 3, "permission denied.*group", "camctl adcm info")
		other, err := os.Open("/dev/i2c-" + a.number)
		must(t, err)
		must(t, unix.Flock(int(other.Fd()), unix.LOCK_EX))
		run(t, 3, fmt.Sprintf("is busy.*pid %d ", os.Getpid()), "camctl adcm info --lock-wait 50ms")
		must(t, other.Close())
	})
	t.Run("guard", func(t *testing.T) {
		random := make([]byte, 4096)
		_, _ = rand.NewChaCha8([32]byte{}).Read(random)
		edid := append([]byte("\x00\xFF\xFF\xFF\xFF\xFF\xFF\x00\x10\xAC"), make([]byte, 246)...)
		must(t, os.WriteFile("one.csv", []byte("address,value\n0x36,1\n"), 0o644))
		for _, data := range [][]byte{edid, bytes.Repeat([]byte{0xFF}, 256), random[:256], random} {
			chip := &adcmsim.EEPROM{Data: slices.Clone(data)}
			a.attach(chip)
			for _, command := range []string{"info", "read REV", "write 0x36 1", "dump --allow-borrowed", "load one.csv"} {
				run(t, 3, "looks like an EEPROM", "camctl adcm "+command)
			}
			if a.attach(adcmsim.New()); !bytes.Equal(chip.Data, data) {
				t.Errorf("the EEPROM that starts % X was changed", data[:4])
			}
		}
	})
	t.Run("bound driver", func(t *testing.T) {
		must(t, os.WriteFile("/sys/bus/i2c/devices/i2c-"+a.number+"/new_device", []byte("dummy 0x50"), 0))
		if run(t, 3, "belongs to the kernel driver dummy", "camctl adcm read REV"); a.attach(adcmsim.New()) != "" {
			t.Error("the chip was touched")
		}
		run(t, 0, "^0x0600\n$", "camctl adcm read REV --force")
	})
}

func TestGuardOnTheKernelsOwnStub(t *testing.T) {
	load(t, "i2c-dev")
	bus := newDevice(t, "/dev/i2c-*", func() { load(t, "i2c-stub chip_addr=0x50") })
	run(t, 3, "looks like an EEPROM", "camctl adcm write 0x2036 1 --bus "+bus)
	run(t, 0, "^0x00\n$", "busybox i2cget -y "+strings.TrimPrefix(bus, "/dev/i2c-")+" 0x50 0xfe")
}
