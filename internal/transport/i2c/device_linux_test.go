package i2c

import (
	"errors"
	"regexp"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/transport/wire"
)

func TestCP2112(t *testing.T) {
	bus := &Device{info: Info{Adapter: "CP2112 SMBus Bridge on hidraw0"}, hasSMBus: true}
	var asSMBus []bool
	revision1 := func(smbus bool) error {
		asSMBus = append(asSMBus, smbus)
		if !smbus {
			return unix.EOPNOTSUPP
		}
		return nil
	}
	err := errors.Join(bus.send(0x50, revision1), bus.send(0x50, revision1))
	if err != nil || !slices.Equal(asSMBus, []bool{false, true, true}) {
		t.Errorf("got %v, %v", asSMBus, err)
	}
}

func TestErrnos(t *testing.T) {
	for _, c := range []struct {
		adapter string
		errno   unix.Errno
		class   error
		says    string
	}{
		{"CP2112 SMBus Bridge on hidraw0", unix.ETIMEDOUT, ErrNoAcknowledge, "^no acknowledgement.*stuck low"},
		{"CH341 I2C USB bus 001 device 004", unix.ETIMEDOUT, ErrNoAcknowledge, "^no acknowledgement.*stuck low"},
		{"i2c-ch341-usb at bus 001 device 004", unix.ETIMEDOUT, ErrNoAcknowledge, "^no acknowledgement.*stuck low"},
		{"bcm2835 (i2c@7e804000)", unix.ETIMEDOUT, wire.ErrUnavailable, "held low.*missing acknowledgement"},
		{"bcm2835 (i2c@7e804000)", unix.EREMOTEIO, ErrNoAcknowledge, "^no acknowledgement from address 0x50 on bus$"},
		{"bcm2835 (i2c@7e804000)", unix.EIO, ErrNoAcknowledge, "stretched the clock.*no acknowledgement"},
		{"FT260 usb-i2c bridge", unix.EIO, ErrNoAcknowledge, "^no acknowledgement from address 0x50 on bus$"},
		{"MCP2221 usb-i2c bridge", unix.EAGAIN, wire.ErrUnavailable, "SDA is pulled low.*another master"},
	} {
		err := explain(Info{Path: "bus", Adapter: c.adapter}, 0x50, c.errno)
		if !errors.Is(err, c.class) || !regexp.MustCompile(c.says).MatchString(err.Error()) {
			t.Errorf("%s, %v: %v", c.adapter, c.errno, err)
		}
	}
}

func TestUnpluggedBridgeIsNotASilentChip(t *testing.T) {
	for removedAfter, want := range map[time.Duration]error{
		0: wire.ErrUnavailable, 256 * time.Millisecond: wire.ErrUnavailable, time.Hour: ErrNoAcknowledge,
	} {
		synctest.Test(t, func(t *testing.T) {
			began := time.Now()
			bus := &Device{onUSB: true, answered: true, gone: func() bool { return time.Since(began) >= removedAfter }}
			if err := bus.send(0x50, func(bool) error { return unix.EIO }); !errors.Is(err, want) {
				t.Errorf("removed after %v: %v", removedAfter, err)
			}
		})
	}
}
