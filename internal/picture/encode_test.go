package picture

import (
	"image"
	"image/color"
	"testing"
)

func TestNetpbm(t *testing.T) {
	img := image.NewRGBA(image.Rect(0, 0, 2, 1))
	img.Set(0, 0, color.RGBA{255, 0, 0, 255})
	img.Set(1, 0, color.White)
	for name, want := range map[string]string{
		"a.PGM": "P5\n2 1\n255\n\x4c\xff",
		"a.ppm": "P6\n2 1\n255\n\xff\x00\x00\xff\xff\xff",
	} {
		if got, err := EncoderFor(name)(img); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestVideoBecomesAnEightBitPNG(t *testing.T) {
	const depthAt = 24 // This offset lies in the IHDR chunk.
	if file, err := EncoderFor(
		"a.png",
	)(
		image.NewYCbCr(image.Rect(0, 0, 2, 2), image.YCbCrSubsampleRatio420),
	); err != nil ||
		file[depthAt] != 8 {
		t.Errorf("got % X, %v", file, err)
	}
}
