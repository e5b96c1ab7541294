package ucam_test

import (
	"bytes"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/pkg/ucam"
)

func TestShorterSnapshotWaitSavesItsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		took := func(wait time.Duration) time.Duration {
			r := newRig(t, ucamsim.Config{}).start(func(o *ucam.Options) { o.Baud, o.SnapshotWait = 921600, wait })
			must(t, r.Settle(t.Context()))
			defer r.wantNotice("")
			return timed(func() { r.snap(ucam.SnapOptions{}) })
		}
		if saved := took(0) - took(100*time.Millisecond); saved < 95*time.Millisecond {
			t.Errorf("it saved %v", saved)
		}
	})
}

func TestNoSnapshotWaitStillGivesNewPictures(t *testing.T) {
	for _, fault := range []string{"pad-byte", "early-silence", "early-old", "not-ready:always", "slow-raw"} {
		for _, raw := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, ucamsim.Config{Noise: 3}, fault)
				take := func() []byte {
					if raw {
						return r.checked(r.Raw(t.Context(), ucam.RawOptions{Size: ucam.Raw80x60})).Data
					}
					return r.snap(ucam.SnapOptions{Size: ucam.JPEG160x128}).Data
				}
				last := take()
				r.start(func(o *ucam.Options) { o.SnapshotWait = ucam.NoSnapshotWait })
				for n := range 6 {
					data := take()
					if bytes.Equal(data, last) {
						t.Errorf("%s, RAW %v: picture %d is the one before", fault, raw, n)
					}
					last = data
				}
			})
		}
	}
}
