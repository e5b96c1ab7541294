//go:build releases

package habits

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"
	"time"
)

// harm shows the wrong result that accepting a refused habit would give.
type harm struct {
	habit string
	// show gets a camera with the habit. It returns what a driver that accepted the habit would report, and the truth.
	show func(t *testing.T, b *bench) (reported, actual string)
}

const (
	// From where the model starts, the focus takes 0.83 s to reach its end, and the zoom 0.43 s to reach 2000.
	focusToEnd  = "81 01 04 48 0F 0F 0F 0F FF"
	zoomTo0234  = "81 01 04 47 00 02 03 04 FF"
	zoomTo2000  = "81 01 04 47 02 00 00 00 FF"
	zoomTo4000  = "81 01 04 47 04 00 00 00 FF"
	zoomInquiry = "81 09 04 47 FF"
	// longEnough is longer than any move.
	longEnough = 2 * time.Second
)

// harms has one entry for each reason in refusedFile.
var harms = map[string]harm{
	"silence": {"visca/answer-dropped", lookalike(inquireZoom, func(b *bench) {
		b.request(zoomTo2000, longEnough)
		b.deaf = true
	})},
	"no ACK": {"visca/ack-dropped", lookalike(moveZoom, func(b *bench) {
		b.request(focusToEnd, 500*time.Millisecond)
		b.deaf = true
	})},
	"no completion": {"visca/completion-dropped", lookalike(moveZoom, func(b *bench) {
		b.request(zoomTo4000, longEnough)
	})},
	"another socket": {"visca/ack-with-other-socket", lookalike(moveZoom, func(b *bench) {
		b.request(zoomTo4000, longEnough)
		b.request(focusToEnd, 500*time.Millisecond)
	})},
	"another address": {"visca/answer-from-address-2", lookalike(inquireZoom, func(b *bench) {
		// Our camera misses the inquiry, and the next one on the chain answers an earlier one.
		b.request(zoomTo2000, longEnough)
		b.filter = func(r reply) []reply { return []reply{r.with([]byte{0xA0, 0x50, 1, 2, 3, 4, 0xFF})} }
	})},
	"damaged answer": {"visca/answer-a-byte-short", lookalike(inquireZoom, func(b *bench) {
		b.request(zoomTo0234, longEnough)
		b.filter = func(r reply) []reply { return []reply{r.with(slices.Delete(r.data, 2, 3))} }
	})},
	"other value read back": {"visca/answer-with-other-value", lookalike(setAndReadBack, func(b *bench) {
		b.damage = func(request []byte) {
			if isCommand := request[1] == 0x01; isCommand {
				request[4] ^= 0x01
			}
		}
	})},
	"error and result": {"visca/error-before-answer", lookalike(inquireZoom, func(b *bench) {
		// A bit flips in our inquiry, which is refused. The answer to one from before a move then comes late.
		b.request(zoomInquiry, 0)
		late := b.heard
		b.request(zoomTo2000, longEnough)
		b.damage = func(request []byte) { request[2] ^= 0x01 }
		b.filter = func(r reply) []reply { return []reply{r, r.with(late)} }
	})},
	"ACK of something else": {"ucam/ack-for-command-0", func(_ *testing.T, b *bench) (string, string) {
		b.damage = func(request []byte) { request[1] = 0x15 } // The line turns LIGHT into SLEEP.
		b.request("AA 13 01 00 00 00", time.Second)
		acknowledged := bytes.HasPrefix(b.heard, []byte{0xAA, 0x0E})
		return fmt.Sprint("60 Hz: ", acknowledged), fmt.Sprint("60 Hz: ", b.model.(ucamModel).Settings().Light60)
	}},
	"damaged package": {"ucam/package-with-other-data", func(_ *testing.T, b *bench) (string, string) {
		b.request("AA 01 00 07 07 03", time.Second)
		b.request("AA 04 05 00 00 00", time.Second)
		b.request("AA 0E 00 00 00 00", time.Second)
		data := b.heard[4 : len(b.heard)-2]
		return digest(data), digest(b.model.(ucamModel).LastPicture()[:len(data)])
	}},
	"wrong length":       {"ucam/data-with-length-short", readRawAsAnnounced},
	"bytes in the frame": {"ucam/ack-after-data", readRawAsAnnounced},
}

// lookalike shows harm by a second camera, which has no habit and has had a mishap. Both send the same bytes when
// asked, so a driver that gave the first one's result would give it for the second too.
func lookalike(ask func(*bench) string, mishap func(*bench)) func(*testing.T, *bench) (string, string) {
	return func(t *testing.T, withHabit *bench) (reported, actual string) {
		other := newBench(viscaCamera, func(r reply) []reply { return []reply{r} })
		mishap(other)
		reported = ask(withHabit)
		actual = ask(other)
		if !bytes.Equal(withHabit.heard, other.heard) {
			t.Errorf("the wire tells the two apart:\n% X\n% X", withHabit.heard, other.heard)
		}
		return reported, actual
	}
}

func zoomPosition(b *bench) string {
	return fmt.Sprintf("the zoom at %04X", b.model.(viscaModel).State(b.now)[zoom])
}

func inquireZoom(b *bench) string {
	b.request(zoomInquiry, time.Second)
	return zoomPosition(b)
}

// moveZoom gives the lens long enough for the move from its usual start, but not for one from its far end.
func moveZoom(b *bench) string {
	b.request(zoomTo2000, 600*time.Millisecond)
	return zoomPosition(b)
}

func setAndReadBack(b *bench) string {
	b.request("81 01 04 53 01 FF", time.Second)
	b.request("81 09 04 53 FF", time.Second)
	return fmt.Sprint("noise reduction ", b.model.(viscaModel).State(b.now)[noiseReduction])
}

// readRawAsAnnounced takes a live 80x60 grey frame to be as many bytes after DATA as DATA announces.
func readRawAsAnnounced(_ *testing.T, b *bench) (reported, actual string) {
	b.request("AA 01 00 03 01 07", time.Second)
	b.request("AA 04 02 00 00 00", time.Second)
	data, pixels := b.heard[frameSize:2*frameSize], b.heard[2*frameSize:]
	length := int(data[3]) | int(data[4])<<8
	return digest(pixels[:length]), digest(b.model.(ucamModel).LastPicture())
}

func digest(data []byte) string { return fmt.Sprintf("%d bytes, %.4x", len(data), sha256.Sum256(data)) }
