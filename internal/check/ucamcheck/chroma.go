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
	readings := []ucam.Chroma{{}, {CbFirst: true}, {Unsigned: true}, {CbFirst: true, Unsigned: true}}
	distances := map[ucam.Chroma]int{}
	for _, reading := range readings {
		// This cannot fail, because the driver has already decoded the same data.
		img, _ := ucam.DecodeRaw(crycby.Data, ucam.Raw80x60, ucam.CrYCbY, reading)
		distances[reading] = colourDistance(img, rgb.Image)
	}
	best := slices.MinFunc(readings, func(a, b ucam.Chroma) int { return distances[a] - distances[b] })
	sign, first := "signed", "Cr"
	if best.Unsigned {
		sign = "unsigned"
	}
	if best.CbFirst {
		first = "Cb"
	}
	// The order is only reported if the other order is at least half as far off again.
	swapped := ucam.Chroma{CbFirst: !best.CbFirst, Unsigned: best.Unsigned}
	if 2*distances[swapped] <= 3*distances[best] {
		return check.Infof("%s; the scene has too little colour to tell which comes first", sign)
	}
	return check.Infof("%s, and %s first, by comparison with RGB565", sign, first)
}

// colourDistance sums the differences in red and blue between two pictures of the same size.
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
