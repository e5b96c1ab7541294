package ucam_test

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/pkg/ucam"
)

// The check measures the wait through MeasureSnapshotWait, so only a Go program asks for this trait.
func TestObserveSnapshotWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, ucamsim.Config{}).start(nil)
		seen, err := r.Observe(t.Context(), ucam.TraitSnapshotWait)
		if err != nil || !strings.HasPrefix(seen, "100 ms is enough") {
			t.Errorf("got %q, %v", seen, err)
		}
	})
}
