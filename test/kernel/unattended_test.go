//go:build kernel && linux

package kernel

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// startFTDISeries starts an endless series on the FTDI adapter, and returns once it has saved a picture.
func startFTDISeries(t *testing.T, port string) *exec.Cmd {
	t.Helper()
	dir := t.TempDir()
	series := exec.CommandContext(t.Context(), "camctl", strings.Fields(
		"ucam snap --size 160x128 --settle 0 --timeout 5s --count 0 --interval 2s -o "+dir+"/%n.jpg --port "+port)...)
	newDevice(t, dir+"/*.jpg", func() { must(t, series.Start()) })
	t.Cleanup(func() { _ = series.Wait() })
	return series
}

func TestOneTTYThroughTwoNodes(t *testing.T) {
	const port = "/dev/ttyUSB0"
	if _, err := os.Stat(port); err != nil {
		newDevice(t, port, func() { load(t, "usb-common", "usbcore", "usbserial", "ftdi_sio", "uhci-hcd") })
	}
	var stat unix.Stat_t
	must(t, unix.Stat(port, &stat))
	other := "/dev/container-cam"
	must(t, unix.Mknod(other, unix.S_IFCHR, int(stat.Rdev)))
	must(t, os.Chmod(other, 0o666))
	must(t, os.Chmod(port, 0o666))
	defer func() { _, _ = os.Remove(other), os.Chmod(port, 0o600) }()

	series := startFTDISeries(t, port)
	const sync = "camctl ucam sync --timeout 5s --port "
	for _, user := range []uint32{0, 1000} {
		runAs(t, user, 3, "busy.*another device node", sync+other+" --lock-wait 500ms")
		runAs(t, user, 0, "115200", sync+port+" --lock-wait 30s")
	}

	must(t, series.Process.Kill())
	time.Sleep(time.Second) // for the rest of a picture to pass
	run(t, 0, "115200", sync+other+" --lock-wait 30s")
}
