//go:build unix

package ucamcmd

import (
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/transport/devices"
	"github.com/camctl/camctl/pkg/ucam"
)

// snapOnBench runs snap on a host that has only these adapters, and returns the files that it made.
func snapOnBench(t *testing.T, cameras string, adapters ...devices.Adapter) ([]string, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	env := map[string]string{"XDG_CACHE_HOME": t.TempDir(), "CAMCTL_PORT": "ignored"}
	cmd := New(&cmdutil.App{
		Out:          console.New(io.Discard, io.Discard),
		Getenv:       func(name string) string { return env[name] },
		ListAdapters: func() ([]devices.Adapter, error) { return adapters, nil },
	})
	cmd.SilenceErrors = true
	cmd.SilenceUsage = true
	cmd.SetArgs([]string{"snap", "--cameras", cameras, "--settle", "0s", "--size", "160x128", "-o", "%p.jpg"})
	err := cmd.ExecuteContext(t.Context())
	files, _ := filepath.Glob("*")
	return files, err
}

func TestCamerasProbesEveryUSBSerialAdapter(t *testing.T) {
	absent := filepath.Join(t.TempDir(), "absent")
	bench := []devices.Adapter{
		{Kind: devices.USBSerial, Path: "sim"},
		{Kind: devices.USBSerial, Path: absent},
		{Kind: devices.USBSerial, Path: absent + "2", StablePath: "sim"}, // Its stable name is used.
		{Kind: devices.Serial, Path: "sim"},                              // This one is not probed.
	}
	files, err := snapOnBench(t, "2", bench...)
	if err != nil || !slices.Equal(files, []string{"sim-1.jpg", "sim-2.jpg"}) {
		t.Errorf("got %q, %v", files, err)
	}
	for _, wrong := range []string{"1", "3"} {
		files, err := snapOnBench(t, wrong, bench...)
		if !errors.Is(err, ucam.ErrNoAnswer) || files != nil || !strings.Contains(err.Error(), absent) {
			t.Errorf("--cameras %s: got %q, %v", wrong, files, err)
		}
	}
}

func TestCamerasWithNoAdapter(t *testing.T) {
	_, err := snapOnBench(t, "1")
	if !errors.Is(err, ucam.ErrNoAnswer) || !strings.Contains(err.Error(), "no USB serial adapter") {
		t.Errorf("got %v", err)
	}
}
