package ucam

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/camctl/camctl/internal/sim"
)

func FuzzFramesAndPackages(f *testing.F) {
	f.Add([]byte{0x11, 0xAA, 0x0E, 0x0D, 0x01, 0x00, 0x00}, uint8(0))
	f.Add([]byte{0xAA, 0x01, 0x00, 0x02, 0x00, 0xFF, 0xD8, 0xDA, 0x00}, uint8(2))
	f.Fuzz(func(t *testing.T, wire []byte, size uint8) {
		if at, found := findReply(wire); found && (wire[at] != 0xAA || frame(wire[at:]).String() == "") {
			t.Errorf("found a frame at %d", at)
		}
		want := wantedPackage{ids: []int{1}, size: int(size)}
		if at, found := want.find(wire); found {
			sum := 0
			for _, b := range wire[at : at+4+want.size] {
				sum += int(b)
			}
			if !bytes.Equal(wire[at:at+4], []byte{1, 0, size, 0}) ||
				!bytes.Equal(wire[at+4+want.size:][:2], []byte{byte(sum), 0}) {
				t.Errorf("found a package at %d", at)
			}
		}
		if err := want.diagnose(wire); !isCameraFault(err) {
			t.Errorf("diagnosed %v", err)
		}
	})
}

// replayer answers each frame from the host with the next of its replies.
type replayer struct {
	replies [][]byte
	heard   int
}

func (*replayer) Baud() int { return usualBaud }

func (*replayer) Advance(time.Time, sim.Sender) time.Time { return time.Time{} }

func (p *replayer) Receive(at time.Time, _ int, _ byte, out sim.Sender) {
	if p.heard++; p.heard%frameSize == 0 && len(p.replies) > 0 {
		out(at, usualBaud, p.replies[0])
		p.replies = p.replies[1:]
	}
}

// FuzzCapture requires a timely end, and an error of a known kind, whatever the camera sends.
func FuzzCapture(f *testing.F) {
	const opening = "\xAA\x0E\x0D\x00\x00\x00\xAA\x0D\x00\x00\x00\x00||\xAA\x0E\x01\x00\x00\x00|"
	f.Add([]byte(opening+"\xAA\x0E\x06\x00\x00\x00|\xAA\x0E\x05\x00\x00\x00|"+
		"\xAA\x0A\x01\x02\x00\x00|\x01\x00\x02\x00\xFF\xD8\xDA\x00"), false)
	f.Add([]byte(opening+"\xAA\x0E\x05\x00\x00\x00|\xAA\x0F\x00\x00\x0F\x00|\xAA\x0A\x01\xC0\x12\x00"), true)
	f.Fuzz(func(t *testing.T, script []byte, raw bool) {
		synctest.Test(t, func(t *testing.T) {
			replies := slices.Collect(bytes.SplitSeq(script, []byte("|")))
			camera, _ := New(sim.Connect(&replayer{replies: replies}, usualBaud), DefaultOptions())
			ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
			defer cancel()
			var err error
			if raw {
				_, err = camera.Raw(ctx, RawOptions{Size: Raw80x60, Format: Gray8})
			} else {
				_, err = camera.Snap(ctx, SnapOptions{})
			}
			if err != nil && !isCameraFault(err) || errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("got %v", err)
			}
		})
	})
}
