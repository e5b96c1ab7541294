package transport

import (
	"os"
	"testing"
	"testing/synctest"
	"time"
)

// heldUp reports a timeout a second late, as if the process had been stopped, and then has data.
type heldUp struct{ reads int }

func (*heldUp) SetReadDeadline(time.Time) error { return nil }

func (h *heldUp) Read(p []byte) (int, error) {
	h.reads++
	if h.reads == 1 {
		time.Sleep(time.Second)
		return 0, os.ErrDeadlineExceeded
	}
	return copy(p, "late"), nil
}

func TestBusyHostIsNotASilentCamera(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if n, err := ReadBefore(t.Context(), &heldUp{}, make([]byte, 8), time.Now().Add(time.Millisecond)); n != 4 {
			t.Errorf("got %d, %v", n, err)
		}
	})
}
