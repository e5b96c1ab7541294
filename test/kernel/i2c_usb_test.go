//go:build kernel && linux

package kernel

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/sim/adcmsim"
)

// These sockets lie between those of plugIn, which count up, and those of the video boards, which count down.
const bridgeSocket, otherBridgeSocket = 10, 11

// bridge is a USB-I2C bridge that is plugged in.
type bridge struct {
	*usbDevice
	bus string // bus is a name such as "i2c-1".
	usb string // usb is the USB device's directory in sysfs.
}

// plugBridge plugs a bridge in until the test ends, and waits for its driver to finish probing it.
func plugBridge(t *testing.T, driver string, d *usbDevice, socket int) bridge {
	t.Helper()
	loadVirtualUSB(t)
	load(t, "i2c-dev", driver, "usbhid")
	b := bridge{usbDevice: d}
	b.bus = filepath.Base(newDevice(t, "/dev/i2c-*", func() { d.attach(t, socket, fullSpeed) }))
	dir, err := filepath.EvalSymlinks("/sys/bus/i2c/devices/" + b.bus)
	must(t, err)
	// The adapter's parent is the HID device, whose parent is the USB interface.
	b.usb = filepath.Join(dir, "../../..")
	t.Cleanup(func() { b.unplug(t) })
	// Reading this attribute needs the USB device's lock, which the kernel holds throughout the probe.
	_, err = os.ReadFile(b.usb + "/bConfigurationValue")
	must(t, err)
	return b
}

// unplug waits for the kernel to remove the USB device, which it cannot do while any process has one of its buses open.
func (b bridge) unplug(t *testing.T) {
	t.Helper()
	if b.conn.Close() == nil {
		awaitPath(t, b.usb, false)
	}
}

// addMux binds the driver to the bridge's nth mux, and returns the names of its channels.
func (b bridge) addMux(t *testing.T, n int) (channels [4]string) {
	t.Helper()
	if _, err := os.Stat("/sys/module/i2c_mux_pca954x"); err != nil {
		load(t, "i2c-mux")
		run(t, 0, "", "insmod /i2c-mux-pca954x.ko")
	}
	order := fmt.Appendf(nil, "pca9546 %#x", firstMuxAddress+n)
	must(t, os.WriteFile("/sys/bus/i2c/devices/"+b.bus+"/new_device", order, 0))
	for i := range channels {
		target, err := os.Readlink(fmt.Sprint(b.muxDir(n), "/channel-", i))
		must(t, err)
		channels[i] = filepath.Base(target)
	}
	return channels
}

func (b bridge) muxDir(n int) string {
	return fmt.Sprintf("/sys/bus/i2c/devices/%s-%04x", strings.TrimPrefix(b.bus, "i2c-"), firstMuxAddress+n)
}

// cameraHolding returns a camera whose register 0x0036 has the value.
func cameraHolding(value uint16) *adcmsim.Camera {
	camera := adcmsim.New()
	camera.Pipeline[0x36] = value
	return camera
}

func TestBridgeDrivers(t *testing.T) {
	const tooFast = "clock is 400 kHz.*MCLK.*the clock may also"
	for _, c := range []struct {
		name, driver string
		model        func(*wiring) *usbDevice
		// absent and memory match what is said of no chip, and of an EEPROM.
		transfers, absent, memory string
	}{
		{"CP2112 revision 1", "hid-cp2112", func(w *wiring) *usbDevice { return newCP2112(w, 1) }, "smbus", "stuck low", ""},
		{"CP2112", "hid-cp2112", func(w *wiring) *usbDevice { return newCP2112(w, 2) }, "i2c", "stuck low.*MCLK", ""},
		{"FT260", "hid-ft260", func(w *wiring) *usbDevice { return newFT260(w, 400) }, "i2c", tooFast, "400 kHz"},
		{"MCP2221", "hid-mcp2221", newMCP2221, "i2c", tooFast, "check the bus.*the clock may also"},
	} {
		t.Run(c.name, func(t *testing.T) {
			camera := adcmsim.New()
			contents := bytes.Repeat([]byte("board 0123456789"), 16)
			memory := &adcmsim.EEPROM{Data: slices.Clone(contents)}
			w := &wiring{muxes: []*muxChip{{channels: [4]adcmsim.Chip{camera, memory}}}}
			channels := plugBridge(t, c.driver, c.model(w), bridgeSocket).addMux(t, 0)

			run(t, 0, "transfers +"+c.transfers+".*0x0600", "camctl adcm info --bus "+channels[0])
			run(t, 0, "", "camctl adcm write 0x2036 0x1234 --bus "+channels[0])
			if got := w.register(camera, 0x2036); got != 0x1234 {
				t.Errorf("the register has %#04x", got)
			}
			run(t, 3, "EEPROM.*"+c.memory, "camctl adcm write 0x2036 1 --bus "+channels[1])
			if !bytes.Equal(memory.Data, contents) {
				t.Error("the EEPROM was changed")
			}
			run(t, 4, "no acknowledgement.*"+c.absent, "camctl adcm info --bus "+channels[2])
		})
	}
}

// holdBus takes a bus's lock as every release does, until the returned file is closed.
func holdBus(t *testing.T, bus string) *os.File {
	t.Helper()
	file, err := os.Open("/dev/" + bus)
	must(t, err)
	t.Cleanup(func() { _ = file.Close() })
	must(t, unix.Flock(int(file.Fd()), unix.LOCK_EX))
	return file
}

func TestBridgeWithMuxes(t *testing.T) {
	w := &wiring{muxes: []*muxChip{
		{channels: [4]adcmsim.Chip{cameraHolding(0xA), cameraHolding(0xB)}},
		{channels: [4]adcmsim.Chip{cameraHolding(0xC)}},
	}}
	b := plugBridge(t, "hid-cp2112", newCP2112(w, 2), bridgeSocket)
	first := b.addMux(t, 0)
	const read = "camctl adcm read 0x36 --bus "
	const log = "camctl adcm read 0x36 --count 0 --interval 1h --bus "

	t.Run("a channel keeps its parent out, and no other channel", func(t *testing.T) {
		holdBus(t, first[0])
		run(t, 3, fmt.Sprintf("is busy.*pid %d ", os.Getpid()), read+b.bus+" --lock-wait 50ms")
		run(t, 0, "^0x000B\n$", read+first[1]+" --lock-wait 0")
	})
	t.Run("a parent keeps its channels out", func(t *testing.T) {
		startSeries(t, log+b.bus+" --exclusive").await(t, "0x000B")
		run(t, 3, "is busy", read+first[0]+" --lock-wait 50ms")
	})
	t.Run("logs on a parent and a channel take turns", func(t *testing.T) {
		parent := startSeries(t, "camctl adcm read 0x36 --count 0 --interval 500ms --bus "+b.bus)
		parent.await(t, "0x000B")
		startSeries(t, log+first[0]).await(t, "0x000A")
		// The mux has stayed on the channel that was used last.
		parent.await(t, "0x000A")
	})
	t.Run("a second mux", func(t *testing.T) {
		second := b.addMux(t, 1)
		run(t, 0, b.muxDir(0)+"/idle_state", read+second[0]+" -q")
		for n := range 2 {
			must(t, os.WriteFile(b.muxDir(n)+"/idle_state", []byte("-2"), 0))
		}
		run(t, 0, "^0x000C\n$", read+second[0])
	})
}

func TestBridgeIsUnplugged(t *testing.T) {
	plug := func(t *testing.T, value uint16, socket int) bridge {
		return plugBridge(t, "hid-cp2112", newCP2112(&wiring{chip: cameraHolding(value)}, 2), socket)
	}
	t.Run("a log follows it, and not its twin", func(t *testing.T) {
		ours := plug(t, 0xA, bridgeSocket)
		s := startSeries(t, "camctl adcm read 0x36 --count 0 --interval 300ms --bus "+ours.bus)
		s.await(t, "0x000A")
		ours.unplug(t)
		s.await(t, "unplugged")
		twin := plug(t, 0xB, otherBridgeSocket)
		if twin.bus != ours.bus {
			t.Fatalf("the twin is %s, and did not take the name %s", twin.bus, ours.bus)
		}
		s.await(t, "is now another adapter")
		plug(t, 0xC, bridgeSocket)
		if line := s.await(t, "0x000"); line != "0x000C" {
			t.Errorf("the log went on with %s", line)
		}
		run(t, 0, `CP2112[^\n]* in USB socket \S+12 +10c4:ea90.*CP2112[^\n]* in USB socket \S+11 `, "camctl ports")
	})
	for name, flag := range map[string]string{"an idle log": "", "an exclusive one": " --exclusive"} {
		t.Run(name+" lets it go", func(t *testing.T) {
			b := plug(t, 0xA, bridgeSocket)
			s := startSeries(t, "camctl adcm read 0x36 --count 0 --interval 1h --bus "+b.bus+flag)
			s.await(t, "0x000A")
			b.unplug(t)
			// A log that had been ended for taking too long would also have let go.
			must(t, s.Process.Signal(os.Interrupt))
			if err := s.Wait(); !s.ProcessState.Exited() && !strings.Contains(s.ProcessState.String(), "interrupt") {
				t.Errorf("the log had ended: %v", err)
			}
		})
	}
}
