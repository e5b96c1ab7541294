//go:build kernel && linux

package kernel

import (
	"bytes"
	"image"
	"image/jpeg"
	"slices"
)

// scene is eight upright bars, and the weights of red and blue that a board encodes them with.
type scene struct {
	bars   []rgb
	kr, kb float64
}

// The bars are at three quarters, as clipping would hide a wrong matrix in full ones.
var (
	bars601 = scene{barsAt(188), 0.299, 0.114}
	bars709 = scene{barsAt(188), 0.2126, 0.0722}
	black   = scene{barsAt(0), 0.299, 0.114}
)

// at gives the full-range luma and the signed chroma of a column.
func (s scene) at(x, width int) (y, cb, cr float64) {
	c := s.bars[x*len(s.bars)/width]
	r, g, b := float64(c[0]), float64(c[1]), float64(c[2])
	y = s.kr*r + (1-s.kr-s.kb)*g + s.kb*b
	return y, (b - y) / (2 * (1 - s.kb)), (r - y) / (2 * (1 - s.kr))
}

// yuyv draws a frame in limited range.
func (s scene) yuyv(size image.Point) []byte {
	var row []byte
	for x := 0; x < size.X; x += 2 {
		y, cb, cr := s.at(x, size.X)
		luma := byte(level(16 + y*219/255))
		row = append(row, luma, byte(level(128+cb*224/255)), luma, byte(level(128+cr*224/255)))
	}
	return bytes.Repeat(row, size.Y)
}

// mjpeg draws a frame in full range, and leaves out its Huffman tables as most boards do.
func (s scene) mjpeg(size image.Point) []byte {
	img := image.NewYCbCr(image.Rectangle{Max: size}, image.YCbCrSubsampleRatio444)
	for i := range img.Y {
		y, cb, cr := s.at(i%size.X, size.X)
		img.Y[i], img.Cb[i], img.Cr[i] = byte(level(y)), byte(level(128+cb)), byte(level(128+cr))
	}
	var file bytes.Buffer
	_ = jpeg.Encode(&file, img, &jpeg.Options{Quality: 100}) // A Buffer cannot fail.
	tables := bytes.Index(file.Bytes(), []byte{0xFF, 0xC4, 0x01, 0xA2})
	return slices.Delete(file.Bytes(), tables, tables+2+0x1A2)
}
