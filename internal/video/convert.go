package video

import (
	"fmt"
	"image"
	"runtime"
	"sync"
)

// MaxSide bounds a picture's width and height.
const MaxSide = 8192

// FromYUYV converts limited-range BT.709 YUYV, as a Stream does a device's frames. See Config.Matrix for override.
func FromYUYV(data []byte, size image.Point, override Matrix) (image.Image, error) {
	if min(size.X, size.Y) < 1 || max(size.X, size.Y) > MaxSide {
		return nil, fmt.Errorf("a frame cannot be %s", sizeName(size))
	}
	l := layout{
		format:  formatYUYV,
		width:   size.X,
		rows:    size.Y,
		stride:  2 * size.X,
		colours: colours{matrix: override.or(bt709)},
	}
	if len(data) < l.bytes() {
		return nil, fmt.Errorf("%w: %d bytes are too few for %s YUYV", ErrDamaged, len(data), sizeName(size))
	}
	return l.convert(data), nil
}

// convert makes a picture of one whole uncompressed buffer, or of a top and a bottom field.
func (l layout) convert(buffers ...[]byte) image.Image {
	size, colours := l.size(), newPalette(l.colours)
	if l.format == formatGrey {
		out := image.NewGray(image.Rectangle{Max: size})
		inBands(size.Y, func(from, to int) {
			for y := from; y < to; y++ {
				buffer, row, _ := l.locate(y)
				colours.convertGrey(buffers[buffer][row*l.stride:], out.Pix[y*out.Stride:][:size.X])
			}
		})
		return out
	}
	// Whole 2x2 blocks are converted, and an odd size is cut from them.
	blocks := size.Add(image.Pt(1, 1)).Div(2)
	out := image.NewYCbCr(image.Rectangle{Max: blocks.Mul(2)}, image.YCbCrSubsampleRatio420)
	out.Rect.Max = size
	inBands(blocks.Y, func(from, to int) {
		upper, lower := make([]byte, 4*blocks.X), make([]byte, 4*blocks.X)
		for y := from; y < to; y++ {
			colours.convertPair(l.asYUYV(buffers, 2*y, upper), l.asYUYV(buffers, min(2*y+1, size.Y-1), lower),
				out.Y[2*y*out.YStride:], out.Y[(2*y+1)*out.YStride:], out.Cb[y*out.CStride:][:blocks.X], out.Cr[y*out.CStride:])
		}
	})
	return out
}

// convertToRGB is convert for colour that is not bound for a JPEG.
func (l layout) convertToRGB(buffers ...[]byte) image.Image {
	out, colours := image.NewRGBA(image.Rectangle{Max: l.size()}), newRGBPalette(l.colours)
	inBands(out.Rect.Dy(), func(from, to int) {
		scratch := make([]byte, (l.width+1)/2*4)
		for y := from; y < to; y++ {
			colours.convertToRGBA(l.asYUYV(buffers, y, scratch), out.Pix[y*out.Stride:][:4*l.width])
		}
	})
	return out
}

// asYUYV returns line y of the picture, rearranged in scratch if it has to be.
func (l layout) asYUYV(buffers [][]byte, y int, scratch []byte) []byte {
	buffer, lumaRow, chromaRow := l.locate(y)
	row := buffers[buffer][lumaRow*l.stride:][:l.rowBytes()]
	switch l.format {
	case formatNV12:
		chroma := buffers[buffer][(l.rows+chromaRow)*l.stride:][:len(row)]
		for x, luma := range row {
			scratch[2*x], scratch[2*x+1] = luma, chroma[x]
		}
	case formatYU12:
		cb, cr := l.chromaOffsets(chromaRow)
		chroma := [2][]byte{buffers[buffer][cb:], buffers[buffer][cr:]}
		for x, luma := range row {
			scratch[2*x], scratch[2*x+1] = luma, chroma[x%2][x/2]
		}
	case formatUYVY:
		for x := 1; x < len(row); x += 2 {
			scratch[x-1], scratch[x] = row[x], row[x-1]
		}
	default:
		if l.width%2 == 0 {
			return row
		}
		copy(scratch, row)
	}
	if l.width%2 == 1 { // The last pixel has no Cr of its own, so it takes its neighbour's.
		end := len(scratch)
		scratch[end-2], scratch[end-1] = scratch[end-4], 128
		if l.width > 1 {
			scratch[end-1] = scratch[end-5]
		}
	}
	return scratch
}

// inBands splits n rows into one band for each processor, and converts the bands in parallel.
func inBands(n int, convert func(from, to int)) {
	var running sync.WaitGroup
	bands := min(runtime.GOMAXPROCS(0), n)
	for i := range bands {
		running.Go(func() { convert(n*i/bands, n*(i+1)/bands) })
	}
	running.Wait()
}
