package picture

import "image"

// lumaOf returns the luma of a part of a picture. It shares the picture's memory where that has a luma plane.
func lumaOf(img image.Image, part image.Rectangle) *image.Gray {
	switch img := img.(type) {
	case *image.Gray:
		return img.SubImage(part).(*image.Gray)
	case *image.YCbCr:
		return lumaOf(&image.Gray{Pix: img.Y, Stride: img.YStride, Rect: img.Rect}, part)
	case *image.RGBA:
		return lumaOfRGB(img.Pix[img.PixOffset(part.Min.X, part.Min.Y):], img.Stride, part)
	case *image.NRGBA:
		return lumaOfRGB(img.Pix[img.PixOffset(part.Min.X, part.Min.Y):], img.Stride, part)
	case *deepPPM:
		return lumaOf(img.luma, part)
	}
	luma := image.NewGray(part)
	for y := range part.Dy() {
		row := rowOf(luma, y)
		for x := range row {
			row[x] = lumaFromRGB(channelsOf(img.At(part.Min.X+x, part.Min.Y+y)))
		}
	}
	return luma
}

// lumaOfRGB reads pixels of four bytes, of which the last is alpha.
func lumaOfRGB(pix []byte, stride int, part image.Rectangle) *image.Gray {
	luma := image.NewGray(part)
	for y := range part.Dy() {
		row, from := rowOf(luma, y), pix[y*stride:]
		for x := range row {
			rgb := from[4*x : 4*x+3]
			row[x] = lumaFromRGB(0x101*uint32(rgb[0]), 0x101*uint32(rgb[1]), 0x101*uint32(rgb[2]))
		}
	}
	return luma
}

// lumaFromRGB returns the BT.601 luma of 16-bit components. It rounds as color.GrayModel does, so that a frame and
// its PGM measure the same.
func lumaFromRGB(r, g, b uint32) byte { return byte((19595*r + 38470*g + 7471*b + 1<<15) >> 24) }

// rowOf returns row y of a plane, counted from the plane's own top row and not from the origin.
func rowOf(luma *image.Gray, y int) []byte { return luma.Pix[y*luma.Stride:][:luma.Rect.Dx()] }

// IsBlack reports whether a picture is an even black, as video is before its source has started.
// Limited-range black counts too, since some boards put that in their JPEGs.
func IsBlack(img image.Image) bool {
	const brightest, spread = 20, 5
	bounds := img.Bounds()
	low, high := byte(255), byte(0)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for _, level := range rowOf(lumaOf(img, image.Rect(bounds.Min.X, y, bounds.Max.X, y+1)), 0) {
			low, high = min(low, level), max(high, level)
		}
		if high > brightest || high-low > spread {
			return false
		}
	}
	return true
}
