package ucamcheck

import (
	"image"
	"slices"

	"github.com/camctl/camctl/internal/check"
	"github.com/camctl/camctl/pkg/ucam"
)

// chroma finds the reading of CrYCbY that is closest to the RGB565 picture of the same scene.
func (c *checker) chroma() check.Outcome {
	rgb, crycby := c.samples[ucam.RGB565], c.samples[ucam.CrYCbY]
	if rgb == nil || crycby == nil {
		return check.Skipf("it needs both colour pictures at 80x60")
	}
	distance := func(chroma ucam.Chroma) int {
		img, _ := ucam.DecodeRaw(crycby.Data, ucam.Raw80x60, ucam.CrYCbY, chroma) // the driver has decoded it once
		return colourDistance(img, rgb.Image)
	}
	best := slices.MinFunc([]ucam.Chroma{{}, {CbFirst: true}, {Unsigned: true}, {CbFirst: true, Unsigned: true}},
		func(a, b ucam.Chroma) int { return distance(a) - distance(b) })
	sign, first := "signed", "Cr"
	if best.Unsigned {
		sign = "unsigned"
	}
	if best.CbFirst {
		first = "Cb"
	}
	if swapped := distance(ucam.Chroma{CbFirst: !best.CbFirst, Unsigned: best.Unsigned}); 2*swapped <= 3*distance(best) {
		return check.Infof("%s; the scene has too little colour to tell which comes first", sign)
	}
	return check.Infof("%s, and %s first, by comparison with RGB565", sign, first)
}

func colourDistance(a, b image.Image) (sum int) {
	for y := range a.Bounds().Dy() {
		for x := range a.Bounds().Dx() {
			r1, _, b1, _ := a.At(x, y).RGBA()
			r2, _, b2, _ := b.At(x, y).RGBA()
			sum += int(max(r1, r2)-min(r1, r2)+max(b1, b2)-min(b1, b2)) >> 8
		}
	}
	return sum
}
