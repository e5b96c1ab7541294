package ucam_test

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"testing"

	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/ucam"
)

func near(got color.Color, want color.RGBA, tolerance int) bool {
	c := color.RGBAModel.Convert(got).(color.RGBA)
	off := func(a, b uint8) int { return max(int(a)-int(b), int(b)-int(a)) }
	return max(off(c.R, want.R), off(c.G, want.G), off(c.B, want.B)) <= tolerance
}

func TestDecodeRaw(t *testing.T) {
	red := color.RGBA{R: 255}
	for _, c := range []struct {
		pair   string
		format ucam.RawFormat
		chroma ucam.Chroma
		want   color.RGBA
	}{
		{"F8 00 F8 00", ucam.RGB565, ucam.Chroma{}, red},
		{"07 E0 07 E0", ucam.RGB565, ucam.Chroma{}, color.RGBA{G: 255}},
		{"00 1F 00 1F", ucam.RGB565, ucam.Chroma{}, color.RGBA{B: 255}},
		{"FF 00 FF 00", ucam.CrYCbY, ucam.Chroma{}, color.RGBA{}},
		// Full red is Y 4C, Cb 55, Cr FF in JFIF.
		{"7F 4C D5 4C", ucam.CrYCbY, ucam.Chroma{}, red},
		{"D5 4C 7F 4C", ucam.CrYCbY, ucam.Chroma{CbFirst: true}, red},
		{"FF 4C 55 4C", ucam.CrYCbY, ucam.Chroma{Unsigned: true}, red},
	} {
		img, err := ucam.DecodeRaw(bytes.Repeat(wiretest.Hex(t, c.pair), 80*60/2), ucam.Raw80x60, c.format, c.chroma)
		must(t, err)
		if !near(img.At(0, 0), c.want, 1) || !near(img.At(79, 59), c.want, 1) {
			t.Errorf("%s as %v: got %v, want %v", c.pair, c.format, img.At(0, 0), c.want)
		}
	}
	tooLong := make([]byte, 4801)
	if _, err := ucam.DecodeRaw(tooLong, ucam.Raw80x60, ucam.Gray8, ucam.Chroma{}); !errors.Is(err, ucam.ErrInvalid) {
		t.Errorf("a wrong length gave %v", err)
	}
}

func TestEverySizeAndFormatShowsTheTestCard(t *testing.T) {
	check := func(t *testing.T, picture *ucam.Picture, size fmt.Stringer, sixthBar color.RGBA) {
		t.Helper()
		bounds := picture.Image.Bounds()
		got := picture.Image.At(bounds.Dx()*11/16, 4)
		if fmt.Sprintf("%dx%d", bounds.Dx(), bounds.Dy()) != size.String() || !near(got, sixthBar, 12) {
			t.Errorf("got %v with a red bar of %v", bounds, got)
		}
	}
	red, grey := color.RGBA{R: 230, G: 20, B: 20}, color.RGBA{R: 83, G: 83, B: 83}
	for _, size := range []ucam.JPEGSize{ucam.JPEG160x128, ucam.JPEG320x240, ucam.JPEG640x480} {
		for _, packageSize := range []int{ucam.MinPackageSize, 64, 511} {
			wiretest.Run(t, fmt.Sprint(size, packageSize), func(t *testing.T) {
				check(t, newRig(t, ucamsim.Config{}).snap(ucam.SnapOptions{Size: size, PackageSize: packageSize}), size, red)
			})
		}
	}
	for _, size := range []ucam.RawSize{ucam.Raw80x60, ucam.Raw160x120, ucam.Raw128x128, ucam.Raw128x96} {
		for format, want := range map[ucam.RawFormat]color.RGBA{ucam.Gray8: grey, ucam.RGB565: red, ucam.CrYCbY: red} {
			wiretest.Run(t, fmt.Sprint(size, format), func(t *testing.T) {
				r := newRig(t, ucamsim.Config{})
				check(t, r.checked(r.Raw(t.Context(), ucam.RawOptions{Size: size, Format: format})), size, want)
			})
		}
	}
}

func TestPicturesFromARealCamera(t *testing.T) {
	paths, _ := filepath.Glob("../../../shared/samples/*.jpg")
	if len(paths) == 0 {
		t.Skip("no sample pictures beside the checkout")
	}
	for _, path := range paths {
		wiretest.Run(t, filepath.Base(path), func(t *testing.T) {
			file, err := os.ReadFile(path)
			must(t, err)
			scene, err := ucamsim.LoadScene(file)
			must(t, err)
			if !bytes.Equal(newRig(t, ucamsim.Config{Scene: scene}).snap(ucam.SnapOptions{}).Data, file) {
				t.Error("the bytes changed")
			}
		})
	}
}
