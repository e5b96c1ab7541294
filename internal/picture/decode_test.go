package picture

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"strings"
	"testing"
)

// Each of these holds black, mid grey and white, or red, green and blue.
var netpbmFiles = map[string][]byte{
	"P5\n3 1\n255\n\x00\x80\xFF":                             {0, 128, 255},
	"P5 # a\r\n#b\n3#c\n1 255\n\n# ":                         {'\n', '#', ' '},
	"P5 3 1 1023\n\x00\x00\x02\x00\x03\xFF":                  {0, 128, 255},
	"P2\r\n3 1\r\n15\r\n0 8 # c\r\n15":                       {0, 136, 255},
	"P6 3 1 255\n\xFF\x00\x00\x00\xFF\x00\x00\x00\xFF spare": {76, 150, 29},
	"P3 3 1 65535 65535 0 0\t0 65535 0\n0 0 65535\n":         {76, 150, 29},
}

func wantLuma(t *testing.T, file string, want []byte) {
	t.Helper()
	img, err := Decode(strings.NewReader(file))
	if err != nil {
		t.Errorf("%q: %v", file, err)
	} else if got := lumaOf(img, img.Bounds()).Pix; !bytes.Equal(got, want) {
		t.Errorf("%q: got %v, want %v", file, got, want)
	}
}

func TestReadingNetpbm(t *testing.T) {
	for file, want := range netpbmFiles {
		wantLuma(t, file, want)
	}
	colours := speckled(image.Pt(101, 97)) // This is more than one chunk.
	file, _ := encodePPM(colours)
	wantLuma(t, string(file), lumaOf(colours, colours.Rect).Pix)
}

func TestEveryKindOfPNG(t *testing.T) {
	colours := color.Palette{color.NRGBA{R: 255, A: 255}, color.NRGBA{G: 255, A: 128}, color.NRGBA{B: 255}}
	bounds := image.Rect(0, 0, 3, 1)
	for _, img := range []image.Image{
		&image.Paletted{Pix: []byte{0, 1, 2}, Stride: 3, Rect: bounds, Palette: colours},
		&image.NRGBA{Pix: []byte{255, 0, 0, 255, 0, 255, 0, 128, 0, 0, 255, 0}, Stride: 12, Rect: bounds},
		&image.NRGBA64{
			Pix:    []byte{255, 255, 0, 0, 0, 0, 255, 255, 0, 0, 255, 255, 0, 0, 9, 9, 0, 0, 0, 0, 255, 255, 0, 0},
			Stride: 24, Rect: bounds,
		},
		&image.Gray16{Pix: []byte{76, 76, 150, 150, 29, 29}, Stride: 6, Rect: bounds},
	} {
		file, _ := encodePNG(img)
		wantLuma(t, string(file), []byte{76, 150, 29})
	}
}

// endless repeats one byte, and counts how many were read.
type endless struct {
	fill byte
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	e.read += len(p)
	return copy(p, bytes.Repeat([]byte{e.fill}, len(p))), nil
}

func TestTooMuchIsRefusedWithoutReadingOn(t *testing.T) {
	chunk := "IHDR\x00\x00\x27\x11\x00\x00\x27\x10\x08\x00\x00\x00\x00"
	hugePNG := binary.BigEndian.AppendUint32(
		[]byte("\x89PNG\r\n\x1A\n\x00\x00\x00\x0D"+chunk),
		crc32.ChecksumIEEE([]byte(chunk)),
	)
	hugeJPEG := "\xFF\xD8\xFF\xC0\x00\x0B\x08\x27\x10\x27\x11\x01\x01\x11\x00\xFF\xDA\x00\x08"
	for _, c := range []struct {
		start, complaint string
		most             int
	}{
		{"", "not a JPEG", 1 << 17},
		{"P5 10001 10000 255\n", "10001x10000 is more than 100 megapixels", 1 << 17},
		{string(hugePNG), "10001x10000 is more than 100 megapixels", 1 << 17},
		{hugeJPEG, "10001x10000 is more than 100 megapixels", 1 << 17},
		{"P6 2147483647 2147483647 255\n", "more than 100 megapixels", 1 << 17},
		{"P5 #", "32 MB", 33 << 20},
		{"P2 2 2 255 1", "32 MB", 33 << 20},
		{"\xFF\xD8", "32 MB", 33 << 20},
	} {
		rest := &endless{fill: ' '}
		if _, err := Decode(
			io.MultiReader(strings.NewReader(c.start), rest),
		); err == nil || !strings.Contains(err.Error(), c.complaint) ||
			rest.read > c.most {
			t.Errorf("%q: %v, after %d bytes", c.start, err, rest.read)
		}
	}
}

func TestFilesThatAreCutShort(t *testing.T) {
	img := speckled(image.Pt(16, 16))
	var asJPEG, asPNG bytes.Buffer
	_, _ = jpeg.Encode(&asJPEG, img, nil), png.Encode(&asPNG, img)
	asPPM, _ := encodePPM(img)
	for _, file := range [][]byte{asJPEG.Bytes(), asPNG.Bytes(), asPPM} {
		for n := 2; n < len(file); n++ {
			if _, err := Decode(bytes.NewReader(file[:n])); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Fatalf("%d of %d bytes of %q: %v", n, len(file), file[:2], err)
			}
		}
	}
}

func TestDamagedFiles(t *testing.T) {
	for file, complaint := range map[string]string{
		"": "empty", "P": "not a JPEG", "GIF89a": "not a JPEG", "P5 0 1 255\n": "no pixels", "P5 1 1 0\n0": "not in 1..65535",
		"P5 1 1 15\n\x10":        "16, above its maximum of 15",
		"P2 1 1 255 -1\n":        "'-' where a number",
		"P5 99999999999 1 255\n": "number above",
	} {
		if _, err := Decode(strings.NewReader(file)); err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("%q: %v", file, err)
		}
	}
}

func FuzzNetpbm(f *testing.F) {
	for file := range netpbmFiles {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		img, err := Decode(bytes.NewReader(file))
		if err != nil || file[0] != 'P' {
			return
		}
		luma := lumaOf(img, img.Bounds())
		if len(luma.Pix) == 0 || len(luma.Pix) > len(file) {
			t.Fatalf("%d pixels from %d bytes", len(luma.Pix), len(file))
		}
		again, _ := encodePGM(luma)
		wantLuma(t, string(again), luma.Pix)
	})
}
