//go:build kernel && linux

package kernel

import (
	"context"
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
)

func TestFTDIAdapter(t *testing.T) {
	run(t, 3, "no USB serial adapter found", "camctl ucam sync")
	newDevice(t, "/dev/ttyUSB*", func() { load(t, "usb-common", "usbcore", "usbserial", "ftdi_sio", "uhci-hcd") })

	run(t, 0, "ttyUSB0 +usb-serial +QEMU.*0403:6001.*ttyS0 +serial", "camctl ports")
	run(t, 0, "115200", "stty -F /dev/ttyS0 115200 speed")
	run(t, 0, "", "camctl ports")
	run(t, 0, "115200", "stty -F /dev/ttyS0 speed") // listing must not reconfigure a port

	run(t, 0, `"path":"img.jpg".*"rate":115200`,
		"camctl ucam snap --size 160x128 --settle 0 --timeout 5s -o img.jpg --json")
	if latency, _ := os.ReadFile("/sys/class/tty/ttyUSB0/device/latency_timer"); string(latency) != "1\n" {
		t.Errorf("the latency timer is %q", latency)
	}
	run(t, 3, "^camctl: /dev/ttyUSB0 at 3686400 baud: the adapter cannot do this rate.*FT232",
		"camctl ucam baud 3686400 --trace")
	run(t, 3, "cannot do this rate.*FT232", "camctl ucam baud 1843200")
	run(t, 0, "^115200\n$", "camctl ucam baud -q")
	runAs(t, 1000, 3, "permission denied.*dialout", "camctl ucam sync")
}

func TestGPIOResetLine(t *testing.T) {
	terminal, err := sim.OpenTerminal(115200)
	must(t, err)
	conn := ucamsim.New(ucamsim.Config{Faults: sim.Faults{"needs-reset": 1}}).Connect()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go func() { _ = terminal.Serve(ctx, conn) }()
	t.Setenv("CAMCTL_PORT", terminal.Path)

	// A Viperboard, with line 0 of its second bank wired to RES.
	const bankB, setValue = 0xDD, 1
	loadVirtualUSB(t)
	load(t, "viperboard", "gpio-viperboard")
	chip := filepath.Base(newDevice(t, "/dev/gpiochip1", func() {
		plugIn(t, 0x2058, 0x1005, func(c control) {
			if c.request == bankB && !c.reads && c.data[0] == setValue && binary.BigEndian.Uint16(c.data[3:])&1 != 0 {
				_ = conn.SetDTR(binary.BigEndian.Uint16(c.data[1:])&1 == 0)
			}
		})
	}))

	run(t, 4, "silence", "camctl ucam sync")
	run(t, 0, "pulsing the reset line.*at 115200 baud", "camctl ucam sync --reset-line "+chip+":0")
	run(t, 0, "", "camctl ucam baud 460800")
	run(t, 0, `"rate":115200`, "camctl ucam reset --hard --json --reset-line "+chip+":0")
	must(t, os.Symlink(chip, "/dev/gpiochip4"))
	run(t, 0, "", "camctl ucam reset --hard --reset-line gpiochip4:0")
	run(t, 3, "has no line 99", "camctl ucam reset --hard --reset-line "+chip+":99")
	run(t, 3, "gpiochip9: no such device", "camctl ucam reset --hard --reset-line gpiochip9:0")
}
