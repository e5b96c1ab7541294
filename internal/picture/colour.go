package picture

import (
	"image"
	"image/color"
)

// channelSums are the totals of each channel over some pixels. Only their ratios are used, so any depth will do.
type channelSums struct{ red, green, blue uint64 }

func (s *channelSums) add(red, green, blue uint32) {
	s.red += uint64(red)
	s.green += uint64(green)
	s.blue += uint64(blue)
}

// hasColour reports whether a picture has colour channels. A colour picture of a grey scene has them.
func hasColour(img image.Image) bool {
	return img.ColorModel() != color.GrayModel && img.ColorModel() != color.Gray16Model
}

// colourRatios returns mean red and mean blue over mean green, for a part of a picture. Both are nil if the picture
// has no colour, or if the part has no green.
func colourRatios(img image.Image, part image.Rectangle) (red, blue *Value) {
	if !hasColour(img) {
		return nil, nil
	}
	sums := sumChannels(img, part)
	if sums.green == 0 {
		return nil, nil
	}
	green := float64(sums.green)
	return new(rounded(float64(sums.red) / green)), new(rounded(float64(sums.blue) / green))
}

func sumChannels(img image.Image, part image.Rectangle) (sums channelSums) {
	switch img := img.(type) {
	case *image.YCbCr:
		return sumYCbCr(img, part)
	case *image.RGBA:
		return sumRGB(img.Pix[img.PixOffset(part.Min.X, part.Min.Y):], img.Stride, part)
	case *image.NRGBA:
		return sumRGB(img.Pix[img.PixOffset(part.Min.X, part.Min.Y):], img.Stride, part)
	}
	for y := part.Min.Y; y < part.Max.Y; y++ {
		for x := part.Min.X; x < part.Max.X; x++ {
			sums.add(channelsOf(img.At(x, y)))
		}
	}
	return sums
}

// sumRGB reads pixels of four bytes, of which the last is alpha.
func sumRGB(pix []byte, stride int, part image.Rectangle) (sums channelSums) {
	for y := range part.Dy() {
		for row := pix[y*stride:][:4*part.Dx()]; len(row) >= 4; row = row[4:] {
			sums.add(uint32(row[0]), uint32(row[1]), uint32(row[2]))
		}
	}
	return sums
}

// sumYCbCr converts each pixel, and not the planes' means, because a viewer clips each pixel's channels.
func sumYCbCr(img *image.YCbCr, part image.Rectangle) (sums channelSums) {
	columns := make([]int, part.Dx()) // These are the offsets of each pixel's chroma within its row.
	for x := range columns {
		columns[x] = img.COffset(part.Min.X+x, part.Min.Y) - img.COffset(part.Min.X, part.Min.Y)
	}
	for y := part.Min.Y; y < part.Max.Y; y++ {
		luma := img.Y[img.YOffset(part.Min.X, y):][:len(columns)]
		start := img.COffset(part.Min.X, y)
		cb, cr := img.Cb[start:], img.Cr[start:]
		for x, column := range columns {
			red, green, blue := color.YCbCrToRGB(luma[x], cb[column], cr[column])
			sums.add(uint32(red), uint32(green), uint32(blue))
		}
	}
	return sums
}

// channelsOf returns a colour's channels in 16 bits. It ignores alpha, as other measuring programs do.
func channelsOf(c color.Color) (red, green, blue uint32) {
	switch c := c.(type) {
	case color.NRGBA:
		return 0x101 * uint32(c.R), 0x101 * uint32(c.G), 0x101 * uint32(c.B)
	case color.NRGBA64:
		return uint32(c.R), uint32(c.G), uint32(c.B)
	}
	red, green, blue, _ = c.RGBA()
	return red, green, blue
}
