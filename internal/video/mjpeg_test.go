package video

import (
	"bytes"
	"image"
	"image/jpeg"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var jpegSize = image.Pt(64, 48)

// sampleJPEG gives a file, and the same without its Huffman tables.
func sampleJPEG(t testing.TB) (whole, bare []byte) {
	picture := image.NewRGBA(image.Rectangle{Max: jpegSize})
	_, _ = rand.NewChaCha8([32]byte{}).Read(picture.Pix)
	var file bytes.Buffer
	if err := jpeg.Encode(&file, picture, nil); err != nil {
		t.Fatal(err)
	}
	whole = file.Bytes()
	// Annex K's four tables take 0x1A2 bytes, and the first begins with these counts of codes.
	at := bytes.Index(whole, []byte{0xFF, 0xC4, 0x01, 0xA2, 0x00, 0, 1, 5, 1, 1, 1, 1, 1, 1, 0})
	return whole, slices.Concat(whole[:at], whole[at+2+0x1A2:])
}

func TestMJPEGBecomesAFile(t *testing.T) {
	whole, bare := sampleJPEG(t)
	for name, data := range map[string][]byte{
		"whole": whole, "no tables": bare, "padded": slices.Concat(bare, make([]byte, 99)),
		"no end marker": bare[:len(bare)-2], "half an end marker": whole[:len(whole)-1],
	} {
		frame, err := decodeMJPEG(data, jpegSize)
		if err != nil || !bytes.Equal(frame.JPEG, whole) || frame.Image.Bounds().Size() != jpegSize ||
			&frame.JPEG[0] == &data[0] {
			t.Errorf("%s: %d bytes, %v", name, len(frame.JPEG), err)
		}
	}
}

func TestDamagedMJPEG(t *testing.T) {
	whole, _ := sampleJPEG(t)
	huge := slices.Clone(whole)
	copy(huge[bytes.Index(huge, []byte{0xFF, 0xC0})+5:], []byte{0xEA, 0x60, 0xEA, 0x60})
	for want, data := range map[string][]byte{
		"no JPEG header":         whole[2:],
		"did not decode":         slices.Concat(whole[:len(whole)-400], whole[len(whole)-2:]),
		"60000x60000, not 64x48": huge,
	} {
		if _, err := decodeMJPEG(data, jpegSize); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPaddingDoesNotCompleteAShortJPEG(t *testing.T) {
	whole, _ := sampleJPEG(t)
	for _, padding := range [][]byte{nil, make([]byte, 9999), bytes.Repeat([]byte{0xFF}, 9999)} {
		for kept := range len(whole) - 1 {
			_, err := decodeMJPEG(slices.Concat(whole[:kept], padding), jpegSize)
			if lost := len(whole) - 2 - kept; lost == 0 && err != nil || lost > 1 && err == nil {
				t.Fatalf("%d bytes lost, and %d of padding: %v", lost, len(padding), err)
			}
		}
	}
}

func FuzzMJPEG(f *testing.F) {
	whole, bare := sampleJPEG(f)
	f.Add(whole)
	f.Add(bare)
	f.Fuzz(func(t *testing.T, data []byte) {
		if frame, err := decodeMJPEG(data, jpegSize); err == nil && frame.Image.Bounds().Size() != jpegSize {
			t.Errorf("a frame of %v", frame.Image.Bounds())
		}
	})
}
