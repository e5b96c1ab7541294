package ucam_test

import (
	"errors"
	"testing"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/pkg/ucam"
)

func TestOnlyAHeldPortIsBusy(t *testing.T) {
	terminal, err := sim.OpenTerminal(115200)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	holder, err := ucam.Open(t.Context(), terminal.Path, ucam.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = holder.Close() }()

	for port, busy := range map[string]bool{terminal.Path: true, t.TempDir() + "/missing": false} {
		_, err := ucam.Open(t.Context(), port, ucam.Options{})
		if errors.Is(err, ucam.ErrBusy) != busy || !errors.Is(err, ucam.ErrUnavailable) {
			t.Errorf("%s: got %v", port, err)
		}
	}
}
