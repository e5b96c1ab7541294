//go:build kernel && linux

// Package kernel tests the unmodified binary against real kernel drivers. It runs only inside the
// QEMU guest that ./run boots; the tests depend on their order, as they load modules. Start with guest_test.go.
package kernel

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestMain(m *testing.M) {
	// These tests write to whatever is at 0x50, so never on a real machine.
	if os.Getenv("CAMCTL_TEST_GUEST") == "" || os.Getppid() != 1 {
		fmt.Println("these tests run only in their guest: use 'make test-kernel'")
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run requires a command's exit code, and that its output matches the pattern.
func run(t *testing.T, code int, pattern, command string) {
	t.Helper()
	runAs(t, 0, code, pattern, command)
}

func runAs(t *testing.T, user uint32, code int, pattern, command string) {
	t.Helper()
	words := strings.Fields(command)
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user}}
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || !regexp.MustCompile("(?s)"+pattern).Match(output) {
		t.Errorf("%s: %v, want exit %d and %q:\n%s", command, err, code, pattern, output)
	}
}

// load loads any of Debian's modules, with those that it depends on. Options may follow a name.
func load(t *testing.T, modules ...string) {
	t.Helper()
	loaded, _ := os.ReadFile("/proc/modules")
	for _, module := range modules {
		name, _, _ := strings.Cut(module, " ")
		if !bytes.Contains(loaded, []byte(strings.ReplaceAll(name, "-", "_")+" ")) {
			run(t, 0, "", "modprobe "+module)
		}
	}
}

func loadVirtualUSB(t *testing.T) { load(t, "usb-common", "usbcore", "usbip-core", "vhci-hcd") }

// newDevice returns the path matching the glob that appears after plug.
func newDevice(t *testing.T, glob string, plug func()) string {
	t.Helper()
	before, _ := filepath.Glob(glob)
	plug()
	for giveUp := time.Now().Add(time.Minute); time.Now().Before(giveUp); time.Sleep(20 * time.Millisecond) {
		now, _ := filepath.Glob(glob)
		if fresh := slices.DeleteFunc(now, func(path string) bool { return slices.Contains(before, path) }); len(fresh) > 0 {
			return fresh[0]
		}
	}
	t.Fatalf("no new %s", glob)
	return ""
}
